//! What an import did.

use bunko_shared::{Finding, ItemId};
use serde::Serialize;

use crate::error::Result;

#[derive(Debug, Default, Serialize)]
pub struct Receipt {
    pub created: Vec<ItemId>,
    pub updated: Vec<ItemId>,
    pub unchanged: Vec<ItemId>,
    pub errors: Vec<Note>,
    pub warnings: Vec<Note>,
}

#[derive(Debug, Serialize)]
pub struct Note {
    pub file: String,
    /// The message in English.
    pub detail: String,
    #[serde(flatten)]
    pub finding: Finding,
}

pub enum Change {
    Created,
    Updated,
    Unchanged,
}

pub struct Imported {
    pub item: ItemId,
    pub change: Change,
    pub warnings: Vec<Finding>,
}

impl Receipt {
    pub fn note(&mut self, file: &str, finding: Finding) {
        let notes = if finding.is_error() { &mut self.errors } else { &mut self.warnings };
        notes.push(Note { file: file.to_owned(), detail: finding.message.en.clone(), finding });
    }

    /// Tells whether the record went in. A fault of the server ends the import.
    pub fn add(&mut self, file: &str, outcome: Result<Imported>) -> Result<bool> {
        match outcome {
            Ok(Imported { item, change, warnings }) => {
                match change {
                    Change::Created => self.created.push(item),
                    Change::Updated => self.updated.push(item),
                    Change::Unchanged => self.unchanged.push(item),
                }
                warnings.into_iter().for_each(|warning| self.note(file, warning.about(item)));
                Ok(true)
            }
            Err(error) if error.is_refusal() => {
                let findings = if error.errors().is_empty() {
                    std::slice::from_ref(error.cause())
                } else {
                    error.errors()
                };
                findings.iter().for_each(|finding| self.note(file, finding.clone()));
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }
}
