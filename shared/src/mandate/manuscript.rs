//! What an author sees and sends through a link that asks for a manuscript.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::files::ItemFile;
use crate::items::Deposit;
use crate::quick::{Answers, Manuscript, NOT_AGREED, Part, Sharing};
use crate::{Finding, Message, Node, Text};

const NO_FILE: Message =
    Message::new("no_manuscript", "原稿のファイルを選んでください", "Choose the manuscript's file");

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WantedManuscript {
    pub titles: Text,
    /// Journal, volume, pages and date.
    pub citation: Text,
    pub doi: Option<String>,
    /// From staff.
    pub message: String,
    /// The library's terms of deposit.
    pub terms: Text,
    pub expires_at: DateTime<Utc>,
    /// The last day on which the link works from morning to night, as its mail gives it.
    pub last_day: NaiveDate,
    pub max_bytes: u64,
}

/// Null is a question that is not answered.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SentManuscript {
    /// The name of the file that was last uploaded through the link.
    pub name: String,
    pub version: Option<Manuscript>,
    pub text: Sharing,
    /// The terms as they were shown, once they are agreed to.
    pub terms: Option<Text>,
}

impl SentManuscript {
    pub fn answers(&self) -> Answers {
        Answers { version: self.version, text: self.text.clone(), ..Answers::default() }
    }

    pub fn file(&self) -> ItemFile {
        let object_type = Part::FullText.object_type().to_owned();
        ItemFile { name: self.name.trim().to_owned(), object_type, ..ItemFile::default() }
    }

    /// What is still to be answered, with pointers into this record.
    pub fn unanswered(&self, has_file: bool, today: NaiveDate) -> Vec<Finding> {
        let deposit = Deposit { files: vec![self.file()], ..Deposit::new(0, Node::default()) };
        let mut findings =
            Vec::from_iter((!has_file || self.name.trim().is_empty()).then(|| NO_FILE.at("/name")));
        for finding in self.answers().unanswered(&deposit, today) {
            let pointer = finding.pointer.as_deref().unwrap_or_default().replacen("/quick", "", 1);
            findings.push(finding.at(pointer));
        }
        findings.extend(self.terms.is_none().then(|| NOT_AGREED.at("/terms")));
        findings
    }
}
