//! The plain questions, and what their answers mean for the deposit.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::parts::{Part, RELATION, fill, relate};
use crate::authors::CREATOR;
use crate::files::{FileAccess, ItemFile};
use crate::item_types::ItemType;
use crate::items::Deposit;
use crate::{Finding, Label, Message, Node, doi, lookup, record, typed_ids, validate};

const VERSION: &str = "oaire:version";

const NO_MANUSCRIPT: Message =
    Message::new("no_manuscript", "原稿のファイルを選んでください", "Choose the manuscript's file");
const NO_THESIS: Message = Message::new(
    "no_thesis_text",
    "全文か要約のファイルを選んでください",
    "Choose the file of the full text, or of the summary",
);
const NO_SUMMARY: Message = Message::new(
    "no_thesis_summary",
    "全文をすぐに公開しないときは、代わりに公開する要約が必要です。前の画面で要約のファイルを選んでください",
    "While the full text is not open, a summary is published in its place. Go back and choose the summary's file",
);
const NO_AUTHOR: Message = Message::new(
    "no_thesis_author",
    "論文の著者 (学位を受けた人) の氏名を入力してください",
    "Enter the name of the thesis's author",
);
const BAD_DOI: Message = Message::new(
    "not_a_doi",
    "DOI は 10.1234/abcd の形式で入力するか、空欄にしてください",
    "Enter a DOI like 10.1234/abcd, or leave it empty",
);
const NO_VERSION: Message =
    Message::new("no_version", "どの版かを選んでください", "Choose which version this is");
const NO_OPENNESS: Message =
    Message::new("no_openness", "いつ公開できるかを選んでください", "Choose when it may be open");
const NO_DAY: Message = Message::new(
    "no_opening_day",
    "公開を始める日を、明日以降の日付で入力してください",
    "Enter the day on which it opens, tomorrow or later",
);
const NO_LICENCE: Message =
    Message::new("no_licence", "ライセンスを選んでください", "Choose a licence");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ManuscriptVersion))]
#[serde(rename_all = "snake_case")]
pub enum Manuscript {
    Accepted,
    Published,
    Submitted,
}

impl Manuscript {
    pub const ALL: [Self; 3] = [Self::Accepted, Self::Published, Self::Submitted];

    pub fn label(self) -> Label {
        match self {
            Self::Accepted => Label::new(
                "著者最終稿 (査読を終えた、出版社が組む前の原稿)",
                "Accepted manuscript (after peer review, before the publisher's layout)",
            ),
            Self::Published => Label::new(
                "出版社版 (雑誌に載ったままの PDF)",
                "Published version (the PDF as it is in the journal)",
            ),
            Self::Submitted => Label::new("査読前の原稿", "Manuscript before peer review"),
        }
    }

    /// As `oaire:version` has it.
    fn term(self) -> &'static str {
        match self {
            Self::Accepted => "AM",
            Self::Published => "VoR",
            Self::Submitted => "SMUR",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = DepositOpenness))]
#[serde(rename_all = "snake_case")]
pub enum Openness {
    Now,
    /// From `opens_on`.
    Later,
    Closed,
}

impl Openness {
    pub const ALL: [Self; 3] = [Self::Now, Self::Later, Self::Closed];

    pub fn label(self) -> Label {
        match self {
            Self::Now => Label::new("すぐに公開できる", "It may be open now"),
            Self::Later => {
                Label::new("決まった日から公開できる", "It may be open from a later day")
            }
            Self::Closed => Label::new(
                "ファイルは公開しない (題名などの情報だけ公開する)",
                "Keep the file closed (only the title and other details are shown)",
            ),
        }
    }
}

/// When files open, and under which licence. Null is a question not yet answered.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = DepositSharing))]
#[serde(default, deny_unknown_fields)]
pub struct Sharing {
    pub open: Option<Openness>,
    pub opens_on: Option<NaiveDate>,
    /// As a file's `licence`. The empty string grants none.
    pub licence: Option<String>,
}

impl Sharing {
    pub fn of(file: &ItemFile, today: NaiveDate) -> Self {
        let open = match (file.access, file.embargo(today)) {
            (FileAccess::Open, None) => Some(Openness::Now),
            (FileAccess::Open, Some(_)) => Some(Openness::Later),
            (FileAccess::NotPublished, _) => Some(Openness::Closed),
            (FileAccess::SignedIn | FileAccess::OnRequest, _) => None,
        };
        Self { open, opens_on: file.embargo(today), licence: Some(file.licence.clone()) }
    }

    fn apply(&self, file: &mut ItemFile) {
        (file.access, file.opens_on) = match (self.open, self.opens_on) {
            (Some(Openness::Now), _) => (FileAccess::Open, None),
            (Some(Openness::Later), Some(day)) => (FileAccess::Open, Some(day)),
            _ => (FileAccess::NotPublished, None),
        };
        file.licence = self.licence.clone().unwrap_or_default();
    }

    fn unanswered(
        &self,
        pointer: &str,
        needs_licence: bool,
        today: NaiveDate,
    ) -> impl Iterator<Item = Finding> {
        let lacks_day = self.open == Some(Openness::Later) && self.opens_on <= Some(today);
        let faults = [
            self.open.is_none().then(|| NO_OPENNESS.at(format!("{pointer}/open"))),
            lacks_day.then(|| NO_DAY.at(format!("{pointer}/opens_on"))),
            (needs_licence && self.licence.is_none())
                .then(|| NO_LICENCE.at(format!("{pointer}/licence"))),
        ];
        faults.into_iter().flatten()
    }
}

/// A DOI that is printed in the file, and is not known to be the work's own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = DoiSuggestion))]
pub struct Suggestion {
    pub doi: String,
    /// Empty when it could not be looked up.
    pub title: String,
}

/// What a draft has when it is a deposit in three steps. Submitting it writes these into the deposit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = QuickAnswers))]
#[serde(default, deny_unknown_fields)]
pub struct Answers {
    /// Whether it is a doctoral thesis. It cannot be changed.
    pub thesis: bool,
    /// The publisher's DOI, which becomes a relation.
    pub doi: String,
    pub suggestions: Vec<Suggestion>,
    /// Not asked of a thesis.
    pub version: Option<Manuscript>,
    /// For the full text. A thesis's abstracts and summary are open, under the same licence.
    pub text: Sharing,
    /// For the files whose `object_type` is `dataset`, which become an item of their own.
    pub data: Sharing,
    /// By default made from the work's title.
    pub data_title: String,
    /// Files as an approver set them apart from these answers. Set by the server.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub corrected: Vec<ItemFile>,
    /// Whether the author sent it through the library's link. Set by the server.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub through_link: bool,
}

impl Answers {
    pub fn publishers_doi(&self) -> Option<String> {
        doi::bare(&typed_ids::doi(&self.doi))
    }

    /// A closed file needs none. A thesis always does, for the parts that are open.
    pub fn needs_licence(&self, part: Part) -> bool {
        match part {
            Part::Data => self.data.open != Some(Openness::Closed),
            _ => self.thesis || self.text.open != Some(Openness::Closed),
        }
    }

    /// What the first step still lacks. Indexes are left to staff.
    pub fn check_work(&self, item_type: &ItemType, deposit: &Deposit) -> Vec<Finding> {
        let has = |part: Part| deposit.files.iter().any(|file| part.has(file));
        let mut findings = Vec::new();
        if !(has(Part::FullText) || self.thesis && has(Part::Summary)) {
            findings
                .push(if self.thesis { NO_THESIS } else { NO_MANUSCRIPT }.at("/files/fulltext"));
        }
        if !self.doi.trim().is_empty() && self.publishers_doi().is_none() {
            findings.push(BAD_DOI.at("/quick/doi"));
        }
        findings.extend(validate::check(item_type, deposit));
        if let Some(pointer) = item_type.pointer_for(CREATOR).filter(|_| self.thesis) {
            let record = record::describe(item_type, &deposit.metadata);
            let is_named = |creator: &Node| {
                ["jpcoar:creatorName", "jpcoar:familyName"]
                    .iter()
                    .any(|name| creator.text_of(name).is_some())
            };
            let is_told = findings.iter().any(|told| told.pointer.as_ref() == Some(&pointer));
            if !is_told && !record.all(CREATOR).iter().any(is_named) {
                findings.push(NO_AUTHOR.at(pointer));
            }
        }
        findings.retain(|finding| finding.code != validate::NO_INDEX.code);
        findings
    }

    /// What the second step still lacks.
    pub fn unanswered(&self, deposit: &Deposit, today: NaiveDate) -> Vec<Finding> {
        let has = |part: Part| deposit.files.iter().any(|file| part.has(file));
        let mut findings = Vec::new();
        if !self.thesis && self.version.is_none() {
            findings.push(NO_VERSION.at("/quick/version"));
        }
        let is_asked = |finding: &Finding| has(Part::FullText) || finding.code == NO_LICENCE.code;
        let text = self.text.unanswered("/quick/text", self.needs_licence(Part::FullText), today);
        findings.extend(text.filter(is_asked));
        let is_withheld = matches!(self.text.open, Some(Openness::Later | Openness::Closed));
        if self.thesis && is_withheld && !has(Part::Summary) {
            findings.push(NO_SUMMARY.at("/quick/text/open"));
        }
        if has(Part::Data) {
            findings.extend(self.data.unanswered(
                "/quick/data",
                self.needs_licence(Part::Data),
                today,
            ));
        }
        findings
    }

    /// How an approver set the file, if the answers do not speak for it.
    pub fn correction_of(&self, file: &ItemFile) -> Option<&ItemFile> {
        self.corrected.iter().find(|own| own.sha256 == file.sha256)
    }

    /// They were given for one file of one paper.
    pub fn forget_text(&mut self) {
        (self.version, self.text) = (None, Sharing::default());
    }

    fn thesis_part(&self, file: &ItemFile) -> Option<Part> {
        Part::OF_THESIS.into_iter().find(|part| self.thesis && part.has(file))
    }

    fn answer_for(&self, file: &mut ItemFile) {
        match self.thesis_part(file) {
            _ if Part::Data.has(file) => self.data.apply(file),
            Some(Part::FullText) | None => self.text.apply(file),
            Some(_) => Sharing { open: Some(Openness::Now), ..self.text.clone() }.apply(file),
        }
    }

    pub fn apply(&self, item_type: &ItemType, deposit: &mut Deposit) {
        for file in &mut deposit.files {
            match self.correction_of(file) {
                Some(corrected) => {
                    file.take_access_of(corrected);
                    file.licence.clone_from(&corrected.licence);
                }
                None => self.answer_for(file),
            }
            let part = self.thesis_part(file);
            if let Some(part) = part.filter(|_| file.label.is_empty()) {
                part.label().ja.clone_into(&mut file.label);
            }
        }
        let has_text = deposit.files.iter().any(|file| Part::FullText.has(file));
        let version =
            if self.thesis { has_text.then_some(Manuscript::Published) } else { self.version };
        if let Some(version) = version {
            let stated = Node::default().with(VERSION, Node::new(version.term()));
            fill(item_type, &mut deposit.metadata, &stated);
        }
        for field in item_type.fields.iter().filter(|field| field.feeds(RELATION)) {
            let is_own_doi = |relation: &Node| {
                let identifier = relation.text_of("jpcoar:relatedIdentifier");
                // An author who sends a file through a link was not asked about the record's DOIs.
                let is_answered = |stated: String| {
                    !self.through_link
                        || self.publishers_doi().is_some_and(|own| doi::same(&own, &stated))
                };
                lookup::is_same_work(relation)
                    && identifier.and_then(doi::bare).is_some_and(is_answered)
            };
            deposit.metadata.all_mut(&field.id).retain(|relation| !is_own_doi(relation));
        }
        if let Some(own) = self.publishers_doi() {
            let is_identical = version == Some(Manuscript::Published);
            let relation = if is_identical { "isIdenticalTo" } else { "isVersionOf" };
            relate(item_type, &mut deposit.metadata, relation, "DOI", &doi::url(&own));
        }
        validate::tidy(item_type, deposit);
    }

    /// An answer follows a correction that is the same for all of its files. Any other is kept apart.
    fn follow_files(&mut self, before: &[ItemFile], files: &[ItemFile], today: NaiveDate) {
        let (apart, answered): (Vec<&ItemFile>, Vec<_>) = files.iter().partition(|file| {
            let is_added = before.iter().all(|old| old.sha256 != file.sha256);
            let is_asked_about = Part::FullText.has(file) || Part::Data.has(file);
            self.correction_of(file).is_some() || (is_added && !is_asked_about)
        });
        for (part, sharing) in [(Part::FullText, &mut self.text), (Part::Data, &mut self.data)] {
            let own = answered.iter().filter(|file| part.has(file));
            let mut own = own.map(|file| Sharing::of(file, today));
            if let Some(first) = own.next().filter(|first| first.open.is_some())
                && own.all(|other| other == first)
            {
                *sharing = first;
            }
        }
        let differs = |file: &&ItemFile| {
            let mut as_answered = (*file).clone();
            self.answer_for(&mut as_answered);
            Sharing::of(&as_answered, today) != Sharing::of(file, today)
        };
        self.corrected = answered.into_iter().filter(differs).chain(apart).cloned().collect();
    }

    /// Takes over an approver's correction, so that the next submission does not undo it.
    pub fn follow(
        &mut self,
        item_type: &ItemType,
        before: &Deposit,
        deposit: &Deposit,
        today: NaiveDate,
    ) {
        self.follow_files(&before.files, &deposit.files, today);
        let record = record::describe(item_type, &deposit.metadata);
        if let Some(term) = record.text_of(VERSION) {
            self.version = Manuscript::ALL.into_iter().find(|version| version.term() == term);
        }
        if item_type.field_for(RELATION).is_some() {
            let own = lookup::same_work(&record).find_map(|identifier| doi::bare(&identifier.text));
            self.doi = own.unwrap_or_default();
        }
    }
}
