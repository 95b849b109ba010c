//! Checks that the browser and the server both run. Each finding points at its input.

mod metadata;
mod size;
mod tidying;

use std::collections::HashSet;

use chrono::{Datelike, NaiveDate};
pub use metadata::{check_metadata, removals, tidy_metadata};
pub use size::TOO_LARGE;
pub(crate) use tidying::fill;
pub use tidying::{Tidy, check_each};

use crate::catalog::Content;
use crate::catalog::vocabularies::OBJECT_TYPES;
pub use crate::field_rules::findings;
use crate::files::{ItemFile, RequestMode};
use crate::item_types::ItemType;
use crate::items::Deposit;
use crate::{Finding, Label, Message};

const MAX_TERMS_CHARACTERS: usize = 4000;

pub const INVALID: Message =
    Message::new("invalid", "入力内容に問題があります", "There is a problem with what was entered");
pub const REQUIRED: Message =
    Message::new("required", "{field}を入力してください", "Enter {field}");
pub(crate) const TOO_LONG: Message = Message::new(
    "too_long",
    "{field}は {limit} 文字以内で入力してください",
    "Keep {field} to {limit} characters or fewer",
);
pub const NO_INDEX: Message =
    Message::new("no_index", "インデックスを1つ以上選んでください", "Choose at least one index");
const BAD_FILE_NAME: Message = Message::new(
    "bad_file_name",
    "ファイル名「{name}」は使えません。255文字以内で、/ と \\ と制御文字を含まない名前にしてください",
    "“{name}” cannot be a file name. Use up to 255 characters, without /, \\ or control characters",
);
const SAME_FILE_NAME: Message = Message::new(
    "same_file_name",
    "「{name}」という名前のファイルが2つあります。一方の名前を変えてください",
    "Two files are named “{name}”. Rename one of them",
);

const BAD_YEAR: Message =
    Message::new("bad_year", "年は西暦4桁で入力してください", "Enter the year in four digits");

/// SQLite compares days as text, which holds only for years of four digits.
pub fn day(day: Option<NaiveDate>, pointer: &str) -> Option<Finding> {
    day.filter(|day| !(0..=9999).contains(&day.year())).map(|_| BAD_YEAR.at(pointer))
}

/// Brings a deposit into the form in which it is stored.
pub fn tidy(item_type: &ItemType, deposit: &mut Deposit) {
    tidy_metadata(item_type, &mut deposit.metadata);
    let mut seen = HashSet::new();
    deposit.indexes.retain(|index| seen.insert(*index));
    for file in &mut deposit.files {
        for text in [&mut file.name, &mut file.label, &mut file.licence, &mut file.version] {
            *text = Content::Line.tidy(text);
        }
        file.clear_unused_settings();
    }
}

fn terms_fault(file: &ItemFile) -> Option<Finding> {
    let field = Label::new("利用規約", "the terms").into();
    if file.requests == RequestMode::Terms && file.request_terms.trim().is_empty() {
        return Some(REQUIRED.with_text("field", &field));
    }
    (file.request_terms.chars().count() > MAX_TERMS_CHARACTERS)
        .then(|| TOO_LONG.with_text("field", &field).with("limit", MAX_TERMS_CHARACTERS))
}

/// Everything that is wrong with a tidied deposit.
pub fn check(item_type: &ItemType, deposit: &Deposit) -> Vec<Finding> {
    let mut findings = check_metadata(item_type, &deposit.metadata);
    findings.extend(size::excess(item_type, &deposit.metadata));
    findings.extend(day(deposit.publish_date, "/publish_date"));
    let mut names = HashSet::new();
    for (position, file) in deposit.files.iter().enumerate() {
        let name = file.name.as_str();
        let pointer = format!("/files/{position}/name");
        if matches!(name, "" | "." | "..")
            || name.chars().count() > 255
            || name.contains(|c: char| c.is_control() || c == '/' || c == '\\')
        {
            findings.push(BAD_FILE_NAME.with("name", name).at(pointer));
        } else if !names.insert(name) {
            findings.push(SAME_FILE_NAME.with("name", name).at(pointer));
        }
        findings.extend(day(file.opens_on, &format!("/files/{position}/opens_on")));
        findings.extend(
            terms_fault(file).map(|fault| fault.at(format!("/files/{position}/request_terms"))),
        );
        let object_types = Content::Choice(OBJECT_TYPES);
        if !file.object_type.is_empty() && !object_types.accepts(&file.object_type) {
            let complaint = object_types
                .complaint(&file.object_type)
                .with_text("field", &Label::new("ファイルの種別", "File type").into());
            findings.push(complaint.at(format!("/files/{position}/object_type")));
        }
    }
    if deposit.public && deposit.indexes.is_empty() {
        findings.push(NO_INDEX.at("/indexes"));
    }
    findings
}
