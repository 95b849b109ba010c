//! Folded text as tokens: each CJK character alone and with the next, and other scripts as words.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

/// Put between two values of a field, so that no phrase runs from one into the next.
pub const VALUE_BREAK: char = '\n';
const LONGEST_WORD: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    /// Counts words and CJK characters. A pair has the position of its first character.
    pub position: usize,
    /// In bytes.
    pub start: usize,
    pub text: &'a str,
}

/// Whether it is of a script whose words are found as substrings.
pub fn is_cjk(c: char) -> bool {
    matches!(c,
        '々'..='〇' | 'ぁ'..='ゖ' | 'ゝ'..='ゟ' | 'ァ'..='ヺ' | 'ー'..='ヿ' | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}' | '\u{F900}'..='\u{FAFF}'
        | '\u{20000}'..='\u{3FFFF}')
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || (!c.is_ascii() && !is_cjk(c) && (c.is_alphanumeric() || is_combining_mark(c)))
}

pub fn tokens(folded: &str) -> impl Iterator<Item = Token<'_>> {
    let mut chars = folded.char_indices().peekable();
    let mut next_position = 0;
    let mut pair = None;
    std::iter::from_fn(move || {
        if pair.is_some() {
            return pair.take();
        }
        loop {
            let (start, first) = chars.next()?;
            let mut end = start + first.len_utf8();
            let position = next_position;
            if is_cjk(first) {
                pair = chars.peek().filter(|(_, next)| is_cjk(*next)).map(|(_, next)| Token {
                    position,
                    start,
                    text: &folded[start..end + next.len_utf8()],
                });
            } else if is_in_word(first) {
                while let Some((at, next)) = chars.next_if(|(_, next)| is_in_word(*next)) {
                    if at - start < LONGEST_WORD {
                        end = at + next.len_utf8();
                    }
                }
            } else {
                next_position += usize::from(first == VALUE_BREAK);
                continue;
            }
            next_position += 1;
            return Some(Token { position, start, text: &folded[start..end] });
        }
    })
}

/// Tokens that must stand at these distances from one another. Never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Phrase(Vec<(usize, String)>);

impl Phrase {
    /// The longest phrase, in token positions. Any text beyond that is not compared.
    pub const LONGEST: usize = 100;

    /// None when the text has no letter or digit.
    pub fn new(folded: &str) -> Option<Self> {
        let mut parts: Vec<(usize, String)> = Vec::new();
        let mut covered = 0;
        for token in tokens(folded).take_while(|token| token.position < Self::LONGEST) {
            let is_pair = token.text.chars().filter(|c| is_cjk(*c)).count() == 2;
            if is_pair {
                // A pair matches only where both of its characters do, so their own tokens are not
                // needed.
                parts.pop_if(|(position, _)| *position == token.position);
                covered = token.position + 2;
            }
            if is_pair || token.position >= covered {
                parts.push((token.position, token.text.to_owned()));
            }
        }
        (!parts.is_empty()).then_some(Self(parts))
    }

    pub fn parts(&self) -> &[(usize, String)] {
        &self.0
    }

    /// The bytes of each occurrence among the tokens of a text.
    pub fn occurrences<'a>(
        &'a self,
        text: &'a [Token<'_>],
    ) -> impl Iterator<Item = Range<usize>> + 'a {
        let starts = text.iter().enumerate().filter(|(_, token)| token.text == self.0[0].1);
        starts.filter_map(|(at, first)| {
            let mut rest = text[at..].iter();
            let mut end = first.start;
            for (offset, part) in &self.0 {
                let position = first.position + offset;
                let token = rest
                    .by_ref()
                    .take_while(|token| token.position <= position)
                    .find(|token| token.position == position && token.text == part)?;
                end = token.start + token.text.len();
            }
            Some(first.start..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found<'a>(query: &str, text: &'a str) -> Vec<&'a str> {
        let tokens: Vec<Token<'_>> = tokens(text).collect();
        Phrase::new(query).unwrap().occurrences(&tokens).map(|range| &text[range]).collect()
    }

    #[test]
    fn a_phrase_is_found_only_where_it_is_written() {
        assert_eq!(found("都", "東京都と京都"), ["都", "都"]);
        assert_eq!(found("東京都", "東京と京都、東京都"), ["東京都"]);
        assert_eq!(found("第3号", "紀要第 3 号付録 第30号"), ["第 3 号"]);
        assert_eq!(found("open data", "reopen data, open\ndata, open-data"), ["open-data"]);
        assert!(found("東京", "関東、京都").is_empty());
        assert_eq!(Phrase::new("、 -"), None);
    }
}
