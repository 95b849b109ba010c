//! What a row with no id is asked before it goes in, since a DOI cannot be taken back.

use bunko_shared::questions::{Answers, Question};
use bunko_shared::{Finding, Label, Message, Node};

use super::likeness::Likeness;
use super::recognition::Match;
use crate::exchange::import::reports::receipt::describe;
use crate::exchange::import::steps::entry::{Entry, FileEntry};
use crate::platform::table::cell_pointer;
use crate::site::snapshot::Site;

const SAME_TITLE: Message = Message::new(
    "same_title",
    "同じインデックスに同じタイトルのアイテム (ID {id}) が既にあります",
    "An item with this title is already in the same index (id {id})",
);
const SAME_WORK: Message = Message::new(
    "same_work",
    "登録済みのアイテム {id}「{title}」と{what}が同じです。この行は、そのアイテムの修正ですか?",
    "Item {id}, “{title}”, has the same {what}. Is this row a correction of it?",
);
const SHARED_FILE: Message = Message::new(
    "file_in_two_rows",
    "「{name}」と同じ内容のファイルが {row} 行目にもあります。ファイルの取り違えではありませんか?",
    "Row {row} has the same file as “{name}”. Is it the right file for both?",
);
const BACKWARDS: Message = Message::new(
    "pages_backwards",
    "終了ページ ({end}) が開始ページ ({start}) より前です。このままでよいですか?",
    "It ends on page {end}, before it starts on page {start}. Is that right?",
);

pub struct Doubts<'a> {
    pub answers: &'a Answers,
    pub row: usize,
    /// It is an issue's article, or gets a new DOI. A doubt about any other row is only a warning.
    pub is_final: bool,
}

impl Doubts<'_> {
    fn confirm(&self, id: String, wording: Finding, findings: &mut Vec<Finding>) {
        if self.is_final {
            let question =
                Question::new(id).choice("yes", Label::new("このままでよい", "Yes, as it is"));
            self.answers.ask(question, wording, findings);
        } else {
            findings.push(wording.warning());
        }
    }

    /// Vertical text does run backwards in a journal that is paged for horizontal text.
    pub fn about_pages(&self, heading: &Node, pointer: Option<String>, entry: &mut Entry) {
        let page = |element| heading.text_of(element)?.parse::<u64>().ok();
        if let Some((start, end)) = page("jpcoar:pageStart").zip(page("jpcoar:pageEnd"))
            && end < start
        {
            let wording = Finding { pointer, ..BACKWARDS.with("start", start).with("end", end) };
            self.confirm(format!("pages:{start}-{end}"), wording, &mut entry.findings);
        }
    }

    pub fn about_shared(&self, wanted: &FileEntry, other_row: usize, findings: &mut Vec<Finding>) {
        let wording = SHARED_FILE.with("row", other_row).with("name", &wanted.file.name);
        let id = format!("shared:{:.8}", wanted.file.sha256);
        self.confirm(id, wording.at(cell_pointer(wanted.column)), findings);
    }

    /// Whether the row is a correction of the item. None while that is unanswered.
    pub fn about_match(
        &self,
        site: &Site,
        found: &Match,
        findings: &mut Vec<Finding>,
    ) -> Option<bool> {
        let id = found.item.id();
        let what = match found.likeness {
            _ if found.is_certain => return Some(true),
            Likeness::Title if !self.is_final => {
                findings.push(SAME_TITLE.with("id", id).warning());
                return Some(false);
            }
            Likeness::Everything | Likeness::TitleAndFile => {
                Label::new("タイトルとファイル", "title and file")
            }
            Likeness::TitleAndPage => Label::new("タイトルとページ", "title and pages"),
            Likeness::FileAndPage | Likeness::File => Label::new("ファイル", "file"),
            Likeness::TitleAndAnyPage | Likeness::Title => Label::new("タイトル", "title"),
            Likeness::Page => Label::new("開始ページ", "first page"),
        };
        let question = Question::new(format!("row{}:item{id}", self.row)).with_choices(&[
            ("update", Label::new("そのアイテムを更新する", "Update that item")),
            ("new", Label::new("別のアイテムとして登録する", "Add it as another item")),
        ]);
        let wording = SAME_WORK.with("id", id).with_text("what", &what.into());
        let wording = wording.with("title", describe(site, &found.item).title);
        self.answers.ask(question, wording, findings).map(|answer| answer == "update")
    }
}
