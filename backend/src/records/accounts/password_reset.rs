//! A forgotten password: a one-time link, sent to the account's own address.

use std::sync::Arc;

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, post};
use bunko_shared::accounts::PasswordReset;
use bunko_shared::mail::MailKind;
use bunko_shared::{Lang, Message, UserId};
use chrono::TimeDelta;

use super::sign_on::identities;
use super::{one_time_code, passwords, users};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::credentials;
use crate::site::db::column::from_json;
use crate::site::http::GuestJson;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::mail::{self, Cover, Mail};

/// The link is made when the mail is sent, so that no job row holds a secret.
pub const HANDLER: Handler = Handler {
    kind: "password_reset",
    calls_out: true,
    retries: 10,
    run: |app, job| Box::pin(send_link(app, job)),
};

const NO_MAIL: Message = Message::new(
    "mail_is_off",
    "このサイトはメールを送りません。パスワードの再設定は管理者に依頼してください",
    "This site sends no mail. Ask an administrator to reset your password",
);

/// Have a link that sets a new password mailed to an account. The answer is the same whether or not
/// the account exists.
#[utoipa::path(tag = "accounts", request_body = PasswordReset, responses((status = 202), (status = 409), (status = 429)))]
#[post("/api/v1/password-resets")]
pub async fn request_password_reset(
    app: Data<App>,
    request: HttpRequest,
    form: GuestJson<PasswordReset>,
) -> Result<HttpResponse> {
    if !mail::is_on(&app.config) {
        return Err(Error::conflict(NO_MAIL));
    }
    app.rate_limits.admit_password_reset(&request, app.db.now()).await?;
    let tx = app.db.write().await?;
    if let Some(user) = users::find(&tx, &form.0.name).await?.filter(|user| user.email.is_some()) {
        // No second link is sent soon after the first, so that no one can flood a mailbox.
        let lately = tx.now - TimeDelta::minutes(15);
        if !credentials::has_link_since(&tx, UserId(user.id), HANDLER.kind, lately).await? {
            jobs::enqueue(
                &tx,
                HANDLER.kind,
                &format!("user:{}", user.id),
                &user.id,
                TimeDelta::zero(),
            )
            .await?;
        }
    }
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

async fn send_link(app: Arc<App>, job: Job) -> Result<Outcome> {
    let tx = app.db.write().await?;
    let user = users::get(&tx, UserId(from_json(&job.payload)?)).await?;
    let Some(to) = user.email.filter(|_| user.active) else { return Ok(Outcome::Done) };
    // With a password, someone who signs on could go on after their provider has shut them out.
    if user.password_hash.is_none() && identities::signs_on(&tx, UserId(user.id)).await? {
        return Ok(Outcome::Done);
    }
    // The mailbox alone must not open an account that a one-time code guarded before a restore.
    if user.password_hash.is_none() && one_time_code::is_lost(&tx, UserId(user.id)).await? {
        return Ok(Outcome::Done);
    }
    let link =
        passwords::link_lasting(&tx, UserId(user.id), HANDLER.kind, TimeDelta::hours(2)).await?;
    let (site, name) = (tx.site(), user.name);
    tx.commit().await?;
    let mail = Mail {
        to,
        subject: format!(
            "[{}] パスワードの再設定 / Reset your password",
            site.profile.name.get(Lang::Ja)
        ),
        body: format!(
            "ユーザー {name} のパスワードは、次のリンクから2時間以内に再設定できます。心当たりがなければ、何もしないでください。\n\n\
             This link sets a new password for the user {name}, within two hours. If you did not ask for it, do nothing.\n\n{link}\n"
        ),
    };
    mail::deliver_in(&app, &job, &mail, Cover::of(MailKind::Password)).await
}
