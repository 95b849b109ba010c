//! The columns of the author table. Reading and writing share this one list.

use bunko_shared::authors::AuthorDetails;
use bunko_shared::{Finding, Label, Message};

use crate::platform::table::{Row, cell_pointer, column_name, pointed_column};

pub const ID: &str = "pk_id";
pub const DELETE: &str = "is_deleted";
pub const ID_POINTER: &str = "/id";
pub const DELETE_POINTER: &str = "/deleted";
/// The limit for each repeated part, so that a mistyped number in a key cannot make a huge author.
const MOST_REPEATS: usize = 200;

const UNKNOWN_KEY: Message = Message::new(
    "unknown_author_column",
    "列「{key}」は著者の表にないため、読み飛ばします",
    "The author table has no column “{key}”, so it is ignored",
);
const REPEATED_KEY: Message = Message::new(
    "repeated_author_column",
    "列「{key}」が重複しています",
    "The column “{key}” appears twice",
);

pub enum Slot<'a> {
    Text(&'a mut String),
    /// The cell holds the opposite: `Y` for shown, and `N` for hidden.
    Hidden(&'a mut bool),
    Fixed(&'static str),
}

type Place = for<'a> fn(&'a mut AuthorDetails, usize, usize) -> Slot<'a>;

pub struct Kind {
    /// With `[]` for each number.
    pub key: &'static str,
    /// The pointer of the findings about this column, also with `[]` for each number.
    pointer: &'static str,
    pub label: Label,
    /// The value that a column stands for. Missing parts are added on the way.
    pub place: Place,
}

const fn kind(
    key: &'static str,
    pointer: &'static str,
    ja: &'static str,
    en: &'static str,
    place: Place,
) -> Kind {
    Kind { key, pointer, label: Label::new(ja, en), place }
}

fn nth<T: Default>(list: &mut Vec<T>, position: usize) -> &mut T {
    list.resize_with(list.len().max(position + 1), T::default);
    &mut list[position]
}

use Slot::{Fixed, Hidden, Text};

#[rustfmt::skip]
pub static KINDS: [Kind; 18] = [
    kind("authorNameInfo[].familyName", "/names/[]/family", "姓", "Family Name", |a, n, _| Text(&mut nth(&mut a.names, n).family)),
    kind("authorNameInfo[].firstName", "/names/[]/given", "名", "Given Name", |a, n, _| Text(&mut nth(&mut a.names, n).given)),
    kind("authorNameInfo[].language", "/names/[]/lang", "言語", "Language", |a, n, _| Text(&mut nth(&mut a.names, n).lang)),
    kind("authorNameInfo[].nameFormat", "", "フォーマット", "Name Format", |_, _, _| Fixed("familyNmAndNm")),
    kind("authorNameInfo[].nameShowFlg", "/names/[]/hidden", "姓名・言語 表示／非表示", "Name Display", |a, n, _| Hidden(&mut nth(&mut a.names, n).hidden)),
    kind("authorIdInfo[].idType", "/identifiers/[]/scheme", "外部著者ID 識別子", "Identifier Scheme", |a, n, _| Text(&mut nth(&mut a.identifiers, n).scheme)),
    kind("authorIdInfo[].authorId", "/identifiers/[]/value", "外部著者ID", "Identifier", |a, n, _| Text(&mut nth(&mut a.identifiers, n).value)),
    kind("authorIdInfo[].authorIdShowFlg", "/identifiers/[]/hidden", "外部著者ID 表示／非表示", "Identifier Display", |a, n, _| Hidden(&mut nth(&mut a.identifiers, n).hidden)),
    kind("emailInfo[].email", "/emails/[]", "メールアドレス", "Mail Address", |a, n, _| Text(nth(&mut a.emails, n))),
    kind("affiliationInfo[].identifierInfo[].affiliationIdType", "/affiliations/[]/identifiers/[]/scheme", "所属機関 識別子", "Affiliation Identifier Scheme", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).identifiers, m).scheme)),
    kind("affiliationInfo[].identifierInfo[].affiliationId", "/affiliations/[]/identifiers/[]/value", "所属機関ID", "Affiliation Identifier", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).identifiers, m).value)),
    kind("affiliationInfo[].identifierInfo[].identifierShowFlg", "/affiliations/[]/identifiers/[]/hidden", "所属機関ID 表示／非表示", "Affiliation Identifier Display", |a, n, m| Hidden(&mut nth(&mut nth(&mut a.affiliations, n).identifiers, m).hidden)),
    kind("affiliationInfo[].affiliationNameInfo[].affiliationName", "/affiliations/[]/names/[]/name", "所属機関名", "Affiliation Name", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).names, m).name)),
    kind("affiliationInfo[].affiliationNameInfo[].affiliationNameLang", "/affiliations/[]/names/[]/lang", "所属機関名の言語", "Affiliation Name Language", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).names, m).lang)),
    kind("affiliationInfo[].affiliationNameInfo[].affiliationNameShowFlg", "/affiliations/[]/names/[]/hidden", "所属機関名 表示／非表示", "Affiliation Name Display", |a, n, m| Hidden(&mut nth(&mut nth(&mut a.affiliations, n).names, m).hidden)),
    kind("affiliationInfo[].affiliationPeriodInfo[].periodStart", "/affiliations/[]/periods/[]/start", "所属開始日", "Period Start", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).periods, m).start)),
    kind("affiliationInfo[].affiliationPeriodInfo[].periodEnd", "/affiliations/[]/periods/[]/end", "所属終了日", "Period End", |a, n, m| Text(&mut nth(&mut nth(&mut a.affiliations, n).periods, m).end)),
    kind("communityIds[]", "/communities/[]", "コミュニティID", "Community ID", |a, n, _| Text(nth(&mut a.communities, n))),
];

pub struct Column {
    pub kind: &'static Kind,
    pub numbers: Vec<usize>,
}

impl Kind {
    /// The repeated part that it belongs to.
    pub fn group(&self) -> &'static str {
        self.key.rsplit_once("[]").map_or(self.key, |(group, _)| group)
    }

    /// How many of that part the author has: one count, or one for each affiliation.
    pub fn counts(&self, author: &AuthorDetails) -> Vec<usize> {
        let affiliations = author.affiliations.iter();
        match self.group().rsplit('.').next() {
            Some("authorNameInfo") => vec![author.names.len()],
            Some("authorIdInfo") => vec![author.identifiers.len()],
            Some("emailInfo") => vec![author.emails.len()],
            Some("identifierInfo") => affiliations.map(|held| held.identifiers.len()).collect(),
            Some("affiliationNameInfo") => affiliations.map(|held| held.names.len()).collect(),
            Some("affiliationPeriodInfo") => affiliations.map(|held| held.periods.len()).collect(),
            _ => vec![author.communities.len()],
        }
    }
}

impl Column {
    fn parse(key: &str) -> Option<Self> {
        let pieces: Vec<&str> = key.split(['[', ']']).collect();
        let numbers = pieces
            .iter()
            .skip(1)
            .step_by(2)
            .map(|number| number.parse().ok().filter(|number| *number < MOST_REPEATS));
        let pattern = pieces.iter().step_by(2).copied().collect::<Vec<_>>().join("[]");
        Some(Self {
            kind: KINDS.iter().find(|kind| kind.key.eq_ignore_ascii_case(&pattern))?,
            numbers: numbers.collect::<Option<_>>()?,
        })
    }

    pub fn key(&self) -> String {
        self.numbers.iter().fold(self.kind.key.to_owned(), |key, number| {
            key.replacen("[]", &format!("[{number}]"), 1)
        })
    }

    pub fn pointer(&self) -> String {
        self.numbers.iter().fold(self.kind.pointer.to_owned(), |pointer, number| {
            pointer.replacen("[]", &number.to_string(), 1)
        })
    }

    pub fn slot<'a>(&self, author: &'a mut AuthorDetails) -> Slot<'a> {
        let number = |at: usize| self.numbers.get(at).copied().unwrap_or(0);
        (self.kind.place)(author, number(0), number(1))
    }
}

pub fn is_author_header(row: &Row) -> bool {
    row.cells.iter().any(|key| {
        key.trim_start_matches('#').eq_ignore_ascii_case(ID)
            || key.to_ascii_lowercase().contains("authornameinfo[")
    })
}

#[derive(Default)]
pub struct Header {
    pub id: Option<usize>,
    pub delete: Option<usize>,
    pub columns: Vec<(usize, Column)>,
    pub findings: Vec<Finding>,
}

impl Header {
    /// False for a row of labels. Such a row starts with `#` if the id is the first column, and is
    /// otherwise known by its cells, which all end in a number such as `[0]`.
    pub fn is_author(&self, row: &Row) -> bool {
        let is_label = |(position, _): &(usize, Column)| row.cell(*position).ends_with(']');
        let has_only_labels = !self.columns.is_empty() && self.columns.iter().all(is_label);
        !(row.cell(0).starts_with('#') || has_only_labels)
    }

    /// The position, the pointer and the key of each column that is read.
    fn read_columns(&self) -> impl Iterator<Item = (usize, String, String)> {
        let own = [(self.id, ID_POINTER, ID), (self.delete, DELETE_POINTER, DELETE)];
        own.into_iter()
            .filter_map(|(at, pointer, key)| Some((at?, pointer.to_owned(), key.to_owned())))
            .chain(self.columns.iter().map(|(at, column)| (*at, column.pointer(), column.key())))
    }

    /// The faults of the row's unreadable cells, in the columns that are read.
    pub fn faults(&self, row: &Row) -> Vec<Finding> {
        let read = row.faults.iter().filter(|(at, _)| self.read_columns().any(|own| own.0 == *at));
        read.map(|(at, fault)| fault.clone().at(cell_pointer(*at))).collect()
    }

    /// The name of the column that a finding is about.
    pub fn locate(&self, finding: &Finding) -> Option<String> {
        let pointer = finding.pointer.as_deref()?;
        self.read_columns()
            .find(|(at, own, _)| own == pointer || pointed_column(pointer) == Some(*at))
            .map(|(at, _, key)| column_name(at, &key))
    }

    pub fn read(row: &Row) -> Self {
        let (mut header, mut seen) = (Self::default(), std::collections::HashSet::new());
        for (position, key) in row.cells.iter().map(|key| key.trim_start_matches('#')).enumerate() {
            let lower = key.to_ascii_lowercase();
            match (lower.as_str(), Column::parse(key)) {
                ("", _) => {}
                _ if !seen.insert(lower.clone()) => {
                    header.findings.push(REPEATED_KEY.with("key", key))
                }
                (ID, _) => header.id = Some(position),
                (DELETE, _) => header.delete = Some(position),
                (_, Some(column)) => header.columns.push((position, column)),
                (_, None) => header.findings.push(UNKNOWN_KEY.with("key", key).warning()),
            }
        }
        header
    }

    /// Empties the parts that the table has columns for. Older tables say nothing of affiliations.
    pub fn clear_covered(&self, author: &mut AuthorDetails) {
        for (_, column) in &self.columns {
            match column.kind.key.split('[').next() {
                Some("authorNameInfo") => author.names.clear(),
                Some("authorIdInfo") => author.identifiers.clear(),
                Some("emailInfo") => author.emails.clear(),
                Some("affiliationInfo") => author.affiliations.clear(),
                _ => author.communities.clear(),
            }
        }
    }
}
