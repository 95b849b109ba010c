//! Opens a deposited zip, verifies it, and picks what in it is the metadata.

use std::path::Path;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::catalog::RECORD;
use bunko_shared::questions::Answers;
use bunko_shared::{Finding, Message};

use crate::exchange::import::sources::bag;
use crate::exchange::import::sources::crates::{self, Crate, MAIN_TABLE};
use crate::exchange::import::sources::members::{
    extension, is_incidental, is_text, last_segment, may_be_table,
};
use crate::exchange::import::sources::package::Zip;
use crate::exchange::import::sources::source::{Content, Source};
use crate::exchange::import::sources::survey::Survey;
use crate::exchange::ro_crate::{self, Described};

/// They all go in within one transaction, during which nobody else can save.
const MAX_ITEMS: u64 = 200;
const MAX_FILES: usize = 1000;

const NO_ZIP: Message = Message::new(
    "not_a_zip",
    "送られたものを ZIP として開けません。{reason}",
    "What was sent cannot be opened as a zip. {reason}",
);
const NO_METADATA: Message = Message::new(
    "package_without_metadata",
    "パッケージにメタデータがありません。ro-crate-metadata.json、metadata/sword.json、表、JPCOAR XML のいずれかを入れてください",
    "The package has no metadata. It needs ro-crate-metadata.json, metadata/sword.json, a table or JPCOAR XML",
);
const TOO_MANY: Message = Message::new(
    "package_too_many_items",
    "1つのパッケージに入れられるアイテムは {limit} 件までです",
    "One package holds at most {limit} items",
);
const TOO_MANY_FILES: Message = Message::new(
    "package_too_many_files",
    "1つのパッケージに入れられるファイルは {limit} 個までです。ファイルの多いフォルダーは、ZIP にまとめてから入れてください",
    "One package holds at most {limit} files. Put a folder of many in as a zip of its own",
);

pub(super) fn require_few_files(count: usize) -> Result<(), Finding> {
    if count > MAX_FILES { Err(TOO_MANY_FILES.with("limit", MAX_FILES)) } else { Ok(()) }
}

/// A zip whose list of entries has been read, so that it can be refused before it is unpacked.
pub struct Packed(Zip);

impl Packed {
    pub fn open(path: &Path) -> Result<Self, Finding> {
        let zip = Zip::open(path).map_err(|fault| match fault.code.starts_with("zip_") {
            true => fault,
            false => NO_ZIP.with_text("reason", &fault.message),
        })?;
        let files = zip.names.iter().filter(|(name, _)| !is_incidental(name));
        require_few_files(files.count() + zip.symbolic_links.len())?;
        Ok(Self(zip))
    }

    pub fn unpacked_bytes(&self) -> u64 {
        self.0.unpacked_bytes
    }
}

pub struct Unpacked {
    pub(super) name: String,
    /// Only the sources that hold items.
    pub(super) survey: Survey,
    pub(super) options: ImportOptions,
    /// Its files, but for those sources, a crate's files and a bag's own.
    pub(super) payload: Vec<String>,
    pub is_bag: bool,
}

/// A program cannot be asked. Its package is a whole statement, made now, by someone who may edit.
fn options() -> ImportOptions {
    let answers = [("open-what-is-closed", "open"), ("earlier-values", "restore")];
    let answers = Answers(answers.map(|(id, answer)| (id.to_owned(), answer.to_owned())).into());
    ImportOptions { answers, ..ImportOptions::default() }
}

fn is_xml(name: &str) -> bool {
    extension(name) == "xml"
}

impl Unpacked {
    /// With room for the zip at its [`scratch_file`](Self::scratch_file).
    pub fn new(folder: &Path) -> std::io::Result<Self> {
        let (options, (name, payload)) = (options(), Default::default());
        let survey = Survey::new(folder, &options)?;
        Ok(Self { name, survey, options, payload, is_bag: false })
    }

    pub fn scratch_file(&mut self) -> std::path::PathBuf {
        self.survey.scratch_file()
    }

    /// Reads every byte, so it belongs on a thread of its own.
    pub fn open(mut self, name: &str, Packed(mut zip): Packed) -> Result<Self, Finding> {
        bag::verify(&mut zip)?;
        let folder = bag::root(&zip).map(|root| root + "data/");
        let mut names = Vec::from_iter(zip.names.iter().map(|(name, _)| name.clone()));
        let has_crate = names.iter().any(|name| crates::is_document(name));
        let is_main =
            |name: &str| last_segment(name) == MAIN_TABLE && name.matches('/').count() < 2;
        let has_main = names.iter().any(|name| is_main(name));
        zip.names.retain(|(name, _)| match (has_crate, has_main) {
            (true, _) => true,
            (_, true) => is_main(name),
            _ => is_xml(name) || (may_be_table(name) && !is_text(name)),
        });
        (self.name, self.is_bag) = (name.to_owned(), folder.is_some());
        self.survey.add_zip("", zip);
        self.keep_metadata(has_crate)?;
        crates::take_all(&mut names);
        let sources = &self.survey.sources;
        let is_payload = |name: &String| {
            name.starts_with(folder.as_deref().unwrap_or_default())
                && !sources.iter().any(|source| {
                    let rest = source.summary.file.strip_prefix(name.as_str());
                    rest.is_some_and(|sheet| sheet.is_empty() || sheet.starts_with(" ["))
                })
        };
        self.payload = names.into_iter().filter(is_payload).collect();
        self.gather_records()?;
        Ok(self)
    }

    /// A crate comes before a table, and a table before XML. The rest is data, whatever it holds.
    fn keep_metadata(&mut self, has_crate: bool) -> Result<(), Finding> {
        let sources = &mut self.survey.sources;
        let is_table = |source: &Source| matches!(source.content, Content::Table(_));
        let has_table = sources.iter().any(|source| source.holds_items() && is_table(source));
        let has_items = sources.iter().any(Source::holds_items);
        sources.retain(|source| match (&source.summary.file, &source.content) {
            (file, _) if has_crate => crates::is_document(file),
            (file, _) if file.is_empty() || (has_table && is_xml(file)) => false,
            (file, Content::Refused(_)) => {
                !(source.is_unrecognised() || (has_items && is_xml(file)))
            }
            _ => source.holds_items(),
        });
        for Source { summary, content, .. } in sources.iter() {
            if let Content::Refused(fault) = content {
                return Err(super::rows::located(&summary.file, None, fault.clone()));
            }
        }
        match sources.iter().map(|source| source.summary.rows).sum::<u64>() {
            0 => Err(NO_METADATA.into()),
            1..=MAX_ITEMS => Ok(()),
            _ => Err(TOO_MANY.with("limit", MAX_ITEMS)),
        }
    }

    /// An import of XML brings no files, so the records are read as one crate's items instead.
    fn gather_records(&mut self) -> Result<(), Finding> {
        let (sources, mut items) = (&mut self.survey.sources, Vec::new());
        for source in sources.iter().filter(|source| matches!(source.content, Content::Records)) {
            for element in source.elements(RECORD.name)? {
                let (record, keeps_files) = (element?.node, self.payload.is_empty());
                let mut item = Described { record, keeps_files, ..Described::default() };
                ro_crate::take_registration(&mut item);
                items.push(item);
            }
        }
        if !items.is_empty() {
            sources.truncate(1);
            sources[0].base.clear();
            sources[0].content =
                Content::Crate(Crate { items, members: std::mem::take(&mut self.payload) });
        }
        Ok(())
    }
}
