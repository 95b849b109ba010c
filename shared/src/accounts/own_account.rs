//! A user's own password and bearer tokens.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::accounts::scopes::Scopes;
use crate::accounts::{MAX_PASSWORD_LENGTH, MIN_PASSWORD_LENGTH};

#[derive(Clone, Debug, Default, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ChangePassword {
    pub current: String,
    #[validate(length(min = MIN_PASSWORD_LENGTH, max = MAX_PASSWORD_LENGTH))]
    pub password: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct NewToken {
    /// What it is for.
    #[validate(length(min = 1, max = 100))]
    pub label: String,
    /// Good for `GET` and `HEAD` alone.
    #[serde(default)]
    pub read_only: bool,
    /// Without them, it can do all that its user can.
    #[serde(default)]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Vec<crate::accounts::scopes::Scope>>))]
    #[validate(custom(function = "crate::accounts::scopes::at_least_one"))]
    pub scopes: Option<Scopes>,
    /// Without it, the token lasts until it is revoked.
    #[serde(default)]
    pub expires_at: Option<DateTime<Utc>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Token {
    pub id: String,
    pub label: String,
    pub read_only: bool,
    /// Null for a token that can do all that its user can.
    #[cfg_attr(feature = "openapi", schema(value_type = Option<Vec<crate::accounts::scopes::Scope>>))]
    pub scopes: Option<Scopes>,
    pub created_at: DateTime<Utc>,
    pub expires_at: Option<DateTime<Utc>>,
    /// Only in the answer that makes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}
