//! A row for every item, in memory. It is brought up to date before each search, so what a search
//! shows and counts never lags behind the database, however far behind the engine is.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bunko_shared::search::Facet;
use bunko_shared::{IndexId, ItemId, Text, UserId};
use chrono::NaiveDate;
use sea_orm::{EntityTrait, QuerySelect};

use super::briefs::Brief;
use super::changes;
use super::holding::Holding;
use super::item_row::{ItemRow, NewItemRow, SortKeys};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::oai;
use crate::records::items::entities::item;
use crate::records::items::{self, Item};
use crate::records::migrated;
use crate::site::policy::Filing;

const ITEMS_PER_READ: usize = 500;
const BRIEFS_PER_TURN: usize = 10;
/// About half a second's work.
const ITEMS_WORTH_WAITING_FOR: u64 = 15_000;
const USUAL_VALUES_PER_ROW: usize = 8;

#[derive(Default)]
pub struct ItemTable {
    /// In the order of their ids.
    pub item_rows: Vec<ItemRow>,
    /// Of the row in each slot.
    pub keys: Vec<SortKeys>,
    /// Of the row in each slot.
    pub holdings: Vec<Holding>,
    /// Every row's places in `values`, end to end, so that counting reads memory in order.
    value_numbers: Vec<u32>,
    /// Filings that differ in more than id and date. There are few, so the visibility rule is asked
    /// once for each and not once for each item.
    pub audiences: Vec<Filing>,
    pub values: Vec<Value>,
    pub(super) briefs: HashMap<ItemId, Brief>,
    /// The snapshot's revision and the day against which the briefs were last checked.
    briefs_checked: (i64, NaiveDate),
    audience_numbers: HashMap<AudienceKey, u32>,
    /// By facet, the first of `values` with each text.
    firsts: [HashMap<Arc<str>, u32>; Facet::ALL.len()],
    /// Those that repeat an earlier one with another English label.
    relabelled: HashMap<(u32, Box<str>), u32>,
    revision: i64,
    day: NaiveDate,
}

type AudienceKey = (UserId, Option<UserId>, bool, bool, Vec<IndexId>);

/// A value of a facet. One text with two English labels makes two values, so that a label from a
/// hidden item is never shown for another.
pub struct Value {
    pub facet: Facet,
    /// The first value with this text, under which all of them are counted.
    pub first: u32,
    pub text: Arc<str>,
    pub english: Box<str>,
}

impl ItemTable {
    pub fn slot_of(&self, id: ItemId) -> Option<usize> {
        let (first, last) = (self.item_rows.first()?.id.0, self.item_rows.last()?.id.0);
        let guess = usize::try_from(id.0 - first).ok()?;
        // Ids seldom have gaps.
        if last - first + 1 == self.item_rows.len() as i64 {
            return (id.0 <= last).then_some(guess);
        }
        let is_right = self.item_rows.get(guess).is_some_and(|item_row| item_row.id == id);
        is_right
            .then_some(guess)
            .or_else(|| self.item_rows.binary_search_by_key(&id, |item_row| item_row.id).ok())
    }

    pub fn numbers(&self, values: &Range<u32>) -> &[u32] {
        &self.value_numbers[values.start as usize..values.end as usize]
    }

    pub fn first_value(&self, facet: Facet, text: &str) -> Option<u32> {
        self.firsts[facet as usize].get(text).copied()
    }

    fn number_value(&mut self, facet: Facet, value: Text) -> u32 {
        let next = self.values.len() as u32;
        let english: Box<str> = if value.en == value.ja { Box::default() } else { value.en.into() };
        let (first, text) = match self.first_value(facet, &value.ja) {
            Some(first) if self.values[first as usize].english == english => return first,
            Some(first) => match *self.relabelled.entry((first, english.clone())).or_insert(next) {
                known if known != next => return known,
                _ => (first, self.values[first as usize].text.clone()),
            },
            None => {
                let text: Arc<str> = value.ja.into();
                self.firsts[facet as usize].insert(text.clone(), next);
                (next, text)
            }
        };
        self.values.push(Value { facet, first, text, english });
        next
    }

    /// Reserves once at the start, since the allocator would keep the smaller buffers of each growth.
    fn make_room(&mut self, item_rows: usize) {
        if self.item_rows.is_empty() {
            self.item_rows.reserve(item_rows);
            self.keys.reserve(item_rows);
            self.holdings.reserve(item_rows);
            self.value_numbers.reserve(item_rows * USUAL_VALUES_PER_ROW);
        }
    }

    fn put(
        &mut self,
        NewItemRow { mut item_row, keys, holding, filing, values }: NewItemRow,
        brief: Option<Brief>,
    ) {
        match brief {
            Some(brief) => self.briefs.insert(item_row.id, brief),
            None => self.briefs.remove(&item_row.id),
        };
        let key =
            (filing.owner, filing.proxy, filing.public, filing.deleted, filing.indexes.clone());
        item_row.audience = *self.audience_numbers.entry(key).or_insert_with(|| {
            self.audiences.push(filing);
            self.audiences.len() as u32 - 1
        });
        let mut numbers: Vec<u32> =
            values.into_iter().map(|(facet, value)| self.number_value(facet, value)).collect();
        numbers.sort_unstable_by_key(|number| self.values[*number as usize].first);
        numbers.dedup_by_key(|number| self.values[*number as usize].first);
        let slot = self.item_rows.binary_search_by_key(&item_row.id, |known| known.id);
        let roomy = slot
            .ok()
            .map(|slot| &self.item_rows[slot].values)
            .filter(|old| old.len() >= numbers.len());
        let start = roomy.map_or(self.value_numbers.len(), |old| old.start as usize);
        let end = start + numbers.len();
        self.value_numbers.resize(self.value_numbers.len().max(end), 0);
        self.value_numbers[start..end].copy_from_slice(&numbers);
        item_row.values = start as u32..end as u32;
        match slot {
            Ok(slot) => {
                (self.item_rows[slot], self.keys[slot], self.holdings[slot]) =
                    (item_row, keys, holding)
            }
            Err(slot) => {
                self.item_rows.insert(slot, item_row);
                self.keys.insert(slot, keys);
                self.holdings.insert(slot, holding);
            }
        }
    }
}

/// Whether a search would now keep its caller waiting: a large site has only just started.
pub async fn is_far_behind(app: &App) -> Result<bool> {
    if app.search.item_table.read().revision > 0 {
        return Ok(false);
    }
    let one_too_many = item::Entity::find().offset(ITEMS_WORTH_WAITING_FOR).limit(1);
    Ok(!items::selection::ids(app.db.read(), one_too_many).await?.is_empty())
}

/// Brings the item table up to date, and gives the revision of the last change to an item or its text.
pub async fn refresh(app: &App) -> Result<i64> {
    let (search, conn, today) = (&app.search, app.db.read(), app.db.today());
    let is_new_day = search.item_table.read().day != today;
    if is_new_day && oai::calendar::keep_up(&app.db).await {
        search.item_table.write().day = today;
    }
    let latest = changes::latest(conn).await?;
    if search.item_table.read().revision >= latest {
        return Ok(latest);
    }
    let _turn = search.refreshing.lock().await;
    let since = search.item_table.read().revision;
    if since >= latest {
        return Ok(latest);
    }
    let changed = changes::items_since(conn, since).await?;
    search.item_table.write().make_room(changed.len());
    for ids in changed.chunks(ITEMS_PER_READ) {
        read_again(app, ids).await?;
    }
    search.item_table.write().revision = latest;
    Ok(latest)
}

/// Reads the item table as the last [`refresh`] left it.
pub fn read<T>(app: &App, read: impl FnOnce(&ItemTable) -> T) -> T {
    read(&app.search.item_table.read())
}

/// The server's own refreshing. It also renews the briefs that a changed item type, a setting or
/// the day has outdated, which a reader never waits for.
pub async fn keep_up(app: &App) -> Result<()> {
    refresh(app).await?;
    let (search, site, today) = (&app.search, app.db.site().await?, app.db.today());
    if search.item_table.read().briefs_checked == (site.revision, today) {
        return Ok(());
    }
    let outdated: Vec<ItemId> = {
        let _turn = search.refreshing.lock().await;
        let item_table = search.item_table.read();
        let briefs = item_table.briefs.iter();
        briefs
            .filter(|(_, brief)| !brief.is_current(&site, &search.bases, today))
            .map(|(id, _)| *id)
            .collect()
    };
    for ids in outdated.chunks(BRIEFS_PER_TURN) {
        let _turn = search.refreshing.lock().await;
        read_again(app, ids).await?;
    }
    search.item_table.write().briefs_checked = (site.revision, today);
    Ok(())
}

/// The caller holds the lock `refreshing`.
async fn read_again(app: &App, ids: &[ItemId]) -> Result<()> {
    let items = items::store::many(app.db.read(), ids).await?;
    let migrated = migrated::items_among(app.db.read(), ids).await?;
    // Read after the items, so that it has their types.
    let site = app.db.site().await?;
    let (bases, today) = (app.search.bases.clone(), app.db.today());
    let project = move |item: Item| {
        let brief = Brief::of(&site, &bases, &item, today)?;
        let is_migrated = migrated.contains(&item.id());
        Ok((NewItemRow::of(&site, item, is_migrated, today)?, brief))
    };
    // On another thread, since this one may also run a job that holds the write lock.
    let project_all = move || items.into_iter().map(project).collect::<Result<Vec<_>>>();
    let rows = tokio::task::spawn_blocking(project_all).await??;
    let mut item_table = app.search.item_table.write();
    rows.into_iter().for_each(|(item_row, brief)| item_table.put(item_row, brief));
    Ok(())
}
