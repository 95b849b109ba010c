//! What a typed word or phrase is looked up as.

use bunko_shared::analyzer::{self, Phrase};

/// How far each piece of a long phrase begins after the one before. They overlap, so that every
/// joint is compared too.
const STEP: usize = Phrase::LONGEST - 10;
/// The country code of Japan's systematic award numbers, which papers write or leave out.
const AWARD_PREFIX: &str = "jp";

/// The text with its dashes between words. None if that is how it folds anyway.
pub fn parted(text: &str) -> Option<String> {
    let parted = analyzer::without_dashes(text);
    let long_vowels = |text: &str| analyzer::fold(text).matches('ー').count();
    (parted != text && long_vowels(&parted) != long_vowels(text)).then_some(parted)
}

/// Such as 19KK0341, 23456789 or 19gm1010001: a year, and six or more letters and digits.
fn is_award_number(word: &str) -> bool {
    let bytes = word.as_bytes();
    (8..=12).contains(&bytes.len())
        && bytes.iter().all(u8::is_ascii_alphanumeric)
        && bytes[..2].iter().chain(&bytes[bytes.len() - 2..]).all(u8::is_ascii_digit)
}

/// The text with the prefix taken from each award number that has it, and given to each that has not.
fn with_other_prefixes(folded: &str) -> Option<String> {
    let (mut other, mut copied) = (String::new(), 0);
    for token in analyzer::tokens(folded) {
        let bare = token.text.strip_prefix(AWARD_PREFIX);
        if is_award_number(bare.unwrap_or(token.text)) {
            other.push_str(&folded[copied..token.start]);
            other.extend(bare.map_or([AWARD_PREFIX, token.text], |bare| ["", bare]));
            copied = token.start + token.text.len();
        }
    }
    (copied > 0).then(|| other + &folded[copied..])
}

/// The folded texts that may be meant, the likeliest first.
pub fn of(text: &str) -> Vec<String> {
    let folded = analyzer::fold(text);
    let others = [parted(text).map(|text| analyzer::fold(&text)), with_other_prefixes(&folded)];
    [Some(folded)].into_iter().chain(others).flatten().collect()
}

/// A folded text as phrases that an engine can look up, which together cover all of it.
pub fn pieces(folded: &str) -> Vec<Phrase> {
    let mut positions = Vec::from_iter(analyzer::tokens(folded));
    positions.dedup_by_key(|token| token.position);
    let last = positions.len().saturating_sub(Phrase::LONGEST).next_multiple_of(STEP);
    let firsts = positions.iter().take(last + 1).step_by(STEP);
    firsts.filter_map(|first| Phrase::new(&folded[first.start..])).collect()
}
