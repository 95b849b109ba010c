//! Adding, changing and deleting pages, and finding one by its address.

use bunko_shared::Message;
use bunko_shared::site_pages::{SitePage, SiteTexts};
use percent_encoding::percent_decode_str;
use sea_orm::EntityTrait;

use super::entities::page;
use super::{store, wording};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Written;
use crate::site::{history, settings};

const LONGEST_PATH: usize = 200;

const BAD_PATH: Message = Message::new(
    "bad_path",
    "パスを、/policy の形で{most}文字以内で入力してください。空白、? # % \\、続けた /、. で始まる部分は使えません",
    "Enter a path like /policy, of at most {most} characters, with no space, ? # % \\, double / or part that begins with a dot",
);
const PATH_IN_USE: Message = Message::new(
    "path_reserved",
    "パス「{path}」は、Bunko 自身が使っています。別のパスにしてください",
    "Bunko itself uses the path “{path}”. Choose another",
);
const PATH_TAKEN: Message = Message::new(
    "path_taken",
    "パス「{path}」は、ページ「{title}」が使っています",
    "The page “{title}” already has the path “{path}”",
);

/// A path as it is stored: decoded, with a slash at its start and none at its end.
fn plain_path(path: &str) -> Option<String> {
    let path = percent_decode_str(path.trim()).decode_utf8().ok()?;
    let path = path.strip_prefix('/').unwrap_or(&path);
    Some(format!("/{}", path.strip_suffix('/').unwrap_or(path)))
}

fn checked_path(app: &App, sent: &str) -> Result<String> {
    let is_banned = |c: char| c.is_whitespace() || c.is_control() || "?#%\\".contains(c);
    let is_sound = |path: &String| {
        let has_bad_part = path.contains("//") || path.contains("/.") || path.contains(is_banned);
        let has_bad_end = path.len() > 1 && path.ends_with('/');
        !has_bad_part && !has_bad_end && path.chars().count() <= LONGEST_PATH
    };
    let path = plain_path(sent).filter(|path| !sent.trim().is_empty() && is_sound(path));
    let path =
        path.ok_or_else(|| Error::refused(BAD_PATH.with("most", LONGEST_PATH).at("/path")))?;
    if app.uses_path(&path) {
        return Err(Error::refused(PATH_IN_USE.with("path", path).at("/path")));
    }
    Ok(path)
}

/// The page that the viewer gets at an address, and whether it has moved from there.
pub fn at<'a>(viewer: &'a Viewer, address: &str) -> Option<(&'a Written<SitePage>, bool)> {
    let (path, sees_drafts) = (plain_path(address)?, viewer.actor.role.is_administrator());
    let readable =
        || viewer.site.writings.pages.iter().filter(|page| page.source.public || sees_drafts);
    let moved = || {
        let were_here = readable().filter(|page| page.source.former_paths.contains(&path));
        Some((were_here.max_by_key(|page| page.updated)?, true))
    };
    readable().find(|page| page.source.path == path).map(|page| (page, false)).or_else(moved)
}

/// With no `id`, adds a page.
pub async fn save(
    app: &App,
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: Option<i64>,
    sent: SitePage,
    expected: Option<i64>,
) -> Result<SitePage> {
    actor.require_administrator()?;
    let site = tx.site();
    let old = id.map(|id| site.writings.page(id).ok_or_else(Error::not_found)).transpose()?;
    let old = old.map(|old| &old.source);
    old.map_or(Ok(()), |old| Error::unless_current(expected, old.revision))?;
    let title = wording::title(&sent.title)?;
    // A later release may have taken a page's path, and that must not keep it from being withdrawn.
    let is_withdrawn = !sent.public && old.is_some_and(|old| old.path == sent.path);
    let path = if is_withdrawn { sent.path } else { checked_path(app, &sent.path)? };
    let mut others = site.writings.pages.iter().map(|page| &page.source);
    if let Some(other) = others.find(|other| other.path == path && Some(other.id) != id) {
        let cause = PATH_TAKEN.with("path", &path).with_text("title", &other.title);
        return Err(Error::conflict(cause.at("/path")));
    }
    let body = wording::markdown(sent.body, wording::LONGEST_BODY, "/body")?;
    let had = old.iter().flat_map(|old| old.former_paths.iter().chain([&old.path]));
    let former_paths = had.filter(|former| **former != path).cloned().collect();
    let revision = old.map_or(1, |old| old.revision + 1);
    let action = if id.is_some() { "page.update" } else { "page.create" };
    let id = match id {
        Some(id) => id,
        None => tx.next_id(store::PAGE_COUNTER).await?,
    };
    let page = SitePage { id, revision, path, title, body, public: sent.public, former_paths };
    store::put_page(tx, &page).await?;
    history::record(tx, actor, action, format!("page:{id}"), &page.path).await?;
    tx.reload_site().await?;
    Ok(page)
}

/// It leaves the menu too.
pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64, expected: Option<i64>) -> Result<()> {
    actor.require_administrator()?;
    let site = tx.site();
    let page = &site.writings.page(id).ok_or_else(Error::not_found)?.source;
    Error::unless_current(expected, page.revision)?;
    page::Entity::delete_by_id(id).exec(tx.conn()).await?;
    let mut texts = site.writings.texts.clone();
    texts.menu.retain(|entry| entry.page != Some(id));
    texts.deposit_guide.take_if(|guide| *guide == id);
    if texts != site.writings.texts {
        settings::put(tx, &SiteTexts { revision: texts.revision + 1, ..texts }).await?;
    }
    history::record(tx, actor, "page.delete", format!("page:{id}"), &page.path).await?;
    tx.reload_site().await
}
