use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, delete, get, post};
use bunko_shared::accounts::{Session, SetPassword, SignIn};
use bunko_shared::{Message, UserId, validate};

use super::session::{cookie, describe_session, start_session};
use super::{one_time_code, passwords, users};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::{self, Kind};
use crate::site::db::Conn;
use crate::site::history;
use crate::site::http::{GuestJson, Json, Routes, session_secret};
use crate::site::policy::Viewer;

const WRONG_SIGN_IN: Message = Message::new(
    "wrong_sign_in",
    "ユーザー名またはパスワードが違います",
    "The user name or password is wrong",
);
const LINK_SPENT: Message = Message::new(
    "link_spent",
    "このリンクは使用済みか、期限が切れています。管理者に再発行を依頼してください",
    "This link has been used or has expired. Ask an administrator for a new one",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_session).service(sign_in).service(sign_out).service(set_password);
    routes.service(super::password_reset::request_password_reset);
    super::user_routes::configure(routes);
    super::group_routes::configure(routes);
    super::community_routes::configure(routes);
    super::sign_on::routes::configure(routes);
    one_time_code::configure(routes);
    super::tokens::configure(routes);
    super::oauth::configure(routes);
}

/// Who the caller is.
#[utoipa::path(tag = "accounts", responses((status = 200, body = Session)))]
#[get("/api/v1/session")]
async fn get_session(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
) -> Result<Json<Session>> {
    Ok(Json(
        describe_session(app.db.read(), &viewer.actor, session_secret(&request).as_deref()).await?,
    ))
}

/// Sign in, and get a session cookie. The error `code_required` asks for a one-time code as well.
#[utoipa::path(tag = "accounts", request_body = SignIn, responses((status = 200, body = Session), (status = 401), (status = 429)))]
#[post("/api/v1/session")]
async fn sign_in(
    app: Data<App>,
    request: HttpRequest,
    form: GuestJson<SignIn>,
) -> Result<HttpResponse> {
    let user = users::find(app.db.read(), &form.0.name).await?;
    let check = passwords::verify(
        &app.config,
        form.0.password,
        user.as_ref().and_then(|user| user.password_hash.clone()),
    );
    let account = user.as_ref().map_or(&form.0.name, |user| &user.name);
    let is_right = app.rate_limits.throttled(&request, account, app.db.now(), check).await?;
    let user = user
        .filter(|_| is_right)
        .ok_or_else(|| Error::new(StatusCode::UNAUTHORIZED, WRONG_SIGN_IN))?;
    let tx = app.db.write().await?;
    let tx = one_time_code::require(tx, UserId(user.id), form.0.code.as_deref()).await?;
    start_session(&app, tx, &user.actor()?).await
}

/// Sign out.
#[utoipa::path(tag = "accounts", responses((status = 204)))]
#[delete("/api/v1/session")]
async fn sign_out(app: Data<App>, viewer: Viewer, request: HttpRequest) -> Result<HttpResponse> {
    if let Some(secret) = session_secret(&request).filter(|_| viewer.actor.user.is_some()) {
        let tx = app.db.write().await?;
        credentials::revoke(&tx, &secret).await?;
        tx.commit().await?;
    }
    let mut removal = cookie(&viewer.site, String::new());
    removal.make_removal();
    Ok(HttpResponse::NoContent().cookie(removal).finish())
}

/// Set a password with a one-time link's token, and sign in.
#[utoipa::path(tag = "accounts", request_body = SetPassword, responses((status = 200, body = Session), (status = 422)))]
#[post("/api/v1/password")]
async fn set_password(app: Data<App>, form: GuestJson<SetPassword>) -> Result<HttpResponse> {
    Error::unless_valid(validate::findings(&form.0))?;
    let holder = async |conn: &Conn| {
        let actor =
            credentials::holder(conn, Kind::PasswordLink, &form.0.token, app.db.now()).await?;
        actor.ok_or_else(|| Error::refused(LINK_SPENT))
    };
    // The link is also checked before hashing, so that a stranger cannot keep the server busy.
    holder(app.db.read()).await?;
    let hash = passwords::hash(&app.config, form.0.password.clone()).await?;
    let tx = app.db.write().await?;
    let actor = holder(&tx).await?;
    let user = actor.require_user()?;
    let tx = one_time_code::require(tx, user, form.0.code.as_deref()).await?;
    // A reset must also lock out whoever made tokens with the old password.
    if users::get(&tx, user).await?.password_hash.is_some() {
        credentials::revoke_tokens(&tx, user).await?;
    }
    passwords::set(&tx, user, hash).await?;
    history::record(&tx, &actor, "user.set_password", format!("user:{user}"), "").await?;
    start_session(&app, tx, &actor).await
}
