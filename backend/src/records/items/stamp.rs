//! An item's state at one moment, short enough for a cell. Exports and plans record it, so that
//! what was edited in them can be told from what changed in the item since.

use std::fmt;

use bunko_shared::items::Deposit;
use bunko_shared::{IndexId, ItemId};
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use serde::{Deserialize, Serialize};

use super::entities::version;
use super::{Item, Version};
use crate::platform::error::Result;
use crate::site::db::{Conn, fingerprint};

/// Every save of the metadata and files is kept, so a checksum finds those. The rest is written out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp(i64, bool, NaiveDate, Vec<IndexId>);

fn checksum(id: ItemId, version: &Version) -> Result<i64> {
    fingerprint(&(id, version.item_type, &version.metadata, &version.files))
}

impl Stamp {
    /// Starts the XML processing instruction that holds one.
    pub const INSTRUCTION: &str = "bunko-revision ";

    pub fn of(item: &Item) -> Result<Self> {
        let Item { filing, version, .. } = item;
        let content = checksum(item.id(), version)?;
        Ok(Self(content, filing.public, filing.publish_date, filing.indexes.clone()))
    }

    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.trim().strip_prefix('r')?.split('_');
        let content = i64::from_str_radix(parts.next()?, 16).ok()?;
        let (public, date) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        let indexes: Option<_> = parts.map(|id| id.parse().ok().map(IndexId)).collect();
        Some(Self(content, public, date, indexes?))
    }

    /// The item as it was then, unless it never was so on this site.
    pub async fn deposit(&self, conn: &Conn, item: &Item) -> Result<Option<Deposit>> {
        let Self(content, public, publish_date, indexes) = self.clone();
        let is_it = |version: &Version| checksum(item.id(), version).ok() == Some(content);
        let mut then = item.clone();
        if !is_it(&item.version) {
            let Some(version) = saves(conn, item.id()).await?.into_iter().find(is_it) else {
                return Ok(None);
            };
            then.version = version;
        }
        let filing = &mut then.filing;
        (filing.public, filing.publish_date, filing.indexes) = (public, publish_date, indexes);
        Ok(Some(then.deposit()))
    }
}

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(content, public, date, indexes) = self;
        write!(f, "r{content:x}_{public}_{date}")?;
        indexes.iter().try_for_each(|index| write!(f, "_{index}"))
    }
}

/// Oldest first.
pub async fn saves(conn: &Conn, id: ItemId) -> Result<Vec<Version>> {
    let rows = version::Entity::find()
        .filter(version::Column::ItemId.eq(id.0))
        .order_by_asc(version::Column::Serial)
        .all(conn)
        .await?;
    rows.into_iter().map(super::store::version_in).collect()
}
