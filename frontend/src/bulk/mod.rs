//! Work on many items at once: imports, journal issues, exports and bulk edits.

mod edit;
mod files;
mod import;
mod issue;
mod progress;
mod questions;
mod rows;
mod selection;

use bunko_shared::Text;
use bunko_shared::files::LICENCES;
use bunko_shared::indexes::IndexEntry;
pub use import::ImportScreen;
pub use issue::IssueScreen;
use leptos::prelude::*;
pub use selection::{BulkLink, BulkScreen};

use crate::ui::Load;

type Options = Vec<(String, Text)>;

fn option(value: &str, ja: &str, en: &str) -> (String, Text) {
    (value.to_owned(), Text::new(ja, en))
}

fn licences() -> Options {
    let known = LICENCES.iter().map(|term| (term.value.to_owned(), term.label.into()));
    [option("", "なし", "None")].into_iter().chain(known).collect()
}

/// Every index by its path, after a first option for the root.
fn index_options(root_ja: &'static str, root_en: &'static str) -> Signal<Options> {
    let indexes = Load::<Vec<IndexEntry>>::new(|| "/indexes".to_owned());
    Signal::derive(move || {
        let (mut options, mut above) =
            (vec![option("0", root_ja, root_en)], Vec::<IndexEntry>::new());
        for index in indexes.data.get().unwrap_or_default() {
            above.truncate(
                above.iter().position(|known| known.id == index.parent).map_or(0, |at| at + 1),
            );
            let id = index.id.to_string();
            above.push(index);
            options.push((
                id,
                Text::from_fn(|lang| {
                    above.iter().map(|step| step.name.get(lang)).collect::<Vec<_>>().join(" › ")
                }),
            ));
        }
        options
    })
}
