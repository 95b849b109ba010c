//! What the tree's editors send and get.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use super::{Index, IndexChange, IndexName};
use crate::typed::standard_numbers;
use crate::{Finding, IndexId, ItemId, Text, validate};

/// Calls a macro with the members that an index and a change both have.
macro_rules! with_settings {
    ($each:ident) => {
        $each!(name, public, public_date, harvest, browsing, posting, comment, more);
        $each!(rss, cover, online_issn, display, link, link_name);
    };
}

impl IndexChange {
    /// The settings in which `new` differs from `old`.
    pub fn between(old: &Index, new: &Index) -> Self {
        let mut change = Self::default();
        macro_rules! compare {
            ($($member:ident),+) => {$(change.$member = (old.$member != new.$member).then(|| new.$member.to_owned());)+};
        }
        with_settings!(compare);
        change
    }

    /// Sets and tidies the index's own settings, and gives what is wrong with them.
    pub fn apply_to(self, index: &mut Index) -> Vec<Finding> {
        macro_rules! take {
            ($($member:ident),+) => {$(if let Some(value) = self.$member { index.$member = value; })+};
        }
        with_settings!(take);
        let Index { name, link_name, comment, online_issn, .. } = index;
        *online_issn =
            standard_numbers::issn(online_issn).unwrap_or_else(|| online_issn.trim().to_owned());
        for text in [&mut name.ja, &mut name.en, &mut link_name.ja, &mut link_name.en, comment] {
            *text = text.trim().to_owned();
        }
        validate::findings(index)
    }
}

/// A setting that can be applied to all the indexes below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Inherited {
    /// The public state with its date.
    Public,
    OnlineIssn,
    PostingRoles,
    PostingRank,
    PostingGroups,
}

impl Inherited {
    pub fn hand_down(self, from: &Index, to: &mut Index) {
        match self {
            Self::Public => (to.public, to.public_date) = (from.public, from.public_date),
            Self::OnlineIssn => to.online_issn.clone_from(&from.online_issn),
            Self::PostingRoles => to.posting.roles.clone_from(&from.posting.roles),
            Self::PostingRank => to.posting.rank = from.posting.rank,
            Self::PostingGroups => to.posting.groups.clone_from(&from.posting.groups),
        }
    }
}

/// Where a copy goes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct IndexPlace {
    pub parent: IndexId,
    /// The sibling to stand in front of. By default it comes last.
    #[serde(default)]
    pub before: Option<IndexId>,
}

/// What becomes of the items and indexes in an index that is deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum IndexChildren {
    Delete,
    /// To its parent.
    Move,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum TreeEffectKind {
    Deleted,
    /// Taken out of the branch, and kept because it is also filed elsewhere.
    Kept,
    MovedToParent,
    HiddenFromGuests,
    ShownToGuests,
    /// Hidden from some users, with no change for guests.
    HiddenFromUsers,
    /// Shown to some users, with no change for guests.
    ShownToUsers,
    /// Still public, but no longer offered over OAI-PMH.
    Unharvested,
    /// Already public, and now offered over OAI-PMH.
    Harvested,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ItemTitle {
    pub id: ItemId,
    pub titles: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct TreeEffect {
    pub kind: TreeEffectKind,
    pub total: u64,
    /// The first 200.
    pub items: Vec<ItemTitle>,
}

/// An index that someone could not browse before, or only from a later day. For a copy, its original.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexOpening {
    pub index: IndexName,
    /// Otherwise to some users only.
    pub to_guests: bool,
    /// None when it opens at once.
    pub on: Option<NaiveDate>,
}

/// A workflow that takes no deposit, since its index lies outside its community.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct StrandedWorkflow {
    pub workflow: Text,
    pub community: Text,
}

/// What a change of the tree would do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct TreePreview {
    /// The indexes that would go.
    pub deleted_indexes: u64,
    /// The indexes whose journal information would go with them.
    pub deleted_journals: Vec<IndexName>,
    /// The indexes that would open, whether or not they hold items.
    pub opened_indexes: Vec<IndexOpening>,
    /// What becomes of items at once.
    pub effects: Vec<TreeEffect>,
    /// The items that it shows to guests or users from a later day.
    pub later_effects: Vec<TreeEffect>,
    /// The workflows whose index would no longer lie in their community.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stranded_workflows: Vec<StrandedWorkflow>,
    /// Send it as `previewed` with the change, which is then refused if it would do anything else.
    pub token: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct TreeSettings {
    /// Whether contributors and staff may each keep a tree of their own.
    pub personal_trees: bool,
    /// For how many days a deleted item can be restored.
    pub restore_days: u16,
    /// Refuse thumbnails over 16 × 16 pixels, as WEKO does, instead of scaling them.
    pub tiny_thumbnails: bool,
    /// For `If-Match`. Set by the server.
    pub revision: i64,
}

impl Default for TreeSettings {
    fn default() -> Self {
        Self { personal_trees: false, restore_days: 90, tiny_thumbnails: false, revision: 0 }
    }
}

/// The setting of an index that keeps someone out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", schema(as = IndexClosed))]
pub enum Closed {
    Private,
    NotYetOpen,
    Role,
    Group,
}

/// Whether a reader gets through to one index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexVerdict {
    pub path: Vec<IndexName>,
    /// The indexes on the path whose settings keep them out, from the top down.
    pub obstacles: Vec<IndexObstacle>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IndexObstacle {
    pub index: IndexName,
    pub setting: Closed,
    pub public_date: Option<NaiveDate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum VisibilityReason {
    /// Nothing keeps them out.
    Open,
    /// They see it only because they administer or own it.
    Privileged,
    ItemDeleted,
    ItemPrivate,
    ItemNotYetOpen,
    IndexClosed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct VisibilityVerdict {
    pub visible: bool,
    pub reason: VisibilityReason,
    /// The name of the user that it is about. None for a guest.
    pub user: Option<String>,
    pub date: NaiveDate,
    /// The index asked about, or each index of the item.
    pub indexes: Vec<IndexVerdict>,
    /// The names of the groups that hold the address asked about.
    #[serde(default)]
    pub groups: Vec<String>,
    /// Each file of an item that the reader can see.
    #[serde(default)]
    pub files: Vec<crate::sharing::FileVerdict>,
    /// How many links open the item or its files today, to whoever has one.
    #[serde(default)]
    pub share_links: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeletedItem {
    pub item: ItemTitle,
    pub deleted_at: DateTime<Utc>,
    pub restorable_until: DateTime<Utc>,
    /// Where it would come back. With none, an index must be named.
    pub indexes: Vec<IndexName>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct ItemRestoration {
    pub items: Vec<ItemId>,
    /// File them here instead of where they were.
    #[serde(default)]
    pub index: Option<IndexId>,
}

/// A PDF that was served without the cover page that its index asks for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CoverFault {
    pub item: ItemTitle,
    pub file: String,
    pub reason: CoverObstacle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum CoverObstacle {
    Encrypted,
    Signed,
    TooLarge,
    Unreadable,
}
