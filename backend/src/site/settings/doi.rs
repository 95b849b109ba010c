//! How the site grants DOIs.

use bunko_shared::doi::{Prefixes, Strictness};
use serde::{Deserialize, Serialize};

use super::Setting;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct DoiSettings {
    pub prefixes: Prefixes,
    pub strictness: Strictness,
    pub check_resolver: bool,
}

impl Setting for DoiSettings {
    const NAME: &'static str = "doi";
}
