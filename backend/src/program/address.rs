//! Sets the site's address, and updates the identifiers and records that were made before it had
//! one.

use actix_web::web::Data;
use actix_web::{get, put};
use bunko_shared::Message;
use bunko_shared::site::{Address, SiteInfo, is_local_host};

use crate::app::App;
use crate::platform::config::{host_of, origin_of};
use crate::platform::error::{Error, Result};
use crate::records::{identifiers, items};
use crate::site::db::{Db, WriteTx};
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::jobs::{Handler, sweep};
use crate::site::settings::{FormerAddresses, KeptAddress};
use crate::site::{history, settings};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_site_address).service(save_site_address);
}

pub const HANDLER: Handler = Handler {
    kind: "oai_identifiers",
    calls_out: false,
    retries: 34,
    run: |app, job| Box::pin(async move { sweep::go_on(&app, &job, rename_some).await }),
};
const ITEMS_PER_STEP: usize = 250;

const MALFORMED: Message = Message::new(
    "address_malformed",
    "サイトのアドレスは https://repo.example.ac.jp の形式で、パスを付けずに入力してください",
    "Enter the site's address like https://repo.example.ac.jp, with no path",
);
const LOCAL: Message = Message::new(
    "address_is_local",
    "{host} には学外から接続できません。公開用のアドレスを入力してください。まだなければ空欄にします",
    "{host} cannot be reached from outside. Enter the public address, or leave it empty until there is one",
);
const FIXED: Message = Message::new(
    "address_is_fixed",
    "サイトのアドレスは、サーバーの設定 public_url で決められています",
    "The site's address is set on the server, as public_url",
);

/// The address that the site keeps. For administrators.
#[utoipa::path(tag = "site", responses((status = 200, body = Address), (status = 401), (status = 403)))]
#[get("/api/v1/site/address")]
pub async fn get_site_address(app: Data<App>, actor: SignedIn) -> Result<Json<Address>> {
    actor.require_administrator()?;
    let site = app.db.site().await?;
    let is_fixed = !site.config.url_is_default;
    let url = if is_fixed { Some(site.config.public_url.clone()) } else { site.lasting_address()? };
    Ok(Json(Address { url: url.unwrap_or_default(), is_fixed }))
}

/// Set the address for links and harvested records. OAI identifiers that were made before the site
/// had one take its host. For administrators.
#[utoipa::path(tag = "site", request_body = Address, responses((status = 200, body = SiteInfo), (status = 401), (status = 403), (status = 409), (status = 422)))]
#[put("/api/v1/site/address")]
pub async fn save_site_address(
    app: Data<App>,
    actor: SignedIn,
    address: Json<Address>,
) -> Result<Json<SiteInfo>> {
    actor.require_administrator()?;
    let url =
        origin_of(address.0.url.trim()).ok_or_else(|| Error::refused(MALFORMED.at("/url")))?;
    let host = host_of(&url);
    if is_local_host(&host) {
        return Err(Error::refused(LOCAL.with("host", host).at("/url")));
    }
    if !app.config.url_is_default {
        return Err(Error::conflict(FIXED.at("/url")));
    }
    let tx = app.db.write().await?;
    history::record(&tx, &actor, "setting.save", "setting:address".to_owned(), &url).await?;
    keep(&tx, &url).await?;
    let site = settings::profile::info(&app, &tx.site())?;
    tx.commit().await?;
    Ok(Json(site))
}

/// Keeps the operator's `public_url`, for the commands that are run without it. A site that cannot
/// write still starts, and keeps it the next time.
pub async fn keep_operators(db: &Db) {
    let keeping = async {
        let site = db.site().await?;
        let KeptAddress(kept) = site.settings.get()?;
        let Some(url) = site.config.lasting_url().filter(|url| kept.as_deref() != Some(url)) else {
            return Ok(());
        };
        let tx = db.write().await?;
        keep(&tx, url).await?;
        tx.commit().await
    };
    if let Err(error) = keeping.await {
        tracing::warn!("cannot keep the site's address: {error}");
    }
}

async fn keep(tx: &WriteTx<'_>, url: &str) -> Result<()> {
    let KeptAddress(before) = tx.site().settings.get()?;
    if before.as_deref() == Some(url) {
        return Ok(());
    }
    settings::store(tx, &KeptAddress(Some(url.to_owned()))).await?;
    identifiers::handle::follow_address(tx).await?;
    let Some(before) = before else { return sweep::begin(tx, &HANDLER, rename_some).await };
    let FormerAddresses(mut former) = tx.site().settings.get()?;
    former.push(before);
    settings::store(tx, &FormerAddresses(former)).await?;
    // Every harvested record has links to the old one.
    items::reoffer::everything(tx).await
}

/// Replaces the OAI identifiers that name a local host.
async fn rename_some(tx: &WriteTx<'_>, after: i64) -> Result<Option<i64>> {
    let site = tx.site();
    let (namespace, most) = (site.oai_namespace()?, ITEMS_PER_STEP as u64);
    let others = items::store::named_outside(tx, &namespace, after, most).await?;
    for item in &others {
        let identifier = site.oai_identifier(item.id(), Some(&item.oai_identifier))?;
        if identifier != item.oai_identifier {
            items::service::rename_in_oai(tx, item, &identifier).await?;
        }
    }
    Ok(others.get(ITEMS_PER_STEP - 1).map(|item| item.id().0))
}
