//! What users do for themselves: their password, and their bearer tokens.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use bunko_shared::accounts::Session;
use bunko_shared::own_account::{ChangePassword, NewToken, Token};
use bunko_shared::{Message, validate};

use super::session::start_session;
use super::{passwords, users};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::{self, Kind};
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};

const WRONG_PASSWORD: Message =
    Message::new("wrong_password", "現在のパスワードが違います", "The current password is wrong");

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(change_password)
        .service(list_tokens)
        .service(create_token)
        .service(revoke_token);
}

/// Change one's own password. Every other session ends.
#[utoipa::path(tag = "accounts", request_body = ChangePassword, responses((status = 200, body = Session), (status = 422), (status = 429)))]
#[put("/api/v1/password")]
async fn change_password(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    form: Json<ChangePassword>,
) -> Result<HttpResponse> {
    Error::unless_valid(validate::findings(&form.0))?;
    let id = actor.require_user()?;
    let user = users::get(app.db.read(), id).await?;
    if !app
        .rate_limits
        .throttled(
            &request,
            &user.name,
            app.db.now(),
            passwords::verify(form.0.current, user.password_hash),
        )
        .await?
    {
        return Err(Error::refused(WRONG_PASSWORD.at("/current")));
    }
    let hash = passwords::hash(form.0.password).await?;
    let tx = app.db.write().await?;
    passwords::set(&tx, id, hash).await?;
    history::record(&tx, &actor, "user.set_password", format!("user:{id}"), "").await?;
    start_session(&app, tx, &actor).await
}

/// One's own bearer tokens, without their secrets.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Vec<Token>), (status = 401)))]
#[get("/api/v1/tokens")]
async fn list_tokens(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Token>>> {
    Ok(Json(credentials::tokens(app.db.read(), actor.require_user()?).await?))
}

/// Make a bearer token. This answer is the only one that has its secret.
#[utoipa::path(tag = "accounts", request_body = NewToken, responses((status = 201, body = Token), (status = 422)))]
#[post("/api/v1/tokens")]
async fn create_token(
    app: Data<App>,
    actor: SignedIn,
    new: Json<NewToken>,
) -> Result<HttpResponse> {
    Error::unless_valid(validate::findings(&new.0))?;
    let (user, NewToken { label, read_only }) = (actor.require_user()?, new.0);
    let tx = app.db.write().await?;
    let secret = credentials::issue(
        &tx,
        if read_only { Kind::ReadToken } else { Kind::Token },
        user,
        &label,
        None,
    )
    .await?;
    history::record(&tx, &actor, "token.create", format!("user:{user}"), &label).await?;
    let token = Token {
        id: credentials::token_id(&secret),
        label,
        read_only,
        created_at: tx.now,
        secret: Some(secret),
    };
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
