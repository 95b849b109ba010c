//! Finds the files that a row names, and stores or measures them, outside any transaction.

use std::collections::HashMap;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::questions::Question;
use bunko_shared::{Finding, ItemId, Label, Message, Text};

use super::entry::{Entry, FileEntry};
use crate::exchange::import::reports::receipt::FileTotals;
use crate::exchange::import::sources::members::last_segment;
use crate::exchange::import::sources::package::{Package, Place, folded};
use crate::exchange::import::sources::source::Source;
use crate::exchange::import::sources::survey::Facts;
use crate::platform::error::Result;
use crate::platform::storage::{Blob, Blobs};
use crate::platform::table::cell_pointer;

const MOST_CHOICES: usize = 30;

const OTHER_CHECKSUM: Message = Message::new(
    "checksum_differs",
    "「{path}」のチェックサムがパッケージのマニフェストと違います。差し替えていなければ、壊れています",
    "“{path}” does not have the checksum in the package's manifest. Unless you replaced it, it is damaged",
);
const WHOSE: Message = Message::new(
    "file_named_by_several",
    "「{name}」は複数のアイテムのファイル名です。どのアイテムのファイルを差し替えますか? ZIP の recid_ID フォルダーに入れて指定することもできます。",
    "Several items have a file named “{name}”. Whose does it replace? You can also put it in the folder recid_ID of a zip.",
);

pub struct Loader<'a> {
    pub packages: Vec<Package>,
    options: &'a ImportOptions,
    facts: &'a Facts,
    /// Each with whether it is stored.
    blobs: HashMap<(usize, Place), (Blob, bool)>,
    pub totals: FileTotals,
}

impl<'a> Loader<'a> {
    pub fn new(packages: Vec<Package>, options: &'a ImportOptions, facts: &'a Facts) -> Self {
        Self { packages, options, facts, blobs: HashMap::new(), totals: FileTotals::default() }
    }

    /// Without a `store`, the files are only measured.
    pub async fn load(
        &mut self,
        source: &Source,
        entry: &mut Entry,
        store: Option<&Blobs>,
    ) -> Result<Vec<Blob>> {
        let mut blobs = Vec::new();
        for wanted in entry.files.iter_mut().flatten() {
            let Some(place) = self.find(source, entry.id, wanted, &mut entry.findings) else {
                continue;
            };
            let (package, known) =
                (&mut self.packages[source.package], (source.package, place.clone()));
            let earlier = self.blobs.get(&known);
            let blob = match earlier.filter(|(_, is_stored)| *is_stored || store.is_none()) {
                Some((blob, _)) => blob.clone(),
                None => match package.load(&place, store).await {
                    // A row that names its own table must not get the table as its item's file.
                    Ok(blob) if blob.sha256 == source.summary.sha256 && entry.id.is_some() => {
                        continue;
                    }
                    Ok(blob) => blob,
                    Err(error) if error.is_refusal() => {
                        entry.findings.push(error.cause().clone().at(cell_pointer(wanted.column)));
                        continue;
                    }
                    Err(error) => return Err(error),
                },
            };
            let agrees = package.stated_checksum(&place).map(|stated| stated == blob.sha256);
            entry.findings.extend((agrees == Some(false)).then(|| {
                let path = if wanted.path.is_empty() { &wanted.file.name } else { &wanted.path };
                OTHER_CHECKSUM.with("path", path).at(cell_pointer(wanted.column)).warning()
            }));
            if earlier.is_none() {
                self.totals.count += 1;
                self.totals.bytes += blob.size;
                self.totals.verified += u64::from(agrees == Some(true));
            }
            let is_stored = store.is_some() || earlier.is_some_and(|(_, is_stored)| *is_stored);
            self.blobs.insert(known, (blob.clone(), is_stored));
            wanted.file.sha256.clone_from(&blob.sha256);
            blobs.push(blob);
        }
        Ok(blobs)
    }

    fn find(
        &self,
        source: &Source,
        id: Option<ItemId>,
        wanted: &FileEntry,
        findings: &mut Vec<Finding>,
    ) -> Option<Place> {
        if wanted.place.is_some() {
            return wanted.place.clone();
        }
        let (package, FileEntry { path, file, .. }) = (&self.packages[source.package], wanted);
        let find = |path: &str| package.find(&source.base, path);
        let Some(id) = id else {
            return if path.is_empty() {
                find(&file.name).filter(|_| wanted.link.is_none())
            } else {
                find(path)
            };
        };
        let own = if path.is_empty() { format!("recid_{id}/{}", file.name) } else { path.clone() };
        // A browser uploads files without their folders.
        let is_flat = matches!(package, Package::Uploads(_));
        let exact = find(&own).filter(|_| !is_flat || (self.options.migrate && !path.is_empty()));
        if exact.is_some() || self.options.migrate {
            return exact;
        }
        let name = last_segment(&own);
        let beside = find(name).filter(|place| !package.is_in_an_items_folder(place))?;
        let owners = self.facts.files_of_items.get(&folded(name)).map_or(&[][..], Vec::as_slice);
        if owners.len() < 2 {
            return Some(beside);
        }
        let choice = |question: Question, id: &ItemId| {
            question
                .choice(id.to_string(), Text::new(format!("アイテム {id}"), format!("Item {id}")))
        };
        let question =
            owners.iter().take(MOST_CHOICES).fold(Question::new(format!("file:{name}")), choice);
        let question = question.with_choices(&[
            ("all", Label::new("これらすべて", "All of them")),
            ("none", Label::new("差し替えない", "None of them")),
        ]);
        let wording = WHOSE.with("name", name).at(cell_pointer(wanted.column));
        let answer = self.options.answers.ask(question, wording, findings)?;
        (answer == "all" || answer == id.to_string()).then_some(beside)
    }
}
