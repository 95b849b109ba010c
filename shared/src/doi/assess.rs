//! Whether a record qualifies for an agency's DOI.

use serde::{Deserialize, Serialize};

use super::requirements::{self, any, has, has_attribute, is_english};
use super::{Agency, ContentClass, Requirement, messages};
use crate::item_types::ItemType;
use crate::{Finding, Label, Message, Node};

/// What becomes of the requirements that the guideline has and WEKO3 skips.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Strictness {
    /// They refuse a DOI.
    #[default]
    Guideline,
    /// They are warnings.
    Core,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    MissingMetadata,
    NdlRequiresDoctoralThesis,
    TypeNotEligible,
}

impl Refusal {
    pub fn message(self) -> Message {
        match self {
            Self::MissingMetadata => messages::CONDITIONS_NOT_MET,
            Self::NdlRequiresDoctoralThesis => messages::NDL_NEEDS_DOCTORAL_THESIS,
            Self::TypeNotEligible => messages::TYPE_NOT_ELIGIBLE,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Assessment {
    /// None when the record qualifies.
    pub refusal: Option<Refusal>,
    /// Sorted.
    pub missing: Vec<Requirement>,
    /// The recommended values that the record lacks. They are never a reason to refuse.
    pub advised: Vec<Label>,
}

impl Assessment {
    /// The causes of the refusal, each at its field.
    pub fn errors(&self, item_type: &ItemType) -> Vec<Finding> {
        match self.refusal {
            None | Some(Refusal::MissingMetadata) => {
                self.missing.iter().map(|missing| missing.finding(item_type)).collect()
            }
            Some(refusal) => vec![Finding {
                pointer: item_type.pointer_for("dc:type"),
                ..refusal.message().into()
            }],
        }
    }

    pub fn warnings(&self) -> Vec<Finding> {
        self.advised
            .iter()
            .map(|label| messages::ADVISED.with_text("field", &(*label).into()).warning())
            .collect()
    }
}

pub fn assess(record: &Node, agency: Agency, strictness: Strictness) -> Assessment {
    assess_as(record, ContentClass::of(record), agency, strictness)
}

/// Judges the record as a member of `class`, which for an item with a DOI is the class at grant.
pub fn assess_as(
    record: &Node,
    class: Option<ContentClass>,
    agency: Agency,
    strictness: Strictness,
) -> Assessment {
    let refused = |refusal: Refusal| Assessment {
        refusal: Some(refusal),
        missing: Vec::new(),
        advised: Vec::new(),
    };
    if agency == Agency::NdlJalc && record.text_of("dc:type") != Some("doctoral thesis") {
        return refused(Refusal::NdlRequiresDoctoralThesis);
    }
    let Some((class, row)) =
        class.and_then(|class| Some((class, requirements::row(agency, class)?)))
    else {
        return refused(Refusal::TypeNotEligible);
    };
    let unmet = |list: &'static [Requirement]| {
        list.iter().copied().filter(|requirement| !requirement.is_met(record))
    };
    let mut missing: Vec<Requirement> = unmet(row.core).collect();
    let mut advised = advice(record, agency, class);
    match strictness {
        Strictness::Guideline => missing.extend(unmet(row.guideline)),
        Strictness::Core => advised.extend(unmet(row.guideline).map(Requirement::label)),
    }
    missing.sort();
    Assessment {
        refusal: (!missing.is_empty()).then_some(Refusal::MissingMetadata),
        missing,
        advised,
    }
}

/// Conditions that only one source, or an older edition of the guideline, gives.
fn advice(record: &Node, agency: Agency, class: ContentClass) -> Vec<Label> {
    let is_article = class == ContentClass::JournalArticle;
    let is_crossref = agency == Agency::Crossref;
    let has_issn = has(record, &["jpcoar:sourceIdentifier"], |id| {
        id.attr("identifierType").is_some_and(|kind| kind.ends_with("ISSN"))
    });
    let has_isbn =
        record.all_where("jpcoar:relation", "relationType", "isIdenticalTo").any(|relation| {
            has(relation, &["jpcoar:relatedIdentifier"], |id| {
                id.attr("identifierType") == Some("ISBN")
            })
        });
    let has_bare_name = has(record, &["jpcoar:creator/jpcoar:creatorName"], |name| {
        !has_attribute(name, crate::node::LANG)
    });
    let has_version =
        has(record, &["datacite:version", "oaire:version", "jpcoar:file/jpcoar:mimeType"], any);
    [
        (is_article && !has(record, &["jpcoar:volume"], any), Label::new("巻", "Volume")),
        (
            is_crossref && is_article && !Requirement::PageStart.is_met(record),
            Requirement::PageStart.label(),
        ),
        (is_crossref && is_article && !has_issn, Label::new("ISSN", "ISSN")),
        (
            is_crossref && !is_article && !has(record, &["dc:title"], is_english),
            Label::new("英語のタイトル", "Title in English"),
        ),
        (
            is_crossref && !is_article && !has_isbn,
            Label::new("ISBN (関連情報の「同一である」)", "ISBN, as an “is identical to” relation"),
        ),
        (
            is_crossref && has_bare_name,
            Label::new("作成者の姓名の言語", "Language of each creator's name"),
        ),
        (
            agency == Agency::Jalc && class != ContentClass::Dataset && !has_version,
            Label::new(
                "バージョン情報、出版タイプ、ファイルのフォーマットのいずれか",
                "Version, version type or file format",
            ),
        ),
    ]
    .into_iter()
    .filter_map(|(applies, label)| applies.then_some(label))
    .collect()
}
