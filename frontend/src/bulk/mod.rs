//! Work on many items at once: imports, journal issues, exports and bulk edits.

mod chosen_items;
mod edit;
mod files;
mod hand_over;
mod import;
mod issue;
mod outcome;
mod owner;
mod progress;
mod questions;
mod rows;
mod selection;

use bunko_shared::Text;
use bunko_shared::files::LICENCES;
pub use files::Chosen;
pub use import::ImportScreen;
pub use issue::IssueScreen;
pub use questions::question;
pub use selection::{BulkLink, BulkScreen};

type Options = Vec<(String, Text)>;

fn option(value: &str, ja: &str, en: &str) -> (String, Text) {
    (value.to_owned(), Text::new(ja, en))
}

fn licences() -> Options {
    let known = LICENCES.iter().map(|term| (term.value.to_owned(), term.label.into()));
    [option("", "なし", "None")].into_iter().chain(known).collect()
}
