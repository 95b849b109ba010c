//! Flows, workflows and activities, on WEKO's model.

pub mod item_links;

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::accounts::{Role, UserName};
use crate::doi::{Doi, DoiOffer, Grant};
use crate::files::ItemFile;
use crate::items::{Deposit, VersionMode};
use crate::quick::{Agreement, Answers};
use crate::validate::{Tidy, fill};
use crate::workflow::item_links::{ItemLink, LinkedItem};
use crate::{Finding, IndexId, ItemId, Label, Text, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Action {
    ItemRegistration,
    ItemLink,
    IdentifierGrant,
    Approval,
}

impl Action {
    pub const ALL: [Self; 4] =
        [Self::ItemRegistration, Self::ItemLink, Self::IdentifierGrant, Self::Approval];

    pub fn label(self) -> Label {
        match self {
            Self::ItemRegistration => Label::new("アイテム登録", "Item Registration"),
            Self::ItemLink => Label::new("アイテムリンク", "Item Link"),
            Self::IdentifierGrant => Label::new("識別子付与", "Identifier Grant"),
            Self::Approval => Label::new("承認", "Approval"),
        }
    }

    /// The state of an activity that is at this action. "Approval" alone would read as approved.
    pub fn state(self) -> Label {
        match self {
            Self::Approval => Label::new("承認待ち", "Awaiting approval"),
            _ => self.label(),
        }
    }
}

/// Roles and named users.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct People {
    pub roles: Vec<Role>,
    pub users: Vec<UserId>,
}

/// One action of a flow. Unless it is limited, an approval is for staff and the others are for the
/// depositor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Step {
    pub action: Action,
    #[serde(default)]
    pub limited_to: People,
    #[serde(default)]
    pub denied_to: People,
}

impl From<Action> for Step {
    fn from(action: Action) -> Self {
        Self { action, limited_to: People::default(), denied_to: People::default() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Flow {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    #[validate(custom(function = "crate::field_rules::names"))]
    pub name: Text,
    pub steps: Vec<Step>,
}

/// A flow bound to an item type.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Workflow {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    #[validate(custom(function = "crate::field_rules::names"))]
    pub name: Text,
    pub flow: i64,
    pub item_type: i64,
    /// Where its items are filed. Without it, the depositor chooses.
    pub index: Option<IndexId>,
    pub community: Option<i64>,
}

impl Tidy for Flow {
    fn tidy(&mut self) {
        fill(&mut self.name);
    }
}

impl Tidy for Workflow {
    fn tidy(&mut self) {
        fill(&mut self.name);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ActivityStatus {
    InProgress,
    Finished,
    Cancelled,
    Rejected,
}

impl ActivityStatus {
    pub const ALL: [Self; 4] = [Self::InProgress, Self::Finished, Self::Cancelled, Self::Rejected];

    pub fn label(self) -> Label {
        match self {
            Self::InProgress => Label::new("作業中", "In progress"),
            Self::Finished => Label::new("完了", "Finished"),
            Self::Cancelled => Label::new("中止", "Cancelled"),
            Self::Rejected => Label::new("却下", "Rejected"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum StepStatus {
    NotDone,
    Doing,
    Done,
    Retry,
    ThrownOut,
    Cancelled,
}

impl StepStatus {
    pub fn label(self) -> Label {
        match self {
            Self::NotDone => Label::new("未実施", "Not done"),
            Self::Doing => Label::new("作業中", "Doing"),
            Self::Done => Label::new("完了", "Done"),
            Self::Retry => Label::new("やり直し", "Retry"),
            Self::ThrownOut => Label::new("却下", "Thrown out"),
            Self::Cancelled => Label::new("中止", "Cancelled"),
        }
    }
}

/// A step of one activity: a copy, so that changing the flow leaves the activity alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ActivityStep {
    pub step: Step,
    pub status: StepStatus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Started,
    Completed,
    /// The DOI's conditions were not met, so the activity went back to Item Registration.
    Refused,
    Returned,
    Rejected,
    Cancelled,
    Published,
    DoiWithdrawn,
    /// A comment with no decision.
    Commented,
    /// The approver changed the deposit.
    Corrected,
}

impl Event {
    pub fn label(self) -> Label {
        match self {
            Self::Started => Label::new("開始", "Started"),
            Self::Completed => Label::new("完了", "Completed"),
            Self::Refused => Label::new("やり直し", "Retry"),
            Self::Returned => Label::new("差し戻し", "Returned"),
            Self::Rejected => Label::new("却下", "Rejected"),
            Self::Cancelled => Label::new("中止", "Cancelled"),
            Self::Published => Label::new("公開", "Published"),
            Self::DoiWithdrawn => Label::new("DOIの取り下げ", "DOI withdrawn"),
            Self::Commented => Label::new("コメント", "Comment"),
            Self::Corrected => Label::new("承認者による修正", "Corrected by the approver"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct HistoryEntry {
    pub at: DateTime<Utc>,
    pub user: UserName,
    pub action: Action,
    pub event: Event,
    pub comment: String,
    /// What a correction changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<EditChange>,
}

/// For an activity that withdrew a DOI and then does not finish.
pub const WITHDRAWAL_STANDS: Label = Label::new(
    "DOIの取り下げは確定しており、この編集をやめても元には戻りません。",
    "The withdrawal of the DOI stands. Giving up this edit does not undo it.",
);

/// One run of a workflow for one item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Activity {
    /// `A-YYYYMMDD-NNNNN`.
    pub id: String,
    /// Also sent as the `ETag`.
    pub revision: i64,
    pub workflow: Text,
    pub item: ItemId,
    /// Whether it changes an item that is already published.
    pub is_edit: bool,
    pub owner: UserName,
    pub status: ActivityStatus,
    pub steps: Vec<ActivityStep>,
    /// The position in `steps` of the one under way.
    pub current: usize,
    pub draft: Draft,
    /// The item's DOI, or the one reserved for it.
    pub doi: Option<Doi>,
    pub doi_offers: Vec<DoiOffer>,
    /// Why the activity came back to Item Registration: the reason, then the fields at fault.
    pub findings: Vec<Finding>,
    pub history: Vec<HistoryEntry>,
    /// Whether the step under way is the caller's to do.
    pub can_act: bool,
    pub can_cancel: bool,
    /// What Item Link has linked the item to.
    #[serde(default)]
    pub links: Vec<LinkedItem>,
    /// What an edit under way changes.
    #[serde(default)]
    pub changes: Vec<EditChange>,
    /// Someone else who holds the edit lease.
    #[serde(default)]
    pub editor: Option<UserName>,
    /// Who last changed each part of the draft, by its JSON Pointer there.
    #[serde(default)]
    pub written_by: BTreeMap<String, UserName>,
    /// Whether the caller may start again from its content, as it was rejected or cancelled.
    #[serde(default)]
    pub can_start_again: bool,
    /// Whether the caller may correct the deposit while it waits for their approval.
    #[serde(default)]
    pub can_correct: bool,
    /// Whether the caller chooses the indexes of a deposit in three steps as they approve it.
    #[serde(default)]
    pub can_file: bool,
    /// For a deposit in three steps, the terms as they were agreed to at each submission.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub agreements: Vec<Agreement>,
}

/// One part of an item before and after an edit, a line for each value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct EditChange {
    pub label: Text,
    pub before: Vec<Text>,
    pub after: Vec<Text>,
}

/// What has been entered so far. It may be incomplete or invalid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Draft {
    pub deposit: Deposit,
    /// For an edit.
    #[serde(default)]
    pub version_mode: VersionMode,
    /// The last choice in Identifier Grant.
    #[serde(default)]
    pub grant: Option<Grant>,
    /// Only a deposit in three steps has these. A draft that is saved without them keeps them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quick: Option<Answers>,
}

impl Draft {
    /// Whether what a look-up said of this draft still holds for one with that DOI and those files.
    pub fn has_same_sources(&self, doi: &str, files: &[ItemFile]) -> bool {
        let is_kept = |own: &ItemFile| files.iter().any(|file| file.sha256 == own.sha256);
        self.quick.as_ref().is_some_and(|answers| answers.doi == doi)
            && self.deposit.files.iter().all(is_kept)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ActivitySummary {
    pub id: String,
    pub revision: i64,
    pub title: String,
    pub item: ItemId,
    pub workflow: Text,
    pub owner: UserName,
    pub status: ActivityStatus,
    pub action: Action,
    pub updated_at: DateTime<Utc>,
    pub can_act: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ActivityList {
    /// Waiting for the caller.
    #[default]
    Todo,
    /// The caller's, waiting for someone else.
    Wait,
    All,
}

/// Give `workflow` for a new item, `item` to edit one, or `again`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct StartActivity {
    pub workflow: Option<i64>,
    pub item: Option<ItemId>,
    /// The user name or e-mail address of the one who is to own a new item.
    pub on_behalf_of: Option<String>,
    /// The id of a rejected or cancelled activity, whose content, files and owner the new one takes.
    pub again: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Decision {
    /// Finish the step under way. In an approval, approve.
    #[default]
    Next,
    /// Go back to Item Registration.
    Return,
    Reject,
    Cancel,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Decide {
    pub decision: Decision,
    pub comment: String,
    /// In Identifier Grant, the DOI to reserve. Without it, Not Grant.
    pub grant: Option<Grant>,
    /// In Item Link, all of the item's links. Without it, they stay as they are.
    pub links: Option<Vec<ItemLink>>,
    /// To submit a deposit in three steps: the `terms` of `/api/v1/settings/deposit`, as agreed to.
    pub terms: Option<Text>,
    /// In the approval of a deposit in three steps: where it is filed. `grant` then names its DOI,
    /// if it is to have one. With neither, both stay as they are.
    pub indexes: Option<Vec<IndexId>>,
}

/// Approves a selection of activities at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct BulkApproval {
    #[validate(length(max = 200, code = "too_many_activities"))]
    pub activities: Vec<SeenActivity>,
    #[serde(default)]
    pub comment: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SeenActivity {
    pub id: String,
    /// As `If-Match`: if it has changed since, it is not approved.
    #[serde(default)]
    pub revision: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ApprovalOutcome {
    pub id: String,
    /// Why it was not approved. Empty if it was.
    pub errors: Vec<Finding>,
}

/// Words for the other people in an activity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ActivityComment))]
#[serde(deny_unknown_fields)]
pub struct Comment {
    #[validate(length(max = 10_000))]
    pub comment: String,
}

/// What two works have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Likeness {
    Doi,
    /// A file with the same checksum.
    File,
    /// A title that differs at most in width, case, variant characters, spaces and punctuation.
    Title,
}

impl Likeness {
    pub const ALL: [Self; 3] = [Self::Doi, Self::File, Self::Title];

    pub fn label(self) -> Label {
        match self {
            Self::Doi => Label::new("同じDOI", "Same DOI"),
            Self::File => Label::new("同じファイル", "Same file"),
            Self::Title => Label::new("同じタイトル", "Same title"),
        }
    }
}

/// An item, or another submitted deposit, that may be the same work as an activity's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SimilarWork {
    pub item: ItemId,
    /// Set for a deposit that is not yet an item.
    pub activity: Option<String>,
    pub titles: Text,
    pub same: Vec<Likeness>,
}
