//! The metadata that each agency asks of each content class.

use serde::{Deserialize, Serialize};

use super::{Agency, ContentClass, messages};
use crate::item_types::ItemType;
use crate::{Finding, Label, Lang, Node};

/// In alphabetical order, which is the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Requirement {
    Creator,
    CreatorEn,
    Date,
    FileUri,
    Geolocation,
    Grantor,
    PageStart,
    Publisher,
    PublisherEn,
    SourceIdentifier,
    SourceTitleEn,
    Title,
    TitleLang,
}

pub(super) struct Row {
    agency: Agency,
    classes: &'static [ContentClass],
    /// What WEKO3 enforces.
    pub core: &'static [Requirement],
    /// What the JPCOAR-JaLC guideline demands besides.
    pub guideline: &'static [Requirement],
}

#[rustfmt::skip]
const TABLE: [Row; 8] = {
    use ContentClass::{Book, Dataset, Elearning, General, JournalArticle, Thesis};
    use Requirement::*;
    [
        Row { agency: Agency::Jalc, classes: &[JournalArticle], core: &[Title, FileUri, PageStart], guideline: &[Publisher, Date] },
        Row { agency: Agency::Jalc, classes: &[Thesis], core: &[Title, FileUri], guideline: &[Grantor, Date] },
        Row { agency: Agency::Jalc, classes: &[Book, Elearning, General], core: &[Title, FileUri], guideline: &[Publisher, Date] },
        Row { agency: Agency::Jalc, classes: &[Dataset], core: &[Title, FileUri], guideline: &[Creator, Publisher, Date, Geolocation] },
        Row { agency: Agency::Crossref, classes: &[JournalArticle], core: &[TitleLang, FileUri, SourceIdentifier, SourceTitleEn], guideline: &[PublisherEn, Date] },
        Row { agency: Agency::Crossref, classes: &[Thesis, Book], core: &[TitleLang, FileUri], guideline: &[PublisherEn, Date] },
        Row { agency: Agency::DataCite, classes: &[Dataset], core: &[TitleLang, FileUri], guideline: &[CreatorEn, PublisherEn, Date] },
        Row { agency: Agency::NdlJalc, classes: &[Thesis], core: &[Title, FileUri], guideline: &[Grantor, Date] },
    ]
};

/// None when the agency does not take the class.
pub(super) fn row(agency: Agency, class: ContentClass) -> Option<&'static Row> {
    TABLE.iter().find(|row| row.agency == agency && row.classes.contains(&class))
}

const PUBLISHERS: [&str; 2] = ["dc:publisher", "jpcoar:publisher/jpcoar:publisherName"];
const CREATORS: [&str; 2] =
    ["jpcoar:creator/jpcoar:givenName", "jpcoar:creator/jpcoar:creatorName"];

/// Whether one of the paths has a value that passes `test`.
pub(super) fn has(record: &Node, paths: &[&str], test: impl Fn(&Node) -> bool) -> bool {
    paths
        .iter()
        .flat_map(|path| record.select(path))
        .any(|node| !node.text.trim().is_empty() && test(node))
}

pub(super) fn any(_: &Node) -> bool {
    true
}

pub(super) fn is_english(node: &Node) -> bool {
    node.lang().and_then(Lang::from_tag) == Some(Lang::En)
}

pub(super) fn has_attribute(node: &Node, name: &str) -> bool {
    node.attr(name).is_some_and(|value| !value.trim().is_empty())
}

fn has_location(record: &Node) -> bool {
    let complete = |shape: &str, parts: &[&str]| {
        let shapes = record.select(&format!("datacite:geoLocation/{shape}"));
        shapes.iter().any(|node| parts.iter().all(|part| node.text_of(part).is_some()))
    };
    has(record, &["datacite:geoLocation/datacite:geoLocationPlace"], any)
        || complete(
            "datacite:geoLocationPoint",
            &["datacite:pointLongitude", "datacite:pointLatitude"],
        )
        || complete(
            "datacite:geoLocationBox",
            &[
                "datacite:westBoundLongitude",
                "datacite:eastBoundLongitude",
                "datacite:southBoundLatitude",
                "datacite:northBoundLatitude",
            ],
        )
}

impl Requirement {
    pub fn is_met(self, record: &Node) -> bool {
        match self {
            Self::Title => has(record, &["dc:title"], any),
            Self::TitleLang => {
                has(record, &["dc:title"], |title| has_attribute(title, crate::node::LANG))
            }
            Self::FileUri => has(record, &["jpcoar:file/jpcoar:URI"], any),
            Self::PageStart => has(record, &["jpcoar:pageStart"], any),
            Self::Date => {
                has(record, &["datacite:date"], |date| {
                    matches!(date.attr("dateType"), Some("Issued" | "Created" | "Updated"))
                }) || has(record, &["dcndl:dateGranted"], any)
            }
            Self::Publisher => has(record, &PUBLISHERS, any),
            Self::PublisherEn => has(record, &PUBLISHERS, is_english),
            Self::Grantor => {
                has(record, &["jpcoar:degreeGrantor/jpcoar:degreeGrantorName"], any)
                    || has(record, &PUBLISHERS, any)
            }
            Self::Creator => has(record, &CREATORS, any),
            Self::CreatorEn => has(record, &CREATORS, is_english),
            Self::Geolocation => has_location(record),
            Self::SourceIdentifier => {
                has(record, &["jpcoar:sourceIdentifier"], |id| has_attribute(id, "identifierType"))
            }
            Self::SourceTitleEn => has(record, &["jpcoar:sourceTitle"], is_english),
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::Title => Label::new("タイトル", "Title"),
            Self::TitleLang => Label::new("言語を指定したタイトル", "Title with its language"),
            Self::FileUri => Label::new("ファイル (または本文URL)", "File (or file URL)"),
            Self::PageStart => Label::new("開始ページ", "Start page"),
            Self::Date => Label::new(
                "発行日、作成日、更新日、学位授与年月日",
                "Date issued, created, updated or granted",
            ),
            Self::Publisher => Label::new("出版者", "Publisher"),
            Self::PublisherEn => Label::new("英語の出版者", "Publisher in English"),
            Self::Grantor => Label::new("学位授与機関名、出版者", "Degree grantor or publisher"),
            Self::Creator => Label::new("作成者の姓名、名", "Creator's name or given name"),
            Self::CreatorEn => {
                Label::new("英語の作成者の姓名、名", "Creator's name or given name in English")
            }
            Self::Geolocation => Label::new(
                "位置情報（点）、位置情報（空間）、位置情報（自由記述）",
                "Location as a point, box or place",
            ),
            Self::SourceIdentifier => Label::new("収録物識別子", "Source identifier"),
            Self::SourceTitleEn => Label::new("英語の収録物名", "Source title in English"),
        }
    }

    /// Whether some agency asks for a top-level element.
    pub fn is_about(element: &str) -> bool {
        let mut all = TABLE.iter().flat_map(|row| row.core.iter().chain(row.guideline));
        all.any(|requirement| requirement.elements().contains(&element))
    }

    /// The top-level elements that can satisfy it.
    fn elements(self) -> &'static [&'static str] {
        match self {
            Self::Title | Self::TitleLang => &["dc:title"],
            Self::FileUri => &[],
            Self::PageStart => &["jpcoar:pageStart"],
            Self::Date => &["datacite:date", "dcndl:dateGranted"],
            Self::Publisher | Self::PublisherEn => &["dc:publisher", "jpcoar:publisher"],
            Self::Grantor => &["jpcoar:degreeGrantor", "dc:publisher", "jpcoar:publisher"],
            Self::Creator | Self::CreatorEn => &["jpcoar:creator"],
            Self::Geolocation => &["datacite:geoLocation"],
            Self::SourceIdentifier => &["jpcoar:sourceIdentifier"],
            Self::SourceTitleEn => &["jpcoar:sourceTitle"],
        }
    }

    /// Says that it is missing, at the most visible field where it can be entered.
    pub fn finding(self, item_type: &ItemType) -> Finding {
        let is_one_of = matches!(
            self,
            Self::Date | Self::Grantor | Self::Creator | Self::CreatorEn | Self::Geolocation
        );
        let message = if is_one_of { messages::ONE_REQUIRED } else { messages::REQUIRED };
        let places = self.elements().iter().flat_map(|element| {
            item_type
                .fields
                .iter()
                .filter(|field| field.feeds(element))
                .map(move |field| (field, *element))
        });
        let pointer = match places.min_by_key(|(field, _)| field.folded) {
            Some((field, element)) => Some(field.pointer_to(element)),
            None => (self == Self::FileUri).then(|| "/files".to_owned()),
        };
        Finding { pointer, ..message.with_text("field", &self.label().into()) }
    }
}
