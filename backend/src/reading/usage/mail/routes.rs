use actix_web::web::{Data, Query};
use actix_web::{HttpResponse, get, post, put};
use bunko_shared::mail::{
    MailKind, MailSample, UsageMailChoice, UsageMailPreview, UsageMailSchedule, UsageMailSettings,
};
use bunko_shared::{Lang, Message, UserId};
use chrono::TimeDelta;
use serde::Deserialize;
use utoipa::IntoParams;

use super::readers::{self, Reader};
use super::{letters, sending, stop_page};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::authors::accounts::{Addresses, author_of};
use crate::site::db::Conn;
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::jobs;
use crate::site::mail::{self, Cover, Mail, wording};

const NO_OWN_ADDRESS: Message = Message::new(
    "no_own_address",
    "あなたのアカウントにはメールアドレスがありません",
    "Your account has no e-mail address",
);
const NOT_A_READER: Message = Message::new(
    "no_author_address",
    "あなたのアカウントは、メールアドレスのある著者に結び付けられていません",
    "Your account is linked to no author with an e-mail address",
);
const NOTHING_TO_TELL: Message = Message::new(
    "no_usage_mail",
    "この期間に送るメールがありません。宛先のある著者のアイテムに、利用がありませんでした",
    "This period has no message to send. No item of an author with an address was used",
);

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_usage_mail_settings)
        .service(save_usage_mail_settings)
        .service(preview_usage_mail)
        .service(send_usage_mail_test)
        .service(get_own_usage_mail)
        .service(choose_own_usage_mail)
        .service(stop_page::show_stop_mail)
        .service(stop_page::stop_mail);
}

/// Whether the usage mail is sent, and how often.
#[utoipa::path(tag = "usage", responses((status = 200, body = UsageMailSettings), (status = 403)))]
#[get("/api/v1/settings/usage-mail")]
async fn get_usage_mail_settings(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<UsageMailSettings>> {
    actor.require_administrator()?;
    app.db.site().await?.settings.get().map(Json)
}

/// Switch the usage mail on or off. The first one goes out when the period under way ends.
#[utoipa::path(tag = "usage", request_body = UsageMailSettings, responses((status = 200, body = UsageMailSettings), (status = 403), (status = 409)))]
#[put("/api/v1/settings/usage-mail")]
async fn save_usage_mail_settings(
    app: Data<App>,
    actor: SignedIn,
    settings: Json<UsageMailSettings>,
) -> Result<Json<UsageMailSettings>> {
    let tx = app.db.write().await?;
    sending::save(&tx, &actor, &settings.0).await?;
    tx.commit().await?;
    Ok(settings)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Sample {
    /// Whose message to show. By default, the first recipient's.
    address: Option<String>,
    /// The saved one by default.
    #[param(inline)]
    schedule: Option<UsageMailSchedule>,
}

impl Sample {
    /// The figures, and the message with its reader's language. Its link stops nothing.
    async fn make(&self, app: &App) -> Result<(UsageMailPreview, Option<(Mail, Option<Lang>)>)> {
        let site = app.db.site().await?;
        let schedule = self.schedule.unwrap_or(site.settings.get::<UsageMailSettings>()?.schedule);
        let (from, to) = sending::last_period(schedule, app.db.today());
        let wanted = self.address.as_deref().unwrap_or_default().trim().to_lowercase();
        let (mut preview, mut sample) =
            (UsageMailPreview { from, to, recipients: 0, stopped: 0, sample: None }, None);
        for letter in letters::of_period(app, (from, to)).await? {
            let reader = readers::at(app.db.read(), &letter.address).await?;
            *if reader.stopped { &mut preview.stopped } else { &mut preview.recipients } += 1;
            if sample.is_none()
                && !reader.stopped
                && (wanted.is_empty() || wanted == letter.address)
            {
                let (lang, link) = (reader.language(), site.config.url("/stop-mail/…"));
                sample = Some((letter.write(app, lang, &link).await?, lang));
            }
        }
        Ok((preview, sample))
    }
}

/// What the last whole month or quarter would send. It works while the mail is off.
#[utoipa::path(tag = "usage", params(Sample), responses((status = 200, body = UsageMailPreview), (status = 403)))]
#[get("/api/v1/usage-mail/preview")]
async fn preview_usage_mail(
    app: Data<App>,
    actor: SignedIn,
    sample: Query<Sample>,
) -> Result<Json<UsageMailPreview>> {
    actor.require_administrator()?;
    let (mut preview, sample) = sample.make(&app).await?;
    if let Some((Mail { to, subject, body }, lang)) = sample {
        let body = wording::finish(
            &*app.db.site().await?,
            &body,
            &Cover { lang, ..Cover::of(MailKind::Usage) },
        )?;
        preview.sample = Some(MailSample { to, subject, body });
    }
    Ok(Json(preview))
}

/// Send the preview's message to the caller's own address, and to no one else.
#[utoipa::path(tag = "usage", params(Sample), responses((status = 202), (status = 403), (status = 409)))]
#[post("/api/v1/usage-mail/tests")]
async fn send_usage_mail_test(
    app: Data<App>,
    actor: SignedIn,
    sample: Query<Sample>,
) -> Result<HttpResponse> {
    let user = users::get(app.db.read(), actor.require_administrator()?).await?;
    mail::require_on(&app.config)?;
    app.db.site().await?.require_live()?;
    let to = user.email.ok_or_else(|| Error::conflict(NO_OWN_ADDRESS))?;
    let (mail, lang) =
        sample.make(&app).await?.1.ok_or_else(|| Error::conflict(NOTHING_TO_TELL))?;
    let mail = Mail { to, subject: format!("[テスト / Test] {}", mail.subject), ..mail };
    let tx = app.db.write().await?;
    jobs::enqueue(&tx, sending::TEST_HANDLER.kind, &mail.to, &(&mail, lang), TimeDelta::zero())
        .await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().finish())
}

/// The address at which the user's author record gets the mail. The account's own address is not
/// enough, since nothing proves that it is theirs.
async fn own_reader(conn: &Conn, user: UserId) -> Result<Option<Reader>> {
    let Some(author) = author_of(conn, user).await? else { return Ok(None) };
    match Addresses::load(conn).await?.of(&author) {
        Some(address) => readers::at(conn, &address).await.map(Some),
        None => Ok(None),
    }
}

/// Whether the caller gets the usage mail, and in which language. Null if it is off, or if they are
/// linked to no author with an address.
#[utoipa::path(tag = "usage", responses((status = 200, body = Option<UsageMailChoice>), (status = 401)))]
#[get("/api/v1/my-works/usage-mail")]
async fn get_own_usage_mail(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<Option<UsageMailChoice>>> {
    if app.db.site().await?.settings.get::<UsageMailSettings>()?.schedule == UsageMailSchedule::Off
    {
        return Ok(Json(None));
    }
    let reader = own_reader(app.db.read(), actor.require_user()?).await?;
    Ok(Json(
        reader.map(|reader| UsageMailChoice { receives: !reader.stopped, lang: reader.language() }),
    ))
}

/// Stop or start the caller's usage mail, and choose its language.
#[utoipa::path(tag = "usage", request_body = UsageMailChoice, responses((status = 204), (status = 401), (status = 409)))]
#[put("/api/v1/my-works/usage-mail")]
async fn choose_own_usage_mail(
    app: Data<App>,
    actor: SignedIn,
    choice: Json<UsageMailChoice>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let reader = own_reader(&tx, actor.require_user()?)
        .await?
        .ok_or_else(|| Error::conflict(NOT_A_READER))?;
    let (id, lang) = (reader.id, choice.0.lang.map(|lang| lang.code().to_owned()));
    tx.upsert(Reader { lang, ..reader }).await?;
    readers::set_stopped(&tx, &actor, id, !choice.0.receives).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
