//! The programs that may ask users for access, and what a user has allowed them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::Message;
use crate::accounts::scopes::Scopes;
use crate::field_rules::{Verdict, refuse};

pub const AUTHORIZE_PATH: &str = "/oauth/authorize";
const MOST_REDIRECT_URIS: usize = 10;
const LONGEST_REDIRECT_URI: usize = 500;

const REDIRECT_URI_COUNT: Message = Message::new(
    "redirect_uri_count",
    "リダイレクト URI を1個から10個まで入力してください",
    "Enter from 1 to 10 redirect URIs",
);
const BAD_REDIRECT_URI: Message = Message::new(
    "bad_redirect_uri",
    "「{uri}」は使えません。リダイレクト URI は、https:// で始まり (localhost では http:// も可)、# と * を含まない500文字までの半角で入力してください",
    "“{uri}” cannot be used. A redirect URI starts with https:// (or http:// on localhost), has at most 500 ASCII characters, and has no # or *",
);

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
    #[validate(custom(function = "redirect_uris"))]
    pub redirect_uris: Vec<String>,
    /// The most that it may ask for.
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<crate::accounts::scopes::Scope>))]
    #[validate(custom(function = "crate::accounts::scopes::at_least_one"))]
    pub scopes: Scopes,
    pub deposit: DepositRoute,
}

/// A code travels in it, so it is encrypted or never leaves the user's machine.
fn is_fit_for_a_code(uri: &str) -> bool {
    let Some((scheme, rest)) = uri.split_once("://") else { return false };
    let authority = rest.split(['/', '?']).next().unwrap_or_default();
    let port = authority.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let host = port.map_or(authority, |(host, _)| host);
    let is_local = matches!(host, "localhost" | "127.0.0.1" | "[::1]");
    let is_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    (scheme == "https" || scheme == "http" && is_local)
        && (is_local || !host.is_empty() && host.chars().all(is_name))
        && uri.len() <= LONGEST_REDIRECT_URI
        && uri.chars().all(|c| c.is_ascii_graphic() && !"#*\\".contains(c))
}

fn redirect_uris(uris: &[String]) -> Verdict {
    if !(1..=MOST_REDIRECT_URIS).contains(&uris.len()) {
        return refuse([REDIRECT_URI_COUNT.at("")]);
    }
    let unfit = uris.iter().filter(|uri| !is_fit_for_a_code(uri));
    refuse(unfit.map(|uri| BAD_REDIRECT_URI.with("uri", uri).at("")))
}

/// A program that is registered to ask users for access. The server sets all but `settings`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OauthClient {
    #[serde(default)]
    pub id: i64,
    #[serde(default)]
    pub revision: i64,
    /// What the program sends as `client_id`.
    #[serde(default)]
    pub client_id: String,
    pub settings: ClientSettings,
    /// It can get no token until it has one.
    #[serde(default)]
    pub has_secret: bool,
    /// How many users have allowed it.
    #[serde(default)]
    pub users: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ClientSecret {
    pub secret: String,
}

/// A client that a user has allowed to act for them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AllowedProgram {
    /// The client's.
    pub id: i64,
    pub name: String,
    #[cfg_attr(feature = "openapi", schema(value_type = Vec<crate::accounts::scopes::Scope>))]
    pub scopes: Scopes,
    /// When it was first allowed.
    pub since: DateTime<Utc>,
}
