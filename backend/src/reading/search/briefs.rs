//! What lists and feeds show of long items, worked out when the item table reads them. A page of
//! papers with thousands of authors then costs no more than any other.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use bunko_shared::accounts::Role;
use bunko_shared::indexes::IndexItem;
use bunko_shared::items::{DisplaySettings, ItemSummary};
use bunko_shared::{ItemId, Node, record};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::item_table;
use crate::app::App;
use crate::platform::cache::{Cache, Room};
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::fingerprint;
use crate::site::policy::{Actor, Filing, Viewer, Visible};
use crate::site::snapshot::Site;

/// The [`weight`] up to which a list can read all its 1,000 items in time.
const LIGHT_FOR_LISTS: usize = 70;
/// The same for a feed's 100.
const LIGHT_FOR_FEEDS: usize = 500;
/// What a feed keeps of each field of a heavier item.
const WEIGHT_PER_FIELD: usize = 200;
/// Reading this much text costs about as much as one more value.
const BYTES_PER_VALUE: usize = 250;
const WEIGHT_OF_A_FILE: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Brief {
    filing: Filing,
    /// An [`IndexItem`] as JSON, which takes half the memory.
    entry: Box<str>,
    is_heavy_for_feeds: bool,
    /// For feeds, in that case. It is made again after a start.
    #[serde(skip)]
    abridged: Option<Arc<Item>>,
    item_type: i64,
    /// `entry` is right while [`Bases`] gives this, and on these days.
    basis: i64,
    days: Range<NaiveDate>,
}

/// Fingerprints of the settings that an entry is made by, for a snapshot's revision and an item type.
pub(super) struct Bases(Cache<(i64, i64), i64>);

impl Default for Bases {
    fn default() -> Self {
        static ROOM: LazyLock<Room<(i64, i64), i64>> = LazyLock::new(|| Room::counted(5000));
        Self(Cache::new(&ROOM))
    }
}

impl Bases {
    fn of(&self, site: &Site, item_type: i64) -> Result<i64> {
        self.0.get_or_compute((site.revision, item_type), || {
            let display: DisplaySettings = site.settings.get()?;
            fingerprint(&(&site.item_type(item_type)?.fields, display))
        })
    }
}

/// About the microseconds that it takes to read and describe.
fn weight(node: &Node) -> usize {
    let below: usize = node.children().flat_map(|(_, nodes)| nodes).map(weight).sum();
    1 + node.text.len() / BYTES_PER_VALUE + below
}

/// With only the first values of each long field.
fn abridge(mut item: Item) -> Arc<Item> {
    item.version.metadata.edit_children(|_, values| {
        let mut kept = 0;
        values.retain(|value| {
            let has_room = kept < WEIGHT_PER_FIELD;
            kept += weight(value);
            has_room
        });
        values.shrink_to_fit();
    });
    item.version.files = Vec::new();
    Arc::new(item)
}

fn entry(viewer: &Viewer, item: &Visible<Item>) -> Result<IndexItem> {
    let item_type = viewer.site.item_type(item.version.item_type)?;
    let record = record::describe(item_type, &item.version.metadata);
    let pages =
        ["jpcoar:pageStart", "jpcoar:pageEnd"].into_iter().filter_map(|end| record.text_of(end));
    Ok(IndexItem {
        item: items::reading::summary(viewer, item)?,
        pages: Vec::from_iter(pages).join("-"),
    })
}

impl Brief {
    /// None for an item that is light or deleted.
    pub fn of(
        site: &Arc<Site>,
        bases: &Bases,
        item: &Item,
        today: NaiveDate,
    ) -> Result<Option<Self>> {
        let weight = weight(&item.version.metadata) + WEIGHT_OF_A_FILE * item.version.files.len();
        if weight <= LIGHT_FOR_LISTS {
            return Ok(None);
        }
        // An entry is the same for all who may see the item, and an administrator sees every item.
        let actor = Actor { role: Role::RepositoryAdministrator, ..Actor::GUEST };
        let viewer = Viewer::new(actor, site.clone(), today);
        let Some(item) = viewer.visible(item.clone()) else { return Ok(None) };
        Ok(Some(Self {
            filing: item.filing.clone(),
            entry: to_json(&entry(&viewer, &item)?)?.into(),
            is_heavy_for_feeds: weight > LIGHT_FOR_FEEDS,
            abridged: (weight > LIGHT_FOR_FEEDS).then(|| abridge(Item::clone(&item))),
            item_type: item.version.item_type,
            basis: bases.of(site, item.version.item_type)?,
            days: today..item.wakes_on(today).unwrap_or(NaiveDate::MAX),
        }))
    }

    pub fn is_current(&self, site: &Site, bases: &Bases, today: NaiveDate) -> bool {
        self.days.contains(&today)
            && bases.of(site, self.item_type).is_ok_and(|basis| basis == self.basis)
    }

    pub fn lacks_abridgement(&self, site: &Site) -> bool {
        self.is_heavy_for_feeds && self.abridged(site).is_none()
    }

    fn abridged(&self, site: &Site) -> Option<&Item> {
        // Giving the site its address renames OAI identifiers, and raises no item's revision.
        self.abridged.as_deref().filter(|item| {
            site.oai_identifier(item.id(), Some(&item.oai_identifier))
                .is_ok_and(|now| now == item.oai_identifier)
        })
    }

    fn entry(&self, guest: &Viewer) -> Result<IndexItem> {
        let mut entry: IndexItem = from_json(&self.entry)?;
        // The tree may have changed since.
        entry.item.public = guest.may_see(&self.filing);
        Ok(entry)
    }
}

/// Something for each of the items that the viewer may see, in the order of `ids`. It comes from
/// the item's brief if that has it, and else from the database.
async fn gather<T>(
    app: &App,
    viewer: &Viewer,
    ids: &[ItemId],
    from_brief: impl Fn(&Brief) -> Option<Result<T>>,
    from_item: impl Fn(Visible<Item>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut found = HashMap::new();
    {
        let item_table = app.search.item_table.read();
        let briefs = ids.iter().filter_map(|id| item_table.briefs.get(id));
        for brief in briefs.filter(|brief| viewer.may_see(&brief.filing)) {
            found.extend(from_brief(brief).transpose()?.map(|value| (brief.filing.id, value)));
        }
    }
    let rest: Vec<ItemId> = ids.iter().copied().filter(|id| !found.contains_key(id)).collect();
    if !rest.is_empty() {
        let items = items::store::many(app.db.read(), &rest).await?;
        for item in items.into_iter().filter_map(|item| viewer.visible(item)) {
            found.insert(item.id(), from_item(item)?);
        }
    }
    Ok(ids.iter().filter_map(|id| found.remove(id)).collect())
}

/// Waits until these items' entries are current, and gives the guest for whom they are.
async fn renew_entries(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Viewer> {
    let is_outdated =
        |brief: &Brief| !brief.is_current(&viewer.site, &app.search.bases, viewer.today);
    match Box::pin(item_table::renew_briefs(app, ids, is_outdated)).await? {
        // The site may have changed again meanwhile.
        true => app.viewer(Actor::GUEST).await,
        false => Ok(viewer.as_guest()),
    }
}

fn kept_entry(app: &App, guest: &Viewer, brief: &Brief) -> Option<Result<IndexItem>> {
    brief.is_current(&guest.site, &app.search.bases, guest.today).then(|| brief.entry(guest))
}

/// In the order of `ids`, without those that the viewer may not see.
pub async fn summaries(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<ItemSummary>> {
    item_table::refresh(app).await?;
    summaries_of_rows(app, viewer, ids).await
}

/// As [`summaries`], for a caller who has just refreshed the item table.
pub(super) async fn summaries_of_rows(
    app: &App,
    viewer: &Viewer,
    ids: &[ItemId],
) -> Result<Vec<ItemSummary>> {
    let guest = renew_entries(app, viewer, ids).await?;
    let kept = |brief: &Brief| Some(kept_entry(app, &guest, brief)?.map(|entry| entry.item));
    gather(app, viewer, ids, kept, |item| items::reading::summary(viewer, &item)).await
}

/// As [`summaries`], with each item's pages.
pub async fn entries(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<IndexItem>> {
    item_table::refresh(app).await?;
    let guest = renew_entries(app, viewer, ids).await?;
    gather(app, viewer, ids, |brief| kept_entry(app, &guest, brief), |item| entry(viewer, &item))
        .await
}

/// The items for a feed. A very long one has no files, and only the first values of each field.
pub async fn abridged(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<Visible<Item>>> {
    item_table::refresh(app).await?;
    item_table::renew_briefs(app, ids, |brief| brief.lacks_abridgement(&viewer.site)).await?;
    let kept = |brief: &Brief| viewer.visible(brief.abridged(&viewer.site)?.clone()).map(Ok);
    gather(app, viewer, ids, kept, Ok).await
}
