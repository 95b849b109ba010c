//! What a journal allows, and what follows from that for one paper. It is only ever a proposal.

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

use super::answers::Manuscript;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct JournalPolicy {
    pub journal: String,
    /// The journal's own statement.
    pub url: Option<String>,
    /// The published version comes first.
    pub versions: Vec<VersionPolicy>,
}

/// Null and the empty string mean unknown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct VersionPolicy {
    pub version: Manuscript,
    /// Whether it may be in an institutional repository.
    pub allowed: Option<bool>,
    pub embargo_months: Option<u32>,
    /// For a paper that comes from a grant.
    pub funded_embargo_months: Option<u32>,
    pub licence: String,
    pub notes: String,
}

impl JournalPolicy {
    pub fn of(&self, version: Manuscript) -> Option<&VersionPolicy> {
        self.versions.iter().find(|policy| policy.version == version)
    }

    /// The peer-reviewed version that is allowed and opens soonest.
    pub fn proposal(&self, is_funded: bool) -> Option<&VersionPolicy> {
        let fits = |policy: &&VersionPolicy| {
            policy.allowed == Some(true) && policy.version != Manuscript::Submitted
        };
        let allowed = self.versions.iter().filter(fits);
        allowed.min_by_key(|policy| policy.months(is_funded).unwrap_or(u32::MAX))
    }
}

impl VersionPolicy {
    pub fn months(&self, is_funded: bool) -> Option<u32> {
        self.funded_embargo_months.filter(|_| is_funded).or(self.embargo_months)
    }

    /// The day on which the embargo ends. A date of issue with no day or no month counts from the
    /// end of its month or year, so that the proposal is never too early.
    pub fn embargo_end(&self, issued: &str, is_funded: bool) -> Option<NaiveDate> {
        let months = self.months(is_funded).filter(|months| *months > 0)?;
        let (start, unstated) = match issued.split('-').count() {
            1 => (format!("{issued}-01-01"), 12),
            2 => (format!("{issued}-01"), 1),
            _ => (issued.to_owned(), 0),
        };
        let months = Months::new(months.checked_add(unstated)?);
        start.parse::<NaiveDate>().ok()?.checked_add_months(months)
    }
}
