//! What a journal allows, and what follows from that for one paper. It is only ever a proposal.

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

use super::answers::{Manuscript, Openness, Sharing};
use crate::{Finding, Message};

const FORBIDDEN: Message = Message::new(
    "policy_forbids_version",
    "雑誌の方針では、この版をリポジトリで公開することは認められていません",
    "The journal's policy does not allow this version to be open in a repository",
);
const TOO_SOON: Message = Message::new(
    "policy_embargo",
    "雑誌の方針では、この版を公開できるのは出版の {months} か月後からです",
    "The journal's policy lets this version be open only {months} months after publication",
);
const OTHER_LICENCE: Message = Message::new(
    "policy_licence",
    "雑誌の方針では、この版のライセンスは {licence} です",
    "The journal's policy names the licence {licence} for this version",
);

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

    /// Warnings of what in `sharing` goes against it. With no date of issue, an embargo is taken to
    /// be still running today.
    pub fn objections(
        &self,
        sharing: &Sharing,
        issued: &str,
        is_funded: bool,
        today: NaiveDate,
    ) -> Vec<Finding> {
        let opens = match sharing.open {
            Some(Openness::Now) => Some(today),
            Some(Openness::Later) => sharing.opens_on,
            Some(Openness::Closed) | None => return Vec::new(),
        };
        if self.allowed == Some(false) {
            return vec![Finding::from(FORBIDDEN).warning()];
        }
        let end = self.embargo_end(issued, is_funded);
        let is_early = opens.is_some_and(|opens| end.map_or(opens <= today, |end| opens < end));
        let months = self.months(is_funded).filter(|months| *months > 0 && is_early);
        let chosen = sharing.licence.as_deref().and_then(conditions);
        let differs =
            chosen.zip(conditions(&self.licence)).is_some_and(|(own, named)| own != named);
        let objections = [
            months.map(|months| TOO_SOON.with("months", months)),
            differs.then(|| OTHER_LICENCE.with("licence", &self.licence)),
        ];
        objections.into_iter().flatten().map(Finding::warning).collect()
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

/// Such as `CC BY NC`, however it is written. None for anything but one Creative Commons licence.
fn conditions(licence: &str) -> Option<String> {
    let licence = licence.to_ascii_uppercase();
    let words = licence.split(|letter: char| !letter.is_alphabetic());
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
    let (first, rest) = words.split_first()?;
    (*first == "CC" && rest.iter().all(|word| ["BY", "NC", "ND", "SA"].contains(word)))
        .then(|| words.join(" "))
}
