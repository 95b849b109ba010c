//! Pages and news as rows.

use bunko_shared::site_pages::{NewsEntry, SitePage, SiteTexts};
use sea_orm::{EntityTrait, QueryOrder};

use super::entities::{news, page};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::markdown::Rendered;
use crate::site::snapshot::{Writings, Written};

pub const PAGE_COUNTER: &str = "site_pages";
pub const NEWS_COUNTER: &str = "site_news";

pub async fn load(conn: &Conn, texts: SiteTexts) -> Result<Writings> {
    let pages = page::Entity::find().order_by_asc(page::Column::Path).all(conn).await?;
    let by_date = news::Entity::find().order_by_desc(news::Column::Starts);
    let news = by_date.order_by_desc(news::Column::Id).all(conn).await?;
    Ok(Writings {
        pages: pages.into_iter().map(read_page).collect::<Result<_>>()?,
        news: news.into_iter().map(read_news).collect::<Result<_>>()?,
        introduction: Rendered::new(texts.introduction.clone()),
        footer: Rendered::new(texts.footer.clone()),
        texts,
    })
}

fn read_page(row: page::Model) -> Result<Written<SitePage>> {
    let source = SitePage {
        id: row.id,
        revision: row.revision,
        path: row.path,
        title: from_json(&row.title)?,
        body: from_json(&row.body)?,
        public: row.public,
        former_paths: from_json(&row.former_paths)?,
    };
    Ok(Written {
        body: Rendered::new(source.body.clone()),
        source,
        updated: instant(row.updated_at),
    })
}

fn read_news(row: news::Model) -> Result<Written<NewsEntry>> {
    let source = NewsEntry {
        id: row.id,
        revision: row.revision,
        title: from_json(&row.title)?,
        body: from_json(&row.body)?,
        date: Some(row.starts),
        ends: row.ends,
        banner: row.banner,
        public: row.public,
    };
    Ok(Written {
        body: Rendered::new(source.body.clone()),
        source,
        updated: instant(row.updated_at),
    })
}

/// The caller reloads the snapshot.
pub async fn put_page(tx: &WriteTx<'_>, page: &SitePage) -> Result<()> {
    let row = page::Model {
        id: page.id,
        revision: page.revision,
        title: to_json(&page.title)?,
        body: to_json(&page.body)?,
        public: page.public,
        updated_at: tx.timestamp(),
        path: page.path.clone(),
        former_paths: to_json(&page.former_paths)?,
    };
    tx.upsert(row).await
}

/// The caller reloads the snapshot.
pub async fn put_news(tx: &WriteTx<'_>, entry: &NewsEntry) -> Result<()> {
    let row = news::Model {
        id: entry.id,
        revision: entry.revision,
        title: to_json(&entry.title)?,
        body: to_json(&entry.body)?,
        public: entry.public,
        updated_at: tx.timestamp(),
        starts: entry.date.unwrap_or(tx.today),
        ends: entry.ends,
        banner: entry.banner,
    };
    tx.upsert(row).await
}
