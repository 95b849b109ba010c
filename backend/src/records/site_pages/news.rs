//! Adding, changing and deleting news.

use bunko_shared::site_pages::NewsEntry;
use bunko_shared::{Lang, Message};
use sea_orm::EntityTrait;

use super::entities::news;
use super::{store, wording};
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::policy::Actor;

const ENDS_FIRST: Message = Message::new(
    "ends_before_start",
    "終了日が、掲載日（{date}）より前です",
    "The last day is before the entry's date, {date}",
);

/// With no `id`, adds an entry.
pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    sent: NewsEntry,
    expected: Option<i64>,
) -> Result<NewsEntry> {
    actor.require_administrator()?;
    let site = tx.site();
    let old = id.map(|id| site.writings.news_entry(id).ok_or_else(Error::not_found)).transpose()?;
    let revision = old.map(|old| old.source.revision);
    revision.map_or(Ok(()), |revision| Error::unless_current(expected, revision))?;
    let date = sent.date.unwrap_or(tx.today);
    if sent.ends.is_some_and(|ends| ends < date) {
        return Err(Error::refused(ENDS_FIRST.with("date", date).at("/ends")));
    }
    let entry = NewsEntry {
        title: wording::title(&sent.title)?,
        body: wording::markdown(sent.body, wording::LONGEST_BODY, "/body")?,
        date: Some(date),
        revision: revision.unwrap_or(0) + 1,
        id: match id {
            Some(id) => id,
            None => tx.next_id(store::NEWS_COUNTER).await?,
        },
        ..sent
    };
    store::put_news(tx, &entry).await?;
    log(tx, actor, if id.is_some() { "news.update" } else { "news.create" }, &entry).await?;
    tx.reload_site().await?;
    Ok(entry)
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let site = tx.site();
    let entry = &site.writings.news_entry(id).ok_or_else(Error::not_found)?.source;
    Error::unless_current(expected, entry.revision)?;
    news::Entity::delete_by_id(id).exec(tx.conn()).await?;
    log(tx, actor, "news.delete", entry).await?;
    tx.reload_site().await
}

async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, entry: &NewsEntry) -> Result<()> {
    history::record(tx, actor, action, format!("news:{}", entry.id), entry.title.get(Lang::Ja))
        .await
}
