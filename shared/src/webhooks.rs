//! Webhooks: the addresses that are told of changes, and what was sent to them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::{Finding, ItemId, Label};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum WebhookEvent {
    /// Guests can now see the items.
    #[serde(rename = "item.published")]
    Published,
    /// Items that guests can see have changed.
    #[serde(rename = "item.changed")]
    Changed,
    /// Guests can no longer see the items.
    #[serde(rename = "item.withdrawn")]
    Withdrawn,
    #[serde(rename = "workflow.decided")]
    Decided,
    /// Sent on request, whatever the webhook's events.
    #[serde(rename = "test")]
    Test,
}

impl WebhookEvent {
    pub const CHOICES: [Self; 4] = [Self::Published, Self::Changed, Self::Withdrawn, Self::Decided];

    pub fn label(self) -> Label {
        match self {
            Self::Published => Label::new("アイテムの公開", "Publication"),
            Self::Changed => Label::new("アイテムの変更", "Change"),
            Self::Withdrawn => Label::new("アイテムの非公開・削除", "Withdrawal"),
            Self::Decided => Label::new("ワークフローの判断", "Workflow decision"),
            Self::Test => Label::new("テスト", "Test"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Webhook {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    #[validate(custom(function = "crate::field_rules::name"))]
    pub name: String,
    /// HTTPS, or HTTP on loopback.
    #[validate(length(max = 2000))]
    pub url: String,
    pub events: Vec<WebhookEvent>,
    /// One that is not enabled is told of nothing that happens meanwhile.
    pub enabled: bool,
    /// Signs its deliveries. The server makes it, and shows it only in that answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

impl Default for Webhook {
    fn default() -> Self {
        Self {
            id: 0,
            revision: 0,
            name: String::new(),
            url: String::new(),
            events: WebhookEvent::CHOICES.to_vec(),
            enabled: true,
            secret: None,
        }
    }
}

/// Where a decision left its activity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum DecisionOutcome {
    /// It went on to its next step.
    Advanced,
    Returned,
    Finished,
    Rejected,
    Cancelled,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WebhookSubjects {
    /// At most 1000.
    pub items: Vec<ItemId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activity: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outcome: Option<DecisionOutcome>,
}

/// The body of a delivery.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WebhookMessage {
    /// The same in every attempt, and also sent as `webhook-id`.
    pub id: String,
    #[serde(rename = "type")]
    pub event: WebhookEvent,
    pub timestamp: DateTime<Utc>,
    pub data: WebhookSubjects,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum WebhookDeliveryStatus {
    Waiting,
    Delivered,
    /// Given up on.
    Failed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct WebhookDelivery {
    pub id: i64,
    pub webhook: i64,
    pub message: WebhookMessage,
    pub status: WebhookDeliveryStatus,
    pub attempts: i32,
    pub attempted_at: Option<DateTime<Utc>>,
    /// Why the last attempt failed.
    pub error: Option<Finding>,
}
