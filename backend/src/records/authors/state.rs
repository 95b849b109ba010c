//! What the change log keeps of an author.

use bunko_shared::authors::AuthorDetails;
use serde::{Deserialize, Serialize};

use crate::site::history::Logged;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub details: AuthorDetails,
    pub merged_into: Option<i64>,
}

impl Logged for State {
    const KIND: &'static str = "author";
}

impl State {
    pub(super) fn unmerged(details: &AuthorDetails) -> Option<Self> {
        Some(Self { details: details.clone(), merged_into: None })
    }
}
