//! What staff say about an item: take-downs and retractions to its readers, and notes to each other.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::accounts::{Role, UserName};
use crate::{Finding, Label, Message, Text};

const MAX_LENGTH: usize = 2000;

const NO_NOTICE: Message = Message::new(
    "required",
    "読者へのお知らせを、日本語か英語で入力してください",
    "Write the notice to readers, in Japanese or English",
);
const NO_NOTE: Message = Message::new("required", "メモを入力してください", "Write the note");
const TOO_LONG: Message =
    Message::new("too_long", "{max}文字以内で入力してください", "Use at most {max} characters");
const CONTROL_CHARACTER: Message = Message::new(
    "control_character",
    "改行とタブ以外の制御文字は使えません",
    "Remove the control characters. Only line breaks and tabs are allowed",
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeKind {
    /// Closes the item's files to all but its staff.
    Takedown,
    /// Leaves the files as they are.
    Retraction,
}

impl NoticeKind {
    /// The last part of its route.
    pub fn name(self) -> &'static str {
        match self {
            Self::Takedown => "takedown",
            Self::Retraction => "retraction",
        }
    }

    pub fn heading(self) -> Label {
        match self {
            Self::Takedown => {
                Label::new("ファイルの公開を停止しています", "The files have been taken down")
            }
            Self::Retraction => {
                Label::new("この文献は撤回されました", "This work has been retracted")
            }
        }
    }
}

/// A take-down or a retraction that is in force.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Notice {
    pub notice: Text,
    /// Rewording it does not change this.
    pub since: NaiveDate,
    /// A repository or system administrator placed or reworded it, so only they may change it.
    #[serde(default)]
    pub by_administrator: bool,
}

impl Notice {
    /// For one of the item's staff.
    pub fn may_be_changed_by(&self, role: Role) -> bool {
        role.is_administrator() || !self.by_administrator
    }
}

/// Readers see it as plain text. One language is enough, and each takes 2,000 characters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct NoticeWording {
    pub notice: Text,
}

impl NoticeWording {
    /// Trims it, and gives its faults.
    pub fn check(&mut self) -> Vec<Finding> {
        let Text { ja, en } = &mut self.notice;
        let faults = [fault(ja, "/notice/ja"), fault(en, "/notice/en")];
        let missing = self.notice.is_empty().then(|| NO_NOTICE.at("/notice/ja"));
        faults.into_iter().flatten().chain(missing).collect()
    }
}

/// Only the item's staff ever get one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct StaffNote {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    pub text: String,
    /// Who wrote it, or last reworded it.
    pub user: UserName,
    pub written_at: DateTime<Utc>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct NoteWording {
    /// At most 2,000 characters.
    pub text: String,
}

impl NoteWording {
    /// Trims it, and gives its faults.
    pub fn check(&mut self) -> Vec<Finding> {
        let fault = fault(&mut self.text, "/text");
        Vec::from_iter(fault.or_else(|| self.text.is_empty().then(|| NO_NOTE.at("/text"))))
    }
}

fn fault(text: &mut String, pointer: &str) -> Option<Finding> {
    *text = text.trim().to_owned();
    if text.chars().count() > MAX_LENGTH {
        return Some(TOO_LONG.with("max", MAX_LENGTH).at(pointer));
    }
    let is_control = |c: char| c.is_control() && !matches!(c, '\n' | '\r' | '\t');
    text.contains(is_control).then(|| CONTROL_CHARACTER.at(pointer))
}
