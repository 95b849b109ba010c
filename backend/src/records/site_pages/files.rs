//! The pictures and documents that pages link. Each is as public as what links it.

use bunko_shared::files::is_safe_inline;
use bunko_shared::site_pages::SiteFile;
use bunko_shared::{Lang, Message, Text, paths};
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, EntityName, EntityTrait, QueryFilter, QueryOrder};

use super::entities::file;
use crate::platform::error::{Error, Result};
use crate::platform::storage::Blob;
use crate::site::db::{Conn, WriteTx, dump};
use crate::site::history;
use crate::site::markdown::Rendered;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Site;

pub const MAX_BYTES: u64 = 16 << 20;
const FOLDER: &str = "/site-files/";
const LONGEST_NAME_BYTES: usize = 240;

const BAD_NAME: Message = Message::new(
    "bad_file_name",
    "このファイル名は使えません。/ と \\ を含まず、. で始まらない、{most}バイト以内の名前にしてください",
    "This file name cannot be used. It must have at most {most} bytes, no / or \\, and no dot at its start",
);
const EMPTY: Message = Message::new("file_empty", "ファイルが空です", "The file is empty");
const IN_USE: Message = Message::new(
    "file_in_use",
    "このファイルは「{users}」で使われています。先にリンクを外してください",
    "This file is used by “{users}”. Remove the links to it first",
);

/// Newest first.
pub async fn all(conn: &Conn) -> Result<Vec<file::Model>> {
    Ok(file::Entity::find().order_by_desc(file::Column::Id).all(conn).await?)
}

/// As [`all`], also in a backup from before there were such files.
pub async fn all_in_any_schema(conn: &Conn) -> Result<Vec<file::Model>> {
    let tables = dump::table_names(conn).await.map_err(Error::internal)?;
    let has_table = tables.iter().any(|name| name == file::Entity.table_name());
    if has_table { all(conn).await } else { Ok(Vec::new()) }
}

pub async fn find(conn: &Conn, id: i64) -> Result<file::Model> {
    file::Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)
}

/// The newest public file of this name.
pub async fn public_named(conn: &Conn, viewer: &Viewer, name: &str) -> Result<Option<file::Model>> {
    let named = file::Entity::find().filter(file::Column::Name.eq(name));
    let named = named.order_by_desc(file::Column::Id).all(conn).await?;
    Ok(named.into_iter().find(|file| is_public(&viewer.site, viewer.today, file.id)))
}

/// Whether the text links any of these files.
pub fn are_linked_by(site: &Site, text: &Rendered) -> bool {
    text.links(FOLDER) || text.links(&site.config.url(FOLDER))
}

/// The titles of what links the file, each with whether it is public.
fn users(site: &Site, today: NaiveDate, id: i64) -> Vec<(Text, bool)> {
    let (folder, writings) = (format!("{FOLDER}{id}/"), &site.writings);
    let in_full = site.config.url(&folder);
    let is_it = |address: &String| address.starts_with(&folder) || address.starts_with(&in_full);
    let links = |text: &Rendered| text.links(&folder) || text.links(&in_full);
    let pages = writings.pages.iter().filter(|page| links(&page.body));
    let news = writings.news.iter().filter(|entry| links(&entry.body));
    let standing = [
        (links(&writings.introduction), "紹介文", "The introduction"),
        (links(&writings.footer), "フッター", "The footer"),
        (writings.texts.menu.iter().any(|entry| is_it(&entry.url)), "メニュー", "The menu"),
    ];
    let standing = standing.into_iter().filter(|(links, ..)| *links);
    pages
        .map(|page| (page.source.title.clone(), page.source.public))
        .chain(news.map(|entry| (entry.source.title.clone(), entry.is_public(today))))
        .chain(standing.map(|(_, ja, en)| (Text::new(ja, en), true)))
        .collect()
}

pub fn is_public(site: &Site, today: NaiveDate, id: i64) -> bool {
    users(site, today, id).iter().any(|(_, is_public)| *is_public)
}

pub fn describe(site: &Site, today: NaiveDate, file: &file::Model) -> SiteFile {
    let (used_by, are_public): (Vec<Text>, Vec<bool>) =
        users(site, today, file.id).into_iter().unzip();
    SiteFile {
        id: file.id,
        name: file.name.clone(),
        size: file.size as u64,
        url: format!("{FOLDER}{}/{}", file.id, paths::encode(&file.name)),
        is_picture: file.media_type.starts_with("image/"),
        public: are_public.contains(&true),
        used_by,
    }
}

pub fn check_name(name: &str) -> Result<()> {
    let has_banned = name.contains(|c: char| c.is_control() || c == '/' || c == '\\');
    if has_banned
        || name.trim().is_empty()
        || name.starts_with('.')
        || name.len() > LONGEST_NAME_BYTES
    {
        return Err(Error::refused(BAD_NAME.with("most", LONGEST_NAME_BYTES)));
    }
    Ok(())
}

pub async fn add(tx: &WriteTx<'_>, actor: &Actor, name: &str, blob: &Blob) -> Result<SiteFile> {
    actor.require_administrator()?;
    check_name(name)?;
    if blob.size == 0 {
        return Err(Error::refused(EMPTY));
    }
    // Whatever a browser could run gets a type that it only saves.
    let media_type = mime_guess::from_path(name).first_raw().filter(|named| is_safe_inline(named));
    let row = file::Model {
        id: tx.next_id("site_files").await?,
        name: name.to_owned(),
        sha256: blob.sha256.clone(),
        size: blob.size as i64,
        media_type: media_type.unwrap_or("application/octet-stream").to_owned(),
    };
    tx.upsert(row.clone()).await?;
    history::record(tx, actor, "site_file.add", format!("site_file:{}", row.id), name).await?;
    Ok(describe(&tx.site(), tx.today, &row))
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    actor.require_administrator()?;
    let SiteFile { name, used_by, .. } = describe(&tx.site(), tx.today, &find(tx, id).await?);
    if !used_by.is_empty() {
        let users = Text::from_fn(|lang: Lang| {
            Vec::from_iter(used_by.iter().map(|title| title.get(lang)))
                .join(lang.pick("」「", "”, “"))
        });
        return Err(Error::conflict(IN_USE.with_text("users", &users)));
    }
    file::Entity::delete_by_id(id).exec(tx.conn()).await?;
    history::record(tx, actor, "site_file.delete", format!("site_file:{id}"), &name).await
}
