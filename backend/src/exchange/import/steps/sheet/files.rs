//! The files of a row, with the role of each and the day on which it opens.

use bunko_shared::files::ItemFile;
use bunko_shared::questions::Question;
use bunko_shared::typed::lists::{self, Kind, Reading};
use bunko_shared::{Label, Message, Text};
use chrono::NaiveDate;

use super::Layout;
use super::columns::Meaning;
use crate::exchange::import::sources::members::last_segment;
use crate::exchange::import::steps::entry::{CellReader, FileEntry, short_id};
use crate::platform::table::{Row, cell_pointer};

const DATE_WITHOUT_FILE: Message = Message::new(
    "date_without_file",
    "この公開日に対応するファイルの列が空欄です。ファイル名をその列に入力してください",
    "The column of the file that opens on this day is empty. Write the file's name there",
);
const WHICH_FILES: Message = Message::new(
    "which_files_embargoed",
    "学位論文のファイルが複数あります ({files})。{day} まで公開しないのはどれですか。",
    "This thesis has several files ({files}). Which stay closed until {day}?",
);
const EVERY_FILE: Label = Label::new("すべてのファイル", "All of them");

/// The parts in which a thesis is published.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Abstract,
    Examination,
    FullText,
    Summary,
}

impl Role {
    const ALL: [Self; 4] = [Self::Abstract, Self::Examination, Self::FullText, Self::Summary];

    /// As JPCOAR's sample of a thesis has them.
    fn object_type(self) -> &'static str {
        match self {
            Self::Abstract => "abstract",
            Self::Examination => "other",
            Self::FullText => "fulltext",
            Self::Summary => "summary",
        }
    }

    /// `要旨` and `要約` head the text of an abstract as often as the name of a file.
    pub fn is_text(self, cell: &str) -> bool {
        matches!(self, Self::Abstract | Self::Summary)
            && !paths(cell).iter().all(|path| lists::is_file_name(path))
    }
}

fn paths(cell: &str) -> Vec<&str> {
    let mut paths = lists::split(Kind::Files, cell, &mut |_| Reading::Keep);
    paths.retain(|path| !path.is_empty());
    paths
}

impl Layout {
    /// Each with its role, if its column gives one, and that column.
    fn named_files<'a>(&self, row: &'a Row) -> Vec<(Option<Role>, usize, &'a str)> {
        let mut named = Vec::new();
        for role in Role::ALL.map(Some).into_iter().chain([None]) {
            let at = self.column(role.map_or(Meaning::Setting("/files"), Meaning::File));
            if role.is_none_or(|role| !role.is_text(row.cell(at))) {
                named.extend(paths(row.cell(at)).into_iter().map(|path| (role, at, path)));
            }
        }
        named
    }

    pub fn file_paths<'a>(&self, row: &'a Row) -> Vec<&'a str> {
        self.named_files(row).into_iter().map(|(.., path)| path).collect()
    }

    pub(super) fn files(
        &self,
        cells: &mut CellReader<'_>,
        licence: &str,
        is_thesis: bool,
        today: NaiveDate,
    ) -> Vec<FileEntry> {
        let (named, mut files) = (self.named_files(cells.row), Vec::new());
        let days = Role::ALL.map(|role| {
            let at = self.column(Meaning::Opens(role));
            let day = cells.opening_day(at);
            let is_idle = day > Some(today) && named.iter().all(|(own, ..)| *own != Some(role));
            // The file that it is meant for may be under another heading, and would open.
            let may_be_elsewhere = named.iter().any(|(own, ..)| own.is_none());
            cells.findings.extend(
                (is_idle && may_be_elsewhere).then(|| DATE_WITHOUT_FILE.at(cell_pointer(at))),
            );
            day
        });
        for (role, column, path) in named.iter().copied() {
            let assumed = (named.len() == 1 && !is_thesis).then_some(Role::FullText);
            let file = ItemFile {
                name: last_segment(path).to_owned(),
                object_type: role.or(assumed).map_or("", Role::object_type).to_owned(),
                // JPCOAR has no word for it, so only its label tells readers what it is.
                label: if role == Some(Role::Examination) { "審査結果の要旨" } else { "" }
                    .to_owned(),
                licence: licence.to_owned(),
                opens_on: role.and_then(|role| days[role as usize]),
                ..ItemFile::default()
            };
            files.push(FileEntry { file, path: path.to_owned(), column, ..FileEntry::default() });
        }
        let at = self.column(Meaning::Setting("/opens_on"));
        if let Some(day) = cells.opening_day(at) {
            let mut undated: Vec<&mut ItemFile> =
                files.iter_mut().map(|entry| &mut entry.file).collect();
            undated.retain(|file| file.opens_on.is_none());
            if is_thesis && undated.len() > 1 && day > today {
                keep_the_embargoed(cells, at, day, &mut undated);
            }
            undated.into_iter().for_each(|file| file.opens_on = Some(day));
        }
        files
    }
}

/// A thesis's abstracts must be public even while its text is not, so one date may mean either.
fn keep_the_embargoed(
    cells: &mut CellReader<'_>,
    column: usize,
    day: NaiveDate,
    files: &mut Vec<&mut ItemFile>,
) {
    let names: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
    let is_full_text = |file: &ItemFile| file.object_type == Role::FullText.object_type();
    let question = if files.iter().any(|file| is_full_text(file)) {
        Question::new("embargoed-files")
            .choice("fulltext", Label::new("全文だけ", "Only the full text"))
    } else {
        let question = Question::new(format!("embargoed-files:{}", short_id(&names.join("/"))));
        names.iter().zip(1..).fold(question, |question, (name, place)| {
            question.choice(
                place.to_string(),
                Text::new(format!("{name} だけ"), format!("Only {name}")),
            )
        })
    };
    let wording = WHICH_FILES.with("day", day).with("files", names.join(", "));
    match cells.ask(question.choice("all", EVERY_FILE), wording, column) {
        Some("fulltext") => files.retain(|file| is_full_text(file)),
        Some("all") | None => {}
        Some(place) => {
            let name = place.parse::<usize>().ok().and_then(|place| names.get(place - 1));
            files.retain(|file| Some(&file.name) == name);
        }
    }
}
