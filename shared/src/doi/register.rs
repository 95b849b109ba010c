//! What staff see and set of persistent identifiers.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use super::{Agency, PidStatus, Prefixes, Strictness};
use crate::{Finding, ItemId, Label};

/// The word that confirms a withdrawal, in capitals.
pub const WITHDRAWAL_WORD: &str = "DELETE";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Withdrawal {
    /// `DELETE`.
    pub word: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct IdentifierSettings {
    /// For `If-Match`.
    pub revision: i64,
    pub prefixes: Prefixes,
    pub strictness: Strictness,
    /// Ask the DOI resolver each day about DOIs that it has not yet confirmed.
    pub check_resolver: bool,
    /// 0, 1 or 2. Set by the operator, and ignored here.
    pub suffix_method: u8,
    /// Whether Handles are on. Set by the operator, and ignored here.
    pub handles: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum PidKind {
    Doi,
    Hdl,
}

/// A DOI or a Handle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Pid {
    pub kind: PidKind,
    pub value: String,
    pub url: String,
    pub status: PidStatus,
    pub agency: Option<Agency>,
    pub item: ItemId,
    /// The item's, for `If-Match`.
    pub revision: Option<i64>,
    pub title: String,
    /// The open activity, while the item is only a draft.
    pub activity: Option<String>,
    /// When the resolver or the Handle server was seen to agree with `status`.
    pub confirmed_at: Option<DateTime<Utc>>,
    /// Why the Handle server does not have it yet.
    pub failure: Option<Finding>,
    pub history: Vec<PidEvent>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PidEvent {
    pub at: DateTime<Utc>,
    /// The status that it took. None when a reservation was released.
    pub status: Option<PidStatus>,
    /// Who did it. Empty when a job did.
    pub user: String,
}

/// A direct grant to a selection of items.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct BulkGrant {
    pub agency: Agency,
    #[validate(length(max = 500, code = "too_many_items"))]
    pub items: Vec<BulkGrantItem>,
    /// Say what would happen, and change nothing.
    #[serde(default)]
    pub preview: bool,
    /// The `Preview-Token` of a preview. The request is refused unless it would grant just those
    /// DOIs, to the same revisions of the items.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub previewed: Option<String>,
}

/// The header in which the preview of a [`BulkGrant`] gives its token.
pub const PREVIEW_TOKEN: &str = "Preview-Token";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct BulkGrantItem {
    pub item: ItemId,
    #[serde(default)]
    pub suffix: Option<String>,
}

/// The DOI that an item got or would get, or why it gets none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct GrantOutcome {
    pub item: ItemId,
    pub title: String,
    pub doi: Option<String>,
    pub errors: Vec<Finding>,
}

/// The typed DOIs that a lost site granted after the backup from which this one was restored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct LostDois {
    /// They are given to no other work.
    pub dois: Vec<String>,
    /// The backup's last change, until an administrator has given the list. Ignored when saving.
    #[serde(default)]
    pub unknown_since: Option<DateTime<Utc>>,
}

/// A deposit that got a Handle, and was then cancelled or rejected.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UnfinishedDeposit {
    pub handle: String,
}

impl UnfinishedDeposit {
    pub const HEADING: Label =
        Label::new("この登録は完了しませんでした", "This deposit was not completed");
    pub const TEXT: Label = Label::new(
        "このハンドルは登録の途中で発行されましたが、登録は完了せず、何も公開されていません。",
        "This Handle was issued during a deposit that was not completed, so nothing was published under it.",
    );
}
