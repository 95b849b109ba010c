//! The table of old addresses and where each leads.

use std::collections::BTreeMap;

use bunko_shared::{Message, paths};
use percent_encoding::percent_decode_str;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use url::Url;

use super::entities::redirect;
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, WriteTx};
use crate::site::snapshot::Site;

/// PostgreSQL cannot index much more.
const MAX_ADDRESS_BYTES: usize = 2000;
/// WEKO2 adds these to its links, and they do not change where one leads.
const NOISE: [&str; 5] = ["page_id", "block_id", "item_no", "lang", "active_action"];

const BAD_ADDRESS: Message = Message::new(
    "bad_redirect",
    "「{address}」は使えません。https://… または / で始まる 2000 バイト以内のアドレスにしてください",
    "“{address}” cannot be used. Write an address of up to 2000 bytes that starts with https:// or /",
);
const LOOP: Message = Message::new(
    "redirect_loop",
    "「{address}」は転送元と転送先が同じです",
    "“{address}” would lead to itself",
);

/// An address as it is compared: without its host, and whatever the order of its query.
pub struct Address {
    path: String,
    query: BTreeMap<String, String>,
}

fn parse(address: &str) -> Option<Url> {
    let is_path =
        address.starts_with('/') && !address.starts_with("//") && !address.starts_with("/\\");
    let whole = if is_path { &format!("http://site{address}") } else { paths::web_url(address)? };
    Url::parse(whole).ok().filter(|_| address.len() <= MAX_ADDRESS_BYTES)
}

impl Address {
    pub fn parse(address: &str) -> Option<Self> {
        let url = parse(&address.replace("&amp;", "&"))?;
        let mut query: BTreeMap<String, String> = url.query_pairs().into_owned().collect();
        let mut path = percent_decode_str(url.path()).decode_utf8_lossy().into_owned();
        if let Some(action) = query.get("active_action").or(query.get("action")).cloned() {
            query.insert("action".to_owned(), action);
            query.retain(|name, _| !NOISE.contains(&name.as_str()));
            path.clear();
        }
        Some(Self { path, query })
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.query.get(name).map(String::as_str)
    }

    /// DSpace adds the like of `isAllowed=y` and `locale=ja` to its links. Only `sequence` can
    /// change where one leads, and only if two files share a name.
    fn plainer(&self) -> Vec<Self> {
        let is_dspace = ["/handle/", "/bitstream"].iter().any(|part| self.path.contains(part));
        if !is_dspace || self.query.is_empty() {
            return Vec::new();
        }
        let mut sequence = self.query.clone();
        sequence.retain(|name, _| name == "sequence");
        [sequence, BTreeMap::new()].map(|query| Self { path: self.path.clone(), query }).into()
    }

    fn key(&self) -> String {
        let pairs: Vec<String> =
            self.query.iter().map(|(name, value)| format!("{name}={value}")).collect();
        format!("{}?{}", self.path, pairs.join("&")).replace('\0', "")
    }
}

pub async fn save(tx: &WriteTx<'_>, from: &str, to: &str) -> Result<()> {
    let (address, target) = decide(&tx.site(), from, to)?;
    tx.upsert(redirect::Model { address, target }).await
}

/// The address and the target that [`save`] would store.
pub fn decide(site: &Site, from: &str, to: &str) -> Result<(String, String)> {
    let refused =
        |message: Message, address: &str| Error::refused(message.with("address", address));
    let old = Address::parse(from).ok_or_else(|| refused(BAD_ADDRESS, from))?;
    let new = parse(to).ok_or_else(|| refused(BAD_ADDRESS, to))?;
    let is_here = to.starts_with('/') || to.starts_with(&site.config.url("/"));
    if is_here && Address::parse(to).is_some_and(|new| new.key() == old.key()) {
        return Err(refused(LOOP, from));
    }
    let target = if to.starts_with('/') { &new[url::Position::BeforePath..] } else { new.as_str() };
    Ok((old.key(), target.to_owned()))
}

pub async fn find(conn: &Conn, address: &Address) -> Result<Option<String>> {
    for address in [address].into_iter().chain(&address.plainer()) {
        if let Some(row) = redirect::Entity::find_by_id(address.key()).one(conn).await? {
            return Ok(Some(row.target));
        }
    }
    Ok(None)
}

/// Gives new targets to the redirects within this site whose target has `part`. `changed` is given
/// each from its path on, and answers None for one that stays.
pub(super) async fn retarget(
    tx: &WriteTx<'_>,
    part: &str,
    changed: impl Fn(&str) -> Option<String>,
) -> Result<()> {
    let home = tx.site().config.url("/");
    let rows = redirect::Entity::find().filter(redirect::Column::Target.contains(part));
    for row in rows.all(tx.conn()).await? {
        let start = if row.target.starts_with(&home) { home.len() - 1 } else { 0 };
        let (host, path) = row.target.split_at(start);
        if path.starts_with('/')
            && let Some(path) = changed(path)
        {
            let target = format!("{host}{path}");
            tx.upsert(redirect::Model { address: row.address, target }).await?;
        }
    }
    Ok(())
}
