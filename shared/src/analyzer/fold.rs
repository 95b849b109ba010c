//! Normalises text, so that a search ignores differences of width, case and variant spelling.

use unicode_normalization::char::is_combining_mark;

use super::kanji;
use crate::normal_form::{nfd, nfkc};

/// Text with width, case, accents, kana and kanji variants folded. Any white space becomes a space,
/// and a dash after kana the long vowel mark.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    fold_each(text, |_, c| folded.push(c));
    folded
}

/// Text with only width and case folded, to tell one spelling of a word from another.
pub fn spelling(text: &str) -> String {
    let plain = nfkc(text).map(|c| if c.is_whitespace() { ' ' } else { c });
    plain.flat_map(char::to_lowercase).collect()
}

/// The text with a space for each dash, which is the other way to read one that follows kana.
pub fn without_dashes(text: &str) -> String {
    text.replace(is_dash, " ")
}

/// The folded letters and digits, by which names and titles are compared whatever their punctuation.
pub fn letters(text: &str) -> String {
    let mut letters = fold(&without_dashes(text));
    letters.retain(char::is_alphanumeric);
    letters
}

/// Gives each character of the folded text with the offset in `text` that it comes from.
pub fn fold_each(text: &str, mut emit: impl FnMut(usize, char)) {
    let mut follows_kana = false;
    let mut emit = |at: usize, c: char| {
        let c = if follows_kana && is_dash(c) { 'ー' } else { c };
        follows_kana = matches!(c, 'ぁ'..='ゖ' | 'ゝ' | 'ゞ');
        emit(at, c);
    };
    // A character is held back until the next one shows that no mark joins it.
    let (mut start, mut held) = (0, None);
    for (at, c) in text.char_indices().chain([(text.len(), ' ')]) {
        let quick = quick_form(c);
        if quick.is_none() && joins_previous(c) {
            held = None;
            continue;
        }
        match held {
            Some(folded) => emit(start, folded),
            None => fold_fully(&text[start..at], &mut |folded| emit(start, folded)),
        }
        (start, held) = (at, quick);
    }
}

/// For the commonest characters, what [`fold_fully`] gives, without the cost of normalisation.
#[inline]
fn quick_form(c: char) -> Option<char> {
    const WIDE_TO_ASCII: u32 = 'Ａ' as u32 - 'A' as u32;
    match c {
        'ぁ'..='ゔ' => Some(c),
        '一'..='\u{9FFF}' => Some(kanji::common_form(c)),
        '\t'..='\r' | '\u{3000}' => Some(' '),
        '\0'..='\x7F' => Some(c.to_ascii_lowercase()),
        'ァ'..='ヺ' => Some(common_form(c)),
        '・' | 'ー' | '、'..='〟' | '‘'..='”' => Some(c),
        '！'..='～' => char::from_u32(c as u32 - WIDE_TO_ASCII).map(|c| c.to_ascii_lowercase()),
        _ => None,
    }
}

/// Of one character with the marks that join it.
fn fold_fully(character: &str, emit: &mut dyn FnMut(char)) {
    for c in nfkc(character).flat_map(char::to_lowercase) {
        without_accent(c, &mut |plain| emit(common_form(plain)));
    }
}

/// Marks, half-width voicing marks, and the later parts of a decomposed Hangul syllable.
fn joins_previous(c: char) -> bool {
    is_combining_mark(c) || matches!(c, 'ﾞ' | 'ﾟ' | '\u{1160}'..='\u{11FF}')
}

/// Hyphens, dashes, minus signs and rules of every width and direction. A wave dash is none.
#[inline]
fn is_dash(c: char) -> bool {
    matches!(
        c,
        '-' | '\u{2010}'
            ..='\u{2015}'
                | '\u{2043}'
                | '\u{207B}'
                | '\u{208B}'
                | '\u{2212}'
                | '\u{2500}'
                | '\u{2501}'
                | '\u{2E3A}'
                | '\u{2E3B}'
                | '\u{FE31}'
                | '\u{FE32}'
                | '\u{FE58}'
                | '\u{FE63}'
                | '\u{FF0D}'
    )
}

fn without_accent(c: char, emit: &mut impl FnMut(char)) {
    match c {
        'ß' => "ss".chars().for_each(emit),
        'æ' => "ae".chars().for_each(emit),
        'œ' => "oe".chars().for_each(emit),
        'ø' => emit('o'),
        'ł' => emit('l'),
        'đ' => emit('d'),
        'ı' => emit('i'),
        'ς' => emit('σ'),
        // A soft hyphen, zero-width characters and variation selectors.
        '\u{AD}' | '\u{200B}'..='\u{200D}' | '\u{FEFF}' => {}
        '\u{FE00}'..='\u{FE0F}' | '\u{E0100}'..='\u{E01EF}' => {}
        '\u{C0}'..='\u{3FF}' | '\u{1E00}'..='\u{1FFF}' => nfd(c).for_each(|part| {
            if !is_combining_mark(part) {
                emit(part);
            }
        }),
        _ => emit(c),
    }
}

fn common_form(c: char) -> char {
    const KATAKANA_TO_HIRAGANA: u32 = 'ア' as u32 - 'あ' as u32;
    match c {
        'ヵ' | 'ゕ' => 'か',
        'ヶ' | 'ゖ' => 'け',
        'ァ'..='ヴ' | 'ヽ' | 'ヾ' => {
            char::from_u32(c as u32 - KATAKANA_TO_HIRAGANA).unwrap_or(c)
        }
        _ if c.is_whitespace() => ' ',
        '\u{2E80}'.. => kanji::common_form(c),
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_word_fold_alike() {
        for (one, other) in [
            ("髙﨑", "高崎"),
            ("ﾃﾞｰﾀ", "でーた"),
            ("テ\u{3099}ータ", "データ"),
            ("ＤＮＡ　Café", "dna cafe"),
            ("Tōkyō Straße", "tokyo strasse"),
            ("國學院の渡邉", "国学院の渡辺"),
            ("葛\u{E0100}飾", "葛飾"),
            ("\u{FA19}社", "神社"),
            ("\u{2ED1}崎の\u{2EC4}\u{2F2D}", "長崎の西山"),
            ("\u{2FD3}\u{2EEF}\u{31D0}", "竜竜一"),
            ("霞ヶ浦の三ヵ所", "霞ケ浦の三か所"),
            ("デ－タ ﾃﾞ-ﾀ テ\u{3099}―タ デ\u{FE31}タ", "データ データ データ データ"),
        ] {
            assert_eq!(fold(one), fold(other));
        }
    }

    #[test]
    fn only_a_dash_straight_after_kana_is_a_long_vowel() {
        assert_eq!(
            fold("1-2 東-西 あ -い サーバー-A あ――い"),
            "1-2 東-西 あ -い さーばー-a あー―い"
        );
        assert_eq!(letters("ジャン－ポール"), letters("ジャン・ポール"));
    }

    #[test]
    fn the_quick_way_agrees_with_the_full_one() {
        for (c, quick) in ('\0'..='\u{FFFF}').filter_map(|c| Some((c, quick_form(c)?))) {
            let mut full = Vec::new();
            fold_fully(&c.to_string(), &mut |folded| full.push(folded));
            assert_eq!((full, joins_previous(c)), (vec![quick], false), "{c:?}");
        }
    }

    #[test]
    fn different_words_stay_apart() {
        for (one, other) in [("斉藤", "斎藤"), ("崎", "埼"), ("聯", "連"), ("はし", "ばし")]
        {
            assert_ne!(fold(one), fold(other));
        }
    }
}
