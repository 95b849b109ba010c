//! A second step for administrators who sign in with a password: the code of an authenticator app.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, post, put};
use anyhow::anyhow;
use bunko_shared::accounts::Session;
use bunko_shared::accounts::sign_on::{AuthenticatorSecret, BeginOneTimeCode, OneTimeCode};
use bunko_shared::{Message, UserId, typed};
use qrcode::QrCode;
use qrcode::render::svg;
use sea_orm::EntityTrait;
use totp_rs::{Builder, Secret, Totp};

use super::entities::one_time_code::{Entity, Model};
use super::session::start_session;
use super::{passwords, users};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials::{self, Kind};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::policy::Actor;

/// After this many wrong codes in a row, each further try must wait for the pause.
const FREE_TRIES: i64 = 5;
const PAUSE_SECONDS: i64 = 15 * 60;

const REQUIRED: Message = Message::new(
    "code_required",
    "認証アプリに表示されている6桁のコードを入力してください",
    "Enter the six-digit code that your authenticator app shows",
);
const WRONG: Message = Message::new(
    "wrong_code",
    "コードが違うか、使用済みです。認証アプリの次のコードを入力してください",
    "The code is wrong or has been used. Enter the next one that the app shows",
);
const PAUSED: Message = Message::new(
    "too_many_codes",
    "コードの誤りが続いたため、あと{minutes}分間受け付けを止めています",
    "After too many wrong codes, no code is taken for another {minutes} min",
);
const ALREADY_ON: Message = Message::new(
    "code_is_on",
    "ワンタイムコードは設定済みです。アプリを変えるには、先に解除してください",
    "You have a one-time code already. To change the app, remove it first",
);
const NOT_BEGUN: Message = Message::new(
    "code_is_off",
    "認証アプリが登録されていません。最初からやり直してください",
    "No authenticator app is set up. Begin again",
);
const WRONG_PASSWORD: Message =
    Message::new("wrong_password", "パスワードが違います", "The password is wrong");

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(begin_one_time_code).service(confirm_one_time_code);
    routes.service(remove_one_time_code);
}

async fn find(conn: &Conn, user: UserId, confirmed: bool) -> Result<Option<Model>> {
    Ok(Entity::find_by_id(user.0).one(conn).await?.filter(|row| row.confirmed == confirmed))
}

pub(super) async fn is_on(conn: &Conn, user: UserId) -> Result<bool> {
    Ok(find(conn, user, true).await?.is_some())
}

/// Six digits every 30 seconds, give or take one step, as every app has it.
fn generator(secret: &str, site: &str, account: &str) -> Result<Totp> {
    let secret = Secret::try_from_base32(secret).map_err(|_| anyhow!("a secret is damaged"))?;
    let named = Builder::new().with_issuer(Some(site.replace(':', ""))).with_account_name(account);
    Ok(named.with_secret(secret).with_skew(1).build_noncompliant())
}

/// Uses the code up. A wrong one is counted, which is why this takes the transaction.
async fn spend<'db>(tx: WriteTx<'db>, mut row: Model, code: &str) -> Result<WriteTx<'db>> {
    let now = tx.now.timestamp();
    let wait = (row.failed_at / 1000 + PAUSE_SECONDS - now).min(PAUSE_SECONDS);
    if row.failures >= FREE_TRIES && wait > 0 {
        return Err(Error::too_many(PAUSED.with("minutes", (wait + 59) / 60), wait));
    }
    let digits: String = typed::half_width(code).split_whitespace().collect();
    let step = generator(&row.secret, "site", "user")?.check(&digits, now.unsigned_abs());
    let Some(step) = step.map(u64::cast_signed).filter(|step| *step > row.last_step) else {
        (row.failures, row.failed_at) = (row.failures + 1, tx.timestamp());
        tx.upsert(row).await?;
        tx.commit().await?;
        return Err(Error::refused(WRONG.at("/code")));
    };
    tx.upsert(Model { confirmed: true, last_step: step, failures: 0, ..row }).await?;
    Ok(tx)
}

/// Lets a sign-in by password or by link, or a linking, go on, if the user has no code or this is it.
pub(super) async fn require<'db>(
    tx: WriteTx<'db>,
    user: UserId,
    code: Option<&str>,
) -> Result<WriteTx<'db>> {
    let Some(row) = find(&tx, user, true).await? else { return Ok(tx) };
    let code = code.filter(|code| !code.trim().is_empty());
    spend(tx, row, code.ok_or_else(|| Error::new(StatusCode::UNAUTHORIZED, REQUIRED))?).await
}

/// Gives whether the user had a code.
pub async fn remove(tx: &WriteTx<'_>, actor: &Actor, user: UserId) -> Result<bool> {
    let was_on = is_on(tx, user).await?;
    Entity::delete_by_id(user.0).exec(tx.conn()).await?;
    if was_on {
        history::record(tx, actor, "user.remove_code", format!("user:{user}"), "").await?;
    }
    Ok(was_on)
}

fn unconfirmed(user: UserId) -> Model {
    let secret = Secret::new_stack(rand::random()).to_base32();
    Model { user_id: user.0, secret, confirmed: false, last_step: 0, failures: 0, failed_at: 0 }
}

/// Drops the code that came with a backup, and gives whether there was one. Where the user `had_later`
/// one, a secret that no app has stays as a mark of it.
pub(super) async fn drop_restored(tx: &WriteTx<'_>, user: UserId, had_later: bool) -> Result<bool> {
    let was_on = is_on(tx, user).await?;
    if had_later {
        tx.upsert(unconfirmed(user)).await?;
    } else {
        Entity::delete_by_id(user.0).exec(tx.conn()).await?;
    }
    Ok(was_on)
}

/// Whether a restore has lost the code of this user, who has no password.
pub(super) async fn is_lost(conn: &Conn, user: UserId) -> Result<bool> {
    Ok(find(conn, user, false).await?.is_some())
}

/// Get a secret for an authenticator app. It counts only once a code has confirmed it.
#[utoipa::path(tag = "accounts", request_body = BeginOneTimeCode, responses((status = 200, body = AuthenticatorSecret), (status = 409), (status = 422), (status = 429)))]
#[post("/api/v1/one-time-code")]
async fn begin_one_time_code(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    form: Json<BeginOneTimeCode>,
) -> Result<Json<AuthenticatorSecret>> {
    let id = actor.require_administrator()?;
    let user = users::get(app.db.read(), id).await?;
    let check = passwords::verify(&app.config, form.0.password, user.password_hash);
    if !app.rate_limits.throttled(&request, &user.name, app.db.now(), check).await? {
        return Err(Error::refused(WRONG_PASSWORD.at("/password")));
    }
    let tx = app.db.write().await?;
    if is_on(&tx, id).await? {
        return Err(Error::conflict(ALREADY_ON));
    }
    let row = unconfirmed(id);
    let secret = row.secret.clone();
    let address = generator(&secret, &tx.site().config.host(), &user.name)?.to_url();
    let qr_code =
        QrCode::new(address.map_err(Error::internal)?).map_err(|error| anyhow!("{error}"))?;
    let qr_code = qr_code.render::<svg::Color<'_>>().min_dimensions(200, 200).build();
    tx.upsert(row).await?;
    tx.commit().await?;
    Ok(Json(AuthenticatorSecret { secret, qr_code }))
}

/// Confirm the app with its code. Every other session ends, and so do unused one-time links.
#[utoipa::path(tag = "accounts", request_body = OneTimeCode, responses((status = 200, body = Session), (status = 409), (status = 422), (status = 429)))]
#[put("/api/v1/one-time-code")]
async fn confirm_one_time_code(
    app: Data<App>,
    actor: SignedIn,
    form: Json<OneTimeCode>,
) -> Result<HttpResponse> {
    let user = actor.require_administrator()?;
    let tx = app.db.write().await?;
    let row = find(&tx, user, false).await?.ok_or_else(|| Error::conflict(NOT_BEGUN))?;
    let tx = spend(tx, row, &form.0.code).await?;
    credentials::revoke_all(&tx, Kind::Session, user).await?;
    credentials::revoke_links(&tx, user).await?;
    history::record(&tx, &actor, "user.add_code", format!("user:{user}"), "").await?;
    start_session(&app, tx, &actor).await
}

/// Stop asking for a one-time code. This takes a code too.
#[utoipa::path(tag = "accounts", request_body = OneTimeCode, responses((status = 204), (status = 409), (status = 422), (status = 429)))]
#[post("/api/v1/one-time-code/removal")]
async fn remove_one_time_code(
    app: Data<App>,
    actor: SignedIn,
    form: Json<OneTimeCode>,
) -> Result<HttpResponse> {
    let user = actor.require_user()?;
    let tx = app.db.write().await?;
    let row = find(&tx, user, true).await?.ok_or_else(|| Error::conflict(NOT_BEGUN))?;
    let tx = spend(tx, row, &form.0.code).await?;
    remove(&tx, &actor, user).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
