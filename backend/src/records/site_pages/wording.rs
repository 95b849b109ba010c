//! The limits on titles and bodies.

use bunko_shared::{Message, Text};

use crate::platform::error::{Error, Result};

pub const LONGEST_BODY: usize = 100_000;
pub const LONGEST_TITLE: usize = 200;

const NO_TITLE: Message = Message::new(
    "no_title",
    "タイトルを、日本語か英語の少なくとも一方で入力してください",
    "Enter a title in Japanese or English, or both",
);
const TOO_LONG: Message = Message::new(
    "text_too_long",
    "{most}文字までです。今は{length}文字あります",
    "The limit is {most} characters, and this has {length}",
);

pub fn within(text: &Text, most: usize, pointer: &str) -> Result<()> {
    for (lang, text) in [("ja", &text.ja), ("en", &text.en)] {
        let length = text.chars().count();
        if length > most {
            let cause = TOO_LONG.with("most", most).with("length", length);
            return Err(Error::refused(cause.at(format!("{pointer}/{lang}"))));
        }
    }
    Ok(())
}

/// As one line, which may be empty.
pub fn label(text: &Text, most: usize, pointer: &str) -> Result<Text> {
    let line = |text: &str| text.trim().replace(char::is_control, " ");
    let label = Text::new(line(&text.ja), line(&text.en));
    within(&label, most, pointer).map(|()| label)
}

pub fn title(text: &Text) -> Result<Text> {
    let title = label(text, LONGEST_TITLE, "/title")?;
    if title.is_empty() { Err(Error::refused(NO_TITLE.at("/title/ja"))) } else { Ok(title) }
}

/// A language that has only blanks is emptied, so that the other one stands in for it.
pub fn markdown(text: Text, most: usize, pointer: &str) -> Result<Text> {
    within(&text, most, pointer)?;
    let unless_blank = |text: String| if text.trim().is_empty() { String::new() } else { text };
    Ok(Text::new(unless_blank(text.ja), unless_blank(text.en)))
}
