//! Whether this is the live site or a copy of one, such as a restored backup. A copy makes no
//! outside calls.

use bunko_shared::Message;
use serde::{Deserialize, Serialize};

use crate::platform::error::{Error, Result};
use crate::site::settings::Setting;
use crate::site::snapshot::Site;

const IS_COPY: Message = Message::new(
    "site_is_copy",
    "このサイトはコピーのため、外部のサービスに接続しません。管理者が「管理」の最初のページで本番のサイトにできます",
    "This site is a copy, so it calls no outside service. An administrator can make it the live site, on the first page of Administration",
);

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    #[default]
    Live,
    Copy,
    /// A copy of the site that is being moved in. Unlike a restored one, it shares no store with another.
    MovingIn,
}

impl Setting for Standing {
    const NAME: &'static str = "standing";
}

/// Random, and new each time that the database is found to be a copy made by hand. Otherwise empty.
#[derive(Default, Serialize, Deserialize)]
pub struct CopyMark(pub String);

impl Setting for CopyMark {
    const NAME: &'static str = "copy_mark";
}

impl Site {
    pub fn is_copy(&self) -> Result<bool> {
        Ok(self.settings.get::<Standing>()? != Standing::Live)
    }

    /// Whether it is a copy of another Bunko's database.
    pub fn is_restored_copy(&self) -> Result<bool> {
        Ok(self.settings.get::<Standing>()? == Standing::Copy)
    }

    /// Call this before an outside call made during a request. Jobs need not, since the queue holds
    /// them back on a copy.
    pub fn require_live(&self) -> Result<()> {
        if self.is_copy()? { Err(Error::conflict(IS_COPY)) } else { Ok(()) }
    }
}
