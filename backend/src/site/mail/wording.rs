//! The library's signature, and its extra paragraph for each kind of message.

use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::mail::{LONGEST_WORDING, MailKind, MailWording};
use bunko_shared::{Finding, Lang, Message, Text, typed};

use super::Cover;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

const SIGNATURE_LINE: &str = "\n\n-- \n";

const TOO_LONG: Message =
    Message::new("too_long", "{most}文字以内で入力してください", "Write at most {most} characters");

impl Setting for MailWording {
    const NAME: &'static str = "mail_wording";
}

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_mail_wording).service(save_mail_wording);
}

/// Tidies words that go into a mail, and tells if they are too long.
pub fn check(words: &mut String, pointer: String) -> Option<Finding> {
    *words = typed::text(words);
    let is_too_long = words.chars().count() > LONGEST_WORDING;
    is_too_long.then(|| TOO_LONG.with("most", LONGEST_WORDING).at(pointer))
}

fn in_language(text: &Text, lang: Option<Lang>) -> String {
    match lang {
        None if text.ja != text.en => format!("{}\n\n{}", text.ja, text.en).trim().to_owned(),
        _ => text.get(lang.unwrap_or_default()).to_owned(),
    }
}

/// The body as it is sent. The library's signature takes the place of the site's name at its end.
pub fn finish(site: &Site, body: &str, cover: &Cover) -> Result<String> {
    let mut wording: MailWording = site.settings.get()?;
    let name = site.profile.name.get(cover.lang.unwrap_or_default());
    let unsigned =
        body.trim_end().strip_suffix(name).and_then(|rest| rest.strip_suffix(SIGNATURE_LINE));
    let mut text = unsigned.unwrap_or(body).trim_end().to_owned();
    let paragraph = in_language(wording.paragraph(cover.kind), cover.lang);
    if !paragraph.is_empty() {
        text.extend(["\n\n", &paragraph]);
    }
    let signature = in_language(&wording.signature, cover.lang);
    Ok(text + SIGNATURE_LINE + if signature.is_empty() { name } else { &signature })
}

/// What the library adds to its mail.
#[utoipa::path(tag = "settings", responses((status = 200, body = MailWording), (status = 403)))]
#[get("/api/v1/settings/mail")]
async fn get_mail_wording(app: Data<App>, actor: SignedIn) -> Result<Json<MailWording>> {
    actor.require_administrator()?;
    app.db.site().await?.settings.get().map(Json)
}

/// Set the signature and the extra paragraphs, each of at most 2,000 characters.
#[utoipa::path(tag = "settings", request_body = MailWording, responses((status = 200, body = MailWording), (status = 403), (status = 422)))]
#[put("/api/v1/settings/mail")]
async fn save_mail_wording(
    app: Data<App>,
    actor: SignedIn,
    wording: Json<MailWording>,
) -> Result<Json<MailWording>> {
    actor.require_administrator()?;
    let (mut wording, mut findings) = (wording.0, Vec::new());
    let mut check_both = |name: &str, text: &mut Text| {
        findings.extend(check(&mut text.ja, format!("/{name}/ja")));
        findings.extend(check(&mut text.en, format!("/{name}/en")));
    };
    check_both("signature", &mut wording.signature);
    MailKind::ALL.into_iter().for_each(|kind| check_both(kind.id(), wording.paragraph(kind)));
    Error::unless_valid(findings)?;
    let tx = app.db.write().await?;
    settings::save(&tx, &actor, &wording).await?;
    tx.commit().await?;
    Ok(Json(wording))
}
