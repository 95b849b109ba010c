//! The names that administrators give to users, groups, communities and workflows.

use bunko_shared::{Finding, Message, Text};

const MAX_LENGTH: usize = 200;

const UNUSABLE: Message = Message::new(
    "name_unusable",
    "名前を、改行を含まない200文字以内で入力してください",
    "Enter a name of at most 200 characters, on one line",
);
pub const TAKEN: Message = Message::new(
    "name_taken",
    "「{name}」は既に使われています。別のものを入力してください",
    "“{name}” is already in use. Enter another",
);

/// Trims the name, and says so if it cannot be used.
pub fn check(name: &mut String, pointer: &str) -> Option<Finding> {
    *name = name.trim().to_owned();
    let is_usable =
        (1..=MAX_LENGTH).contains(&name.chars().count()) && !name.contains(char::is_control);
    (!is_usable).then(|| UNUSABLE.at(pointer))
}

/// As [`check`], for `/name`. A name in one language stands for both.
pub fn check_both(name: &mut Text) -> Option<Finding> {
    if name.ja.trim().is_empty() {
        name.ja.clone_from(&name.en);
    } else if name.en.trim().is_empty() {
        name.en.clone_from(&name.ja);
    }
    check(&mut name.ja, "/name/ja").or_else(|| check(&mut name.en, "/name/en"))
}

/// Whether it is made of ASCII letters, digits and the given symbols.
pub fn is_plain(name: &str, symbols: &str) -> bool {
    (1..=MAX_LENGTH).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || symbols.contains(c))
}
