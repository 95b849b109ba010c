//! The bearer tokens that users make for their own programs.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use bunko_shared::accounts::own_account::{NewToken, Token};
use bunko_shared::{Message, validate};
use chrono::Datelike;

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::{self, Limits};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::http::{Caller, Json, Routes, SignedIn};
use crate::site::policy::Actor;

const BAD_END: Message = Message::new(
    "bad_token_end",
    "有効期限には、これから先の、9999年までの日を指定してください",
    "The end must be in the future, and no later than the year 9999",
);
const WRITING_SCOPE: Message = Message::new(
    "read_only_with_write_scope",
    "読み取り専用のトークンには、書き込みのスコープ {scope} を付けられません。このスコープを外すか、読み取り専用をやめてください",
    "A read-only token cannot have the scope {scope}, which writes. Leave the scope out, or do not make the token read only",
);
const OUTLASTS: Message = Message::new(
    "token_outlasts",
    "期限のあるトークンでは、それより長く使えるトークンを作れません。期限は {end} までです",
    "A token that ends cannot make one that lasts longer. End it by {end}",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_tokens).service(create_token).service(revoke_token);
}

/// The answer is the only place that has its secret.
pub async fn create(tx: &WriteTx<'_>, actor: &Actor, new: NewToken) -> Result<Token> {
    let user = actor.require_user()?;
    Error::unless_valid(validate::findings(&new))?;
    let NewToken { label, read_only, scopes, expires_at } = new;
    if expires_at.is_some_and(|end| end <= tx.now || end.year() > 9999) {
        return Err(Error::refused(BAD_END.at("/expires_at")));
    }
    if read_only && let Some(scope) = scopes.iter().flatten().find(|scope| scope.writes()) {
        return Err(Error::refused(WRITING_SCOPE.with("scope", scope.name()).at("/scopes")));
    }
    let limits = Limits { read_only, scopes: scopes.clone(), expires_at, client: None };
    let secret = credentials::issue_token(tx, user, &label, &limits).await?;
    history::record(tx, actor, "token.create", format!("user:{user}"), &label).await?;
    let (id, secret) = (credentials::token_id(&secret), Some(secret));
    Ok(Token { id, label, read_only, scopes, created_at: tx.now, expires_at, secret })
}

/// One's own bearer tokens, without their secrets.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Token>), (status = 401)))]
#[get("/api/v1/tokens")]
async fn list_tokens(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Token>>> {
    Ok(Json(credentials::tokens(app.db.read(), actor.require_user()?, app.db.now()).await?))
}

/// Make a bearer token. This answer is the only one that has its secret.
///
/// A token that has scopes cannot call this, and one that ends can make none that lasts longer.
#[utoipa::path(tag = "accounts", request_body = NewToken, responses((status = 201, body = Token), (status = 422)))]
#[post("/api/v1/tokens")]
async fn create_token(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    new: Json<NewToken>,
) -> Result<HttpResponse> {
    if let Some(end) = Caller::of(&request).await?.limits.expires_at
        && new.0.expires_at.is_none_or(|asked| asked.timestamp_millis() > end.timestamp_millis())
    {
        return Err(Error::refused(OUTLASTS.with("end", end.to_rfc3339()).at("/expires_at")));
    }
    let tx = app.db.write().await?;
    let token = create(&tx, &actor, new.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(token))
}

/// Revoke one of one's own tokens.
#[utoipa::path(tag = "accounts", responses((status = 204), (status = 404)))]
#[delete("/api/v1/tokens/{id}")]
async fn revoke_token(app: Data<App>, actor: SignedIn, id: Path<String>) -> Result<HttpResponse> {
    let user = actor.require_user()?;
    let tx = app.db.write().await?;
    credentials::revoke_token(&tx, user, &id).await?;
    history::record(&tx, &actor, "token.revoke", format!("user:{user}"), "").await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
