//! Whether a word goes on after a gap, or after the end of a line or a page.

use bunko_shared::analyzer::is_cjk;

/// After these, a hyphen at the end of a line is more often the word's own.
const FIRST_HALVES: [&str; 12] =
    ["well", "self", "non", "long", "short", "high", "low", "cross", "half", "so", "two", "three"];

/// Also Chinese, which has no spaces either. Korean has them.
pub fn is_japanese(c: char) -> bool {
    (is_cjk(c) && !is_hangul(c))
        || matches!(c, '\u{2E80}'..='\u{30FF}' | '（' | '）' | '，' | '．' | '｡'..='ﾟ')
}

fn is_hangul(c: char) -> bool {
    ('\u{AC00}'..='\u{D7A3}').contains(&c)
}

pub fn is_hyphen(c: char) -> bool {
    matches!(c, '-' | '‐')
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() && !is_cjk(c)
}

/// Japanese breaks lines, and spaces out characters, in the middle of a word, and leaves a gap
/// around Latin letters and digits.
pub fn needs_space(before: char, after: char) -> bool {
    !is_japanese(before) && !is_japanese(after)
}

fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_letter).len()..]
}

/// The letters before the hyphen that the text ends in.
pub fn broken_word(text: &str) -> Option<&str> {
    Some(last_word(text.strip_suffix(is_hyphen)?)).filter(|word| !word.is_empty())
}

/// Takes the hyphen from the end of the text, unless it seems the word's own. Tells if it stays.
pub fn mend(text: &mut String, next: char) -> bool {
    let Some(word) = broken_word(text) else { return true };
    let is_kept = word.chars().count() == 1
        || (!next.is_lowercase() && word.ends_with(char::is_lowercase))
        || !is_letter(next)
        || text.rsplit(' ').next().is_some_and(|address| address.contains("://"))
        || FIRST_HALVES.iter().any(|half| word.eq_ignore_ascii_case(half));
    if !is_kept {
        text.pop();
    }
    is_kept
}

/// Only a dictionary could tell `eutrophi-cation` from `evidence-based`, so a word that was broken
/// at this place is also given in the spelling that [`mend`] did not choose.
pub fn other_spelling(text: &str, at: usize, has_hyphen: bool) -> String {
    let (before, after) = text.split_at(at);
    let second = &after[..after.len() - after.trim_start_matches(is_letter).len()];
    match has_hyphen {
        _ if second.is_empty() => String::new(),
        true => format!("{}{second}", broken_word(before).unwrap_or_default()),
        false => format!("{}-{second}", last_word(before)),
    }
}

/// Ends each page with a space, unless its last word goes on on the next page.
pub fn join_pages(pages: &mut [String]) {
    let mut next: Option<char> = None;
    for page in pages.iter_mut().rev() {
        let first = page.chars().next();
        match page.chars().next_back().zip(next) {
            Some((_, next)) if is_letter(next) && broken_word(page).is_some() => {
                mend(page, next);
            }
            Some((last, next)) if !needs_space(last, next) => {}
            _ if page.is_empty() => {}
            _ => page.push(' '),
        }
        next = first;
    }
}
