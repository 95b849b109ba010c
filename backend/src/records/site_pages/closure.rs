//! A page or a news entry that was withdrawn after a backup is a draft in the restored site.

use bunko_shared::site_pages::{NewsEntry, SitePage};
use sea_orm::EntityTrait;

use super::entities::{news, page};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

/// Whether it is a draft, or was deleted.
pub async fn is_page_withdrawn(conn: &Conn, id: i64) -> Result<bool> {
    Ok(!page::Entity::find_by_id(id).one(conn).await?.is_some_and(|page| page.public))
}

/// Whether it is a draft, or was deleted.
pub async fn is_news_withdrawn(conn: &Conn, id: i64) -> Result<bool> {
    Ok(!news::Entity::find_by_id(id).one(conn).await?.is_some_and(|entry| entry.public))
}

/// Says whether it was public.
pub async fn withdraw_page(app: &App, tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
    let page = tx.site().writings.page(id).map(|page| page.source.clone());
    let Some(page) = page.filter(|page| page.public) else { return Ok(false) };
    super::pages::save(app, tx, actor, Some(id), SitePage { public: false, ..page }, None).await?;
    Ok(true)
}

/// Says whether it was public.
pub async fn withdraw_news(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
    let entry = tx.site().writings.news_entry(id).map(|entry| entry.source.clone());
    let Some(entry) = entry.filter(|entry| entry.public) else { return Ok(false) };
    super::news::save(tx, actor, Some(id), NewsEntry { public: false, ..entry }, None).await?;
    Ok(true)
}
