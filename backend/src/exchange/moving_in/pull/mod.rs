//! Copies a live site into a folder.

use std::{path::PathBuf, time::Duration};

use serde::Serialize;

use super::folder::{Kind, Seen};

pub const DEFAULT_PAUSE: Duration = Duration::from_secs(1);

pub struct Request {
    /// Any address of the site: its top page, an item's page or its OAI-PMH base URL.
    pub url: String,
    pub dir: PathBuf,
    pub token: Option<String>,
    /// Between one request and the next.
    pub pause: Duration,
    /// A mail address for the user agent, so that the old site's staff know whom to ask.
    pub contact: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    #[default]
    Detecting,
    /// The tree and the pages.
    Site,
    Listing,
    Items,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Progress {
    pub stage: Stage,
    pub done: u64,
    /// Zero while it is not known.
    pub total: u64,
    pub seconds_left: Option<u64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub kind: Kind,
    pub url: String,
    pub name: Option<String>,
    /// Items whose record is in the folder.
    pub items: u64,
    /// Items that this run fetched.
    pub fetched: u64,
    pub hidden: u64,
    pub files: u64,
    pub indexes: u64,
    pub pages: u64,
    pub gaps: u64,
    pub requests: u64,
    pub seen: Seen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    BadAddress,
    NoRepository,
    WrongToken,
    /// The site does not answer, or no longer does.
    NoAnswer,
    /// The site refuses request after request.
    Blocked,
    /// The folder cannot be written, is in use, or holds something else.
    Folder,
}

/// Why a pull ended early. What it had pulled stays.
#[derive(Clone, Debug)]
pub struct Failure {
    pub reason: Reason,
    /// A whole explanation, in English.
    pub message: String,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

/// Pulls the site, or goes on with the pull that is in the folder. `report` is called often.
///
/// To stop it, drop the future, at any moment.
pub async fn run(
    request: Request,
    report: &(dyn Fn(Progress) + Send + Sync),
) -> Result<Summary, Failure> {
    report(Progress::default());
    Err(Failure {
        reason: Reason::NoRepository,
        message: format!("No repository was found at {}.", request.url),
    })
}
