use bunko_shared::doi::{Agency, ContentClass, Doi, PidStatus, Requirement};
use bunko_shared::paths;

use crate::platform::config::Config;

#[derive(Clone, Debug, PartialEq)]
pub struct StoredDoi {
    pub value: String,
    pub status: PidStatus,
    pub agency: Agency,
    /// The content class at grant. An imported DOI may have none.
    pub class: Option<ContentClass>,
    /// Requirements that it missed on arrival, which stay warnings.
    pub waived: Vec<Requirement>,
}

impl StoredDoi {
    pub fn new(value: String, status: PidStatus, agency: Agency) -> Self {
        Self { value, status, agency, class: None, waived: Vec::new() }
    }

    pub fn dto(&self, config: &Config) -> Doi {
        let url = paths::resolver_url(config.doi_root(self.agency), &self.value);
        Doi { doi: self.value.clone(), url, agency: self.agency, status: self.status }
    }
}
