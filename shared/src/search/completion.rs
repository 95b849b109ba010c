//! What the search box offers while someone types.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum CompletionKind {
    Author,
    Journal,
    Title,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Completion {
    pub kind: CompletionKind,
    /// In the language that was typed, where there is a choice.
    pub text: String,
    /// The page that lists its items. `/api/v1` before it gives them as JSON.
    pub path: String,
}
