//! The browser client is linked three times, so that nobody loads screens before opening one of them.

use crate::paths;

/// Each has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ClientKind {
    /// The public pages and signing in. Everybody starts with it.
    Reader,
    /// Also deposits, the workflow, one's own account, and an item's page as its editors see it.
    Depositor,
    /// Also administration.
    Whole,
}

impl ClientKind {
    /// The smallest that has the page at `path`.
    pub fn for_path(path: &str) -> Self {
        match path.split('/').nth(1) {
            Some("admin") => Self::Whole,
            Some("forgot-password" | "set-password" | "sign-in") => Self::Reader,
            _ if paths::is_workspace(path) => Self::Depositor,
            _ => Self::Reader,
        }
    }
}
