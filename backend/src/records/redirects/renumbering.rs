//! Redirects follow an item or an index to its new id. A move stores its own only after it has taken
//! the id that they lead to, so those stay.

use bunko_shared::{IndexId, ItemId};

use super::store;
use crate::platform::error::Result;
use crate::site::db::WriteTx;

/// What comes before the id in the addresses of an item, its versions and its files.
const ITEM_PATHS: [&str; 4] = ["/records/", "/record/", "/r/", "/api/v1/items/"];

pub async fn follow_item(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    store::retarget(tx, &format!("/{old}"), |path| with_item(path, old, new)).await
}

pub async fn follow_index(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    store::retarget(tx, &format!("={old}"), |path| with_index(path, old, new)).await
}

fn with_item(path: &str, old: ItemId, new: ItemId) -> Option<String> {
    ITEM_PATHS.iter().find_map(|start| {
        let rest = path.strip_prefix(&format!("{start}{old}"))?;
        let is_whole = rest.is_empty() || rest.starts_with(['.', '/', '?', '#']);
        is_whole.then(|| format!("{start}{new}{rest}"))
    })
}

fn with_index(path: &str, old: IndexId, new: IndexId) -> Option<String> {
    let (path, fragment) = path.split_at(path.find('#').unwrap_or(path.len()));
    let (page, query) = path.split_once('?')?;
    // In any other search, `q` has the words.
    let is_index_page = query.split('&').any(|pair| pair == "search_type=2");
    let is_index =
        |name: &str| matches!(name, "index" | "index_id") || is_index_page && name == "q";
    let pairs = query.split('&').map(|pair| match pair.split_once('=') {
        Some((name, id)) if is_index(name) && id.parse() == Ok(old.0) => format!("{name}={new}"),
        _ => pair.to_owned(),
    });
    let changed = Vec::from_iter(pairs).join("&");
    (changed != query).then(|| format!("{page}?{changed}{fragment}"))
}
