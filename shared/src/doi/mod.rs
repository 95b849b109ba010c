//! Who may get a DOI, and what it looks like.

mod assess;
mod classes;
pub mod messages;
pub mod register;
mod requirements;
mod suffix;

pub use assess::{Assessment, Refusal, Strictness, assess, assess_as};
pub use classes::ContentClass;
use percent_encoding::percent_decode_str;
pub use requirements::Requirement;
use serde::{Deserialize, Serialize};
pub use suffix::{AgencyPrefix, DoiOffer, Prefixes, SuffixMethod, automatic_suffix};

use crate::{Finding, paths};

pub const RESOLVER: &str = "https://doi.org";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Agency {
    #[serde(rename = "JaLC")]
    Jalc,
    Crossref,
    DataCite,
    #[serde(rename = "NDL JaLC")]
    NdlJalc,
}

impl Agency {
    pub const ALL: [Self; 4] = [Self::Jalc, Self::Crossref, Self::DataCite, Self::NdlJalc];

    /// As in the API and in import files.
    pub fn id(self) -> &'static str {
        match self {
            Self::Jalc => "JaLC",
            Self::Crossref => "Crossref",
            Self::DataCite => "DataCite",
            Self::NdlJalc => "NDL JaLC",
        }
    }

    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|agency| agency.id().eq_ignore_ascii_case(id.trim()))
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Jalc => "JaLC DOI",
            Self::Crossref => "JaLC CrossRef DOI",
            Self::DataCite => "JaLC DataCite DOI",
            Self::NdlJalc => "NDL JaLC DOI",
        }
    }

    /// The `identifierType` of `jpcoar:identifierRegistration`, which has no value for NDL.
    pub fn identifier_type(self) -> &'static str {
        if self == Self::NdlJalc { Self::Jalc.id() } else { self.id() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "UPPERCASE")]
pub enum PidStatus {
    /// Held while its activity is open; for a Handle, until the server has it.
    Reserved,
    Registered,
    /// Withdrawn. It is never used again.
    Deleted,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Doi {
    /// `prefix/suffix`, in the case in which it was typed.
    pub doi: String,
    pub url: String,
    pub agency: Agency,
    pub status: PidStatus,
}

/// A request for a DOI.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Grant {
    pub agency: Agency,
    /// What the user types. Not used when suffixes are automatic.
    #[serde(default)]
    pub suffix: Option<String>,
}

/// The verdict on a suffix: the DOI that it makes, or why it makes none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SuffixVerdict {
    pub doi: Option<String>,
    pub problem: Option<Finding>,
}

/// `prefix/suffix` from any of the forms in which DOIs get pasted.
pub fn bare(text: &str) -> Option<String> {
    let text = text.trim();
    let after = |prefix: &str| {
        text.get(..prefix.len())
            .filter(|start| start.eq_ignore_ascii_case(prefix))
            .map(|_| &text[prefix.len()..])
    };
    let in_url =
        ["https://doi.org/", "http://doi.org/", "https://dx.doi.org/", "http://dx.doi.org/"]
            .into_iter()
            .find_map(after);
    let doi = match in_url {
        Some(encoded) => percent_decode_str(encoded).decode_utf8().ok()?.into_owned(),
        None => ["doi:", "info:doi/"].into_iter().find_map(after).unwrap_or(text).trim().to_owned(),
    };
    let (prefix, suffix) = doi.split_once('/')?;
    (is_prefix(prefix) && !suffix.is_empty() && !suffix.contains(char::is_control)).then_some(doi)
}

pub fn is_prefix(text: &str) -> bool {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    text.strip_prefix("10.").is_some_and(|rest| rest.split('.').all(is_number))
}

/// Whether the DOI has a `.` or `..` segment. In a URL that would lead to another DOI, or to another
/// path of the agency's API.
pub fn has_dot_segment(doi: &str) -> bool {
    doi.split('/').any(|segment| matches!(segment, "." | ".."))
}

/// Whether two texts name one DOI. Letter case does not count.
pub fn same(a: &str, b: &str) -> bool {
    bare(a).zip(bare(b)).is_some_and(|(a, b)| a.eq_ignore_ascii_case(&b))
}

pub fn url(doi: &str) -> String {
    paths::resolver_url(RESOLVER, doi)
}
