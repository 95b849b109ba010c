//! JaLC's content classes, and the resource types in each.

use serde::{Deserialize, Serialize};

use crate::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ContentClass {
    JournalArticle,
    Thesis,
    Book,
    Elearning,
    Dataset,
    General,
}

/// Older values that migrated items carry are listed too. The types new in JPCOAR 2.1 have no
/// class yet, and so get no DOI.
#[rustfmt::skip]
const TYPES: [(ContentClass, &[&str]); 6] = [
    (ContentClass::JournalArticle, &[
        "conference paper", "data paper", "departmental bulletin paper", "editorial", "journal article",
        "review article", "article", "newspaper", "software paper", "journal", "periodical",
    ]),
    (ContentClass::Thesis, &["thesis", "bachelor thesis", "master thesis", "doctoral thesis"]),
    (ContentClass::Book, &["technical report", "research report", "report", "book", "book part"]),
    (ContentClass::Elearning, &["learning object", "learning material"]),
    (ContentClass::Dataset, &[
        "software", "dataset", "aggregated data", "clinical trial data", "compiled data", "encoded data",
        "experimental data", "genomic data", "geospatial data", "laboratory notebook",
        "measurement and test data", "observational data", "recorded data", "simulation data",
        "survey data", "source code",
    ]),
    (ContentClass::General, &[
        "policy report", "working paper", "interactive resource", "musical notation", "research proposal",
        "technical documentation", "workflow", "sound", "patent", "cartographic material", "map", "lecture",
        "image", "still image", "moving image", "video", "conference proceedings", "conference poster",
        "manuscript", "data management plan", "other", "other periodical", "conference output",
        "conference presentation", "design patent", "PCT application", "plant patent",
        "plant variety protection", "software patent", "trademark", "utility model", "commentary", "design",
        "industrial design", "layout design", "peer review", "research protocol", "transcription",
        "internal report", "report part", "conference object", "interview",
    ]),
];

impl ContentClass {
    pub fn of(record: &Node) -> Option<Self> {
        let resource_type = record.text_of("dc:type")?;
        let is_preprint = resource_type == "other"
            && matches!(record.text_of("oaire:version"), Some("AO" | "SMUR"));
        if is_preprint {
            return Some(Self::JournalArticle);
        }
        TYPES.iter().find(|(_, types)| types.contains(&resource_type)).map(|(class, _)| *class)
    }
}
