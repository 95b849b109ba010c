//! From a prefix and what the user types to a DOI.

use serde::{Deserialize, Serialize};

use super::{Agency, messages};
use crate::{ItemId, Message};

const MAX_LENGTH: usize = 255;

/// Written as 0, 1 or 2, as in WEKO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum SuffixMethod {
    /// The item's id, padded to 10 digits.
    #[default]
    Automatic,
    /// A configured text, then the user's input.
    SemiAutomatic,
    Free,
}

impl TryFrom<u8> for SuffixMethod {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        let methods = [Self::Automatic, Self::SemiAutomatic, Self::Free];
        methods
            .get(usize::from(number))
            .copied()
            .ok_or("use 0 (automatic), 1 (semi-automatic) or 2 (free)")
    }
}

impl From<SuffixMethod> for u8 {
    fn from(method: SuffixMethod) -> Self {
        method as Self
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AgencyPrefix {
    pub agency: Agency,
    pub prefix: String,
    pub enabled: bool,
}

/// The DOI settings of the repository, or of one community.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Prefixes {
    pub agencies: Vec<AgencyPrefix>,
    pub semi_automatic_suffix: String,
}

impl Prefixes {
    /// One prefix for every agency.
    pub fn all(prefix: &str) -> Self {
        let agencies = Agency::ALL.map(|agency| AgencyPrefix {
            agency,
            prefix: prefix.to_owned(),
            enabled: true,
        });
        Self { agencies: agencies.to_vec(), semi_automatic_suffix: String::new() }
    }

    /// What each enabled agency would give the item.
    pub fn offers(&self, method: SuffixMethod, item: ItemId) -> Vec<DoiOffer> {
        let enabled =
            self.agencies.iter().filter(|entry| entry.enabled && !entry.prefix.is_empty());
        enabled
            .map(|AgencyPrefix { agency, prefix, .. }| {
                // NDL has already given the thesis its DOI, so it is always typed whole.
                let method = if *agency == Agency::NdlJalc { SuffixMethod::Free } else { method };
                let fixed = match method {
                    SuffixMethod::Automatic => automatic_suffix(item),
                    SuffixMethod::SemiAutomatic => self.semi_automatic_suffix.clone(),
                    SuffixMethod::Free => String::new(),
                };
                DoiOffer {
                    agency: *agency,
                    resolver: super::RESOLVER.to_owned(),
                    start: format!("{prefix}/{fixed}"),
                    takes_input: method != SuffixMethod::Automatic,
                }
            })
            .collect()
    }
}

pub fn automatic_suffix(item: ItemId) -> String {
    format!("{:010}", item.0)
}

/// A DOI that an item could get.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DoiOffer {
    pub agency: Agency,
    /// The prefix and the part of the suffix that is not typed.
    pub start: String,
    pub takes_input: bool,
    /// What the DOI is appended to in its link.
    pub resolver: String,
}

impl DoiOffer {
    /// The DOI that this input makes. Whether it is still free is for the server to say.
    pub fn compose(&self, input: &str) -> Result<String, Message> {
        if !self.takes_input {
            return Ok(self.start.clone());
        }
        let input = input.trim();
        let doi = format!("{}{input}", self.start);
        if input.is_empty() {
            Err(messages::SUFFIX_EMPTY)
        } else {
            Self::fault(&doi, input).map_or(Ok(doi), Err)
        }
    }

    /// What makes a DOI unusable, given the part of it that someone wrote.
    pub fn fault(doi: &str, written: &str) -> Option<Message> {
        let (prefix, suffix) = doi.split_once('/').unwrap_or_default();
        // A whole DOI was pasted: this site's anywhere, or another's in place of the suffix.
        let is_agency_prefix = |part: &str| part.len() >= "10.1234".len() && super::is_prefix(part);
        let has_prefix = suffix.contains(&format!("{prefix}/"))
            || suffix.split_once('/').is_some_and(|(first, _)| is_agency_prefix(first));
        if has_prefix {
            Some(messages::SUFFIX_HAS_PREFIX)
        } else if !Self::has_valid_characters(written) {
            Some(messages::SUFFIX_CHARACTERS)
        } else if suffix.split('/').any(str::is_empty) {
            Some(messages::SUFFIX_SLASHES)
        } else if super::has_dot_segment(doi) {
            Some(messages::SUFFIX_DOTS)
        } else {
            ("info:doi/".len() + doi.len() > MAX_LENGTH).then_some(messages::SUFFIX_TOO_LONG)
        }
    }

    fn has_valid_characters(suffix: &str) -> bool {
        suffix.bytes().all(|b| b.is_ascii_alphanumeric() || b"-._;()/".contains(&b))
    }
}
