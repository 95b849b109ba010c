//! The parts of the shell that do not depend on the page, kept so that no request makes them again.

use std::sync::{Arc, LazyLock};

use actix_web::HttpRequest;
use actix_web::http::header::HeaderValue;
use bunko_shared::UserId;
use bunko_shared::accounts::{Session, UserName};
use bunko_shared::site::{Analytics, SiteInfo};

use super::client::Client;
use super::shell::for_script;
use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::{Error, Result};
use crate::records::accounts::{session, users};
use crate::site::http::{revisions_of, session_secret};
use crate::site::policy::Actor;
use crate::site::settings::appearance::Styling;
use crate::site::settings::{self, analytics};
use crate::site::snapshot::Site;

/// A zone's day and its offset from UTC change only at the start of a quarter of an hour.
const QUARTER_SECONDS: i64 = 15 * 60;

/// The client that loads, by its loader's hash, and whether the page is reported to analytics.
type Kind = (&'static str, bool);

static FRAMES: LazyLock<Room<Kind, Arc<Frame>>> = LazyLock::new(|| {
    Room::weighed(2_000, 16 << 20, |_, frame: &Arc<Frame>| 3 * frame.site_json.len())
});
/// Each with the database's revision at which it was read.
static NAMES: LazyLock<Room<UserId, (i64, Option<UserName>)>> =
    LazyLock::new(|| Room::counted(5_000));

pub(super) struct Frame {
    pub site: SiteInfo,
    /// Safe inside a script element.
    pub site_json: String,
    pub content_security_policy: HeaderValue,
    /// The snapshot's revision, and the quarter of an hour.
    made_for: (i64, i64),
}

pub struct Frames {
    frames: Cache<Kind, Arc<Frame>>,
    names: Cache<UserId, (i64, Option<UserName>)>,
}

impl Default for Frames {
    fn default() -> Self {
        Self { frames: Cache::new(&FRAMES), names: Cache::new(&NAMES) }
    }
}

impl Frames {
    pub(super) fn get(
        &self,
        app: &App,
        site: &Site,
        client: &'static Client,
        is_measured: bool,
    ) -> Result<Arc<Frame>> {
        let kind = (client.loader_hash.as_str(), is_measured);
        let made_for = (site.revision, app.db.now().timestamp().div_euclid(QUARTER_SECONDS));
        if let Some(frame) = self.frames.get(&kind).filter(|frame| frame.made_for == made_for) {
            return Ok(frame);
        }
        let mut info = settings::profile::info(app, site)?;
        info.frame.analytics.take_if(|_| !is_measured);
        let policy = content_security_policy(client, &site.styling, info.frame.analytics.as_ref());
        let frame = Arc::new(Frame {
            site_json: for_script(&info)?,
            site: info,
            content_security_policy: policy.try_into().map_err(Error::internal)?,
            made_for,
        });
        self.frames.insert(kind, frame.clone());
        Ok(frame)
    }

    pub(super) async fn session(
        &self,
        app: &App,
        request: &HttpRequest,
        actor: &Actor,
    ) -> Result<Session> {
        let Some(user) = actor.user else { return Ok(session::describe(actor, None, None)) };
        let revision = revisions_of(request).await?.revision;
        let name = match self.names.get(&user).filter(|(read_at, _)| *read_at >= revision) {
            Some((_, name)) => name,
            None => {
                let name = users::name_of(app.db.read(), user).await?;
                self.names.insert(user, (revision, name.clone()));
                name
            }
        };
        Ok(session::describe(actor, name, session_secret(request).as_deref()))
    }
}

fn content_security_policy(
    client: &Client,
    styling: &Styling,
    analytics: Option<&Analytics>,
) -> String {
    let (scripts, reports) = analytics.map(analytics::sources).unwrap_or_default();
    let (loader, css) = (&client.loader_hash, &styling.css_hash);
    format!(
        "default-src 'self'; script-src 'self' 'wasm-unsafe-eval' 'sha256-{loader}' {scripts}; \
         style-src 'self' 'sha256-{css}'; img-src 'self' data: blob: {reports}; connect-src 'self' {reports}; \
         object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
    )
}
