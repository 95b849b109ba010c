//! Changing one's own password.

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse, put};
use bunko_shared::accounts::Session;
use bunko_shared::accounts::own_account::ChangePassword;
use bunko_shared::{Message, validate};

use super::session::start_session;
use super::{passwords, users};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};

const WRONG_PASSWORD: Message =
    Message::new("wrong_password", "現在のパスワードが違います", "The current password is wrong");

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(change_password);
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
            passwords::verify(&app.config, form.0.current, user.password_hash),
        )
        .await?
    {
        return Err(Error::refused(WRONG_PASSWORD.at("/current")));
    }
    let hash = passwords::hash(&app.config, form.0.password).await?;
    let tx = app.db.write().await?;
    passwords::set(&tx, id, hash).await?;
    history::record(&tx, &actor, "user.set_password", format!("user:{id}"), "").await?;
    start_session(&app, tx, &actor).await
}
