//! The programs that may ask users for access, and what a user has allowed them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::scopes::Scopes;

pub const AUTHORIZE_PATH: &str = "/oauth/authorize";

/// How the packages that a client sends over SWORD are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum DepositRoute {
    /// With no review, and so only from users who may register directly.
    #[default]
    Direct,
    /// The workflow's id.
    Workflow(i64),
}

/// What a system administrator sets for a client.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ClientSettings {
    /// Shown to the users who are asked.
    #[validate(length(min = 1, max = 100))]
    pub name: String,
    /// Where a user may be sent back to. A request must name one of them exactly.
    #[validate(length(min = 1, max = 10))]
    pub redirect_uris: Vec<String>,
    /// The most that it may ask for.
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<crate::scopes::Scope>))]
    pub scopes: Scopes,
    pub deposit: DepositRoute,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OauthClient {
    pub id: i64,
    /// What the program sends as `client_id`.
    pub client_id: String,
    pub settings: ClientSettings,
    /// False after a restore has dropped a secret that was replaced since the backup.
    pub has_secret: bool,
    /// How many users have allowed it.
    pub users: usize,
    /// Only in the answer that makes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

/// A client that a user has allowed to act for them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AllowedProgram {
    /// The client's.
    pub id: i64,
    pub name: String,
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<crate::scopes::Scope>))]
    pub scopes: Scopes,
    /// When it was first allowed.
    pub since: DateTime<Utc>,
}
