//! Pages and news as rows.

use bunko_shared::site_pages::{NewsEntry, SitePage, SiteTexts};
use sea_orm::{EntityTrait, QueryOrder};

use super::entities::{news, page};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::db::column::from_json;
use crate::site::markdown::Rendered;
use crate::site::snapshot::{Writings, Written};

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
