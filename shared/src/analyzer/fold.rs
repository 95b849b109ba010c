//! Normalises text, so that a search ignores differences of width, case and variant spelling.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::kanji;

/// Text with width, case, accents, kana and kanji variants folded. Any white space becomes a space.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    fold_each(text, |_, c| folded.push(c));
    folded
}

/// Text with only width and case folded, to tell one spelling of a word from another.
pub fn spelling(text: &str) -> String {
    let plain = text.nfkc().map(|c| if c.is_whitespace() { ' ' } else { c });
    plain.flat_map(char::to_lowercase).collect()
}

/// Gives each character of the folded text with the offset in `text` that it comes from.
pub fn fold_each(text: &str, mut emit: impl FnMut(usize, char)) {
    let mut chars = text.char_indices().peekable();
    while let Some((start, first)) = chars.next() {
        let mut end = start + first.len_utf8();
        let is_alone = chars.peek().is_none_or(|(_, next)| !joins_previous(*next));
        if is_alone && is_normal(first) {
            emit(start, common_form(first.to_ascii_lowercase()));
            continue;
        }
        while let Some((at, mark)) = chars.next_if(|(_, next)| joins_previous(*next)) {
            end = at + mark.len_utf8();
        }
        for c in text[start..end].nfkc().flat_map(char::to_lowercase) {
            without_accent(c, &mut |plain| emit(start, common_form(plain)));
        }
    }
}

/// The commonest characters. Normalisation leaves them as they are, so they can skip it.
fn is_normal(c: char) -> bool {
    matches!(c, '\0'..='\x7F' | 'ぁ'..='ゖ' | 'ァ'..='ー' | '一'..='\u{9FFF}' | '、' | '。')
}

/// Marks, half-width voicing marks, and the later parts of a decomposed Hangul syllable.
fn joins_previous(c: char) -> bool {
    !is_normal(c) && (is_combining_mark(c) || matches!(c, 'ﾞ' | 'ﾟ' | '\u{1160}'..='\u{11FF}'))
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
        '\u{C0}'..='\u{3FF}' | '\u{1E00}'..='\u{1FFF}' => decompose_canonical(c, |part| {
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
        'ァ'..='ヶ' | 'ヽ' | 'ヾ' => {
            char::from_u32(c as u32 - KATAKANA_TO_HIRAGANA).unwrap_or(c)
        }
        '\u{3400}'.. => kanji::common_form(c),
        _ if c.is_whitespace() => ' ',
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
        ] {
            assert_eq!(fold(one), fold(other));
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
