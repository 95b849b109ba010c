//! The routes by which a token could get round its end, or a client round its workflow.

use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::oauth::DepositRoute;

use super::scopes::fits;
use crate::platform::error::{Error, Result};
use crate::site::credentials::{Limits, clients};
use crate::site::db::Db;

const TOKEN_ENDS: Message = Message::new(
    "token_outlasts",
    "期限のあるトークンでは、ユーザーやログインの手段を追加、変更できません。ブラウザーか、期限のないトークンを使ってください",
    "A token that ends cannot add or change users or ways to sign in. Use the browser, or a token with no end",
);
const HELD_TO_WORKFLOW: Message = Message::new(
    "client_held_to_workflow",
    "このプログラムからの登録と変更には、ワークフローでの承認が必要です。SWORD で送ってください",
    "This program's deposits and changes go through a workflow. Send them over SWORD",
);

/// Each hands out a way in that has no end.
const LASTING: &[&str] = &[
    "POST /api/v1/users",
    "PUT /api/v1/users/*",
    "POST /api/v1/user-table",
    "POST /api/v1/users/*/password-link",
    "POST /api/v1/users/*/identity-link",
    "POST /api/v1/users/*/identities",
    "POST /api/v1/sign-on/providers",
    "PUT /api/v1/sign-on/providers/*",
    "PUT /api/v1/sign-on/providers/*/secret",
    "POST /api/v1/oauth-clients",
    "PUT /api/v1/oauth-clients/*",
    "POST /api/v1/oauth-clients/*/secret",
    "POST /oauth/authorize",
];
/// Each saves an item with no approval.
const UNREVIEWED: &[&str] = &["POST /api/v1/items", "PUT /api/v1/items/*", "PATCH /api/v1/items/*"];

pub(super) async fn refuse(db: &Db, request: &HttpRequest, limits: &Limits) -> Result<()> {
    let (method, path) = (request.method().as_str(), request.match_info().as_str());
    let is_among = |routes: &[&str]| routes.iter().any(|route| fits(route, method, path));
    if limits.expires_at.is_some() && is_among(LASTING) {
        return Err(Error::new(StatusCode::FORBIDDEN, TOKEN_ENDS));
    }
    if let Some(id) = limits.client.filter(|_| is_among(UNREVIEWED))
        && let Some(client) = clients::get(&*db.site().await?, id)?
        && client.settings.deposit != DepositRoute::Direct
    {
        return Err(Error::new(StatusCode::FORBIDDEN, HELD_TO_WORKFLOW));
    }
    Ok(())
}
