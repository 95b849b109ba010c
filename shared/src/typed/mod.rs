//! Values as people type them. The form, the API and every table read them here.
//!
//! Only a spelling with one possible meaning is changed. Anything else comes back as it was typed,
//! for validation to refuse, or as a doubt for the caller to ask about.

mod dates;
mod languages;
pub mod lists;
mod numbers;
pub mod standard_numbers;

use crate::normal_form::nfkc;
pub(crate) use dates::ERAS;
pub use dates::{date, may_be_after};
pub use languages::{has_japanese_script, language_by_script, language_of};
pub use numbers::{ids, numbering, whole_number};

use crate::{Finding, Message};

const CONTROL_REMOVED: Message = Message::new(
    "control_character_removed",
    "目に見えない制御文字 ({code}) を取り除きました",
    "An invisible control character ({code}) was removed",
);

/// ASCII for what a Japanese keyboard types in full width. For codes and numbers, not for words.
pub fn half_width(typed: &str) -> String {
    let narrow = |c: char| match c {
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        '‐'..='―' | '−' | 'ー' | 'ｰ' => '-',
        '\u{3000}' | '\u{A0}' => ' ',
        _ => c,
    };
    typed.chars().map(narrow).collect()
}

/// A heading or a term without what does not tell it apart: width, case, spaces and underscores.
pub fn loose(text: &str) -> String {
    let kept = nfkc(text).filter(|c| !c.is_whitespace() && !matches!(c, '_' | '-' | '*' | '#'));
    kept.flat_map(char::to_lowercase).collect()
}

/// Whether it is a control character or a noncharacter. These are never typed on purpose, and XML
/// cannot carry most of them.
fn is_stray(c: char) -> bool {
    (c.is_control() && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{FFFE}' | '\u{FFFF}')
}

/// Trims the text and removes control characters. Those that word processors use as line breaks become
/// `\n`.
pub fn text(typed: &str) -> String {
    let kept = typed.chars().map(|c| if c.is_whitespace() && is_stray(c) { '\n' } else { c });
    kept.filter(|c| !is_stray(*c)).collect::<String>().trim().to_owned()
}

/// The warning that [`text`] removes something.
pub fn removal(typed: &str) -> Option<Finding> {
    let stray = typed.chars().find(|c| is_stray(*c))?;
    Some(CONTROL_REMOVED.with("code", format!("U+{:04X}", u32::from(stray))).warning())
}

/// What follows `start`, in whichever case it is typed.
pub(crate) fn after<'a>(typed: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = typed.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_kana(c: char) -> bool {
    matches!(c, 'ぁ'..='ゖ' | 'ァ'..='ヺ' | 'ｦ'..='ﾝ')
}

fn is_han(c: char) -> bool {
    matches!(c, '々' | '\u{3400}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'..='\u{3FFFF}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_go_and_words_stay_apart() {
        assert_eq!(text(" 見本\u{8} 花子\u{0}"), "見本 花子");
        assert_eq!(text("one\u{B}two\tthree"), "one\ntwo\tthree");
        assert!(removal("a\u{8}").is_some_and(|warning| warning.message.en.contains("U+0008")));
        assert_eq!(removal("a\tb\r\n"), None);
    }
}
