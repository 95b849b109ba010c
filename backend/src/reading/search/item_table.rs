//! A row for every item, in memory. It is brought up to date before each search, so what a search
//! shows and counts never lags behind the database, however far behind the engine is.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bunko_shared::desk::DoiState;
use bunko_shared::search::Facet;
use bunko_shared::{IndexId, ItemId, UserId};
use chrono::NaiveDate;

use super::briefs::Brief;
use super::holding::{Holding, Rules, Verdict};
use super::item_row::{ItemRow, NewItemRow, NewValue};
use super::keys::Keys;
use super::{changes, item_file};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::{self, Item, calendar};
use crate::records::migrated;
use crate::site::policy::Filing;

const ITEMS_PER_READ: usize = 200;
const BRIEFS_PER_TURN: usize = 10;
/// About half a second's work.
const ITEMS_WORTH_WAITING_FOR: u64 = 15_000;
const USUAL_VALUES_PER_ROW: usize = 8;

#[derive(Default)]
pub struct ItemTable {
    /// In the order of their ids.
    pub item_rows: Vec<ItemRow>,
    /// Of the row in each slot.
    pub keys: Vec<Keys>,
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
    /// Those that repeat an earlier one with another English label or reading.
    relabelled: HashMap<(u32, Box<str>, Box<str>), u32>,
    pub(super) rules: Rules,
    /// Counts the rows and verdicts that were put in since the start.
    pub(super) changes: u64,
    revision: i64,
    day: NaiveDate,
}

type AudienceKey = (UserId, Option<UserId>, bool, bool, Vec<IndexId>);

/// A value of a facet. One text with two English labels or readings makes two values, so that what
/// only a hidden item has is never shown for another, nor finds it.
pub struct Value {
    pub facet: Facet,
    /// The first value with this text, under which all of them are counted.
    pub first: u32,
    pub text: Arc<str>,
    pub english: Box<str>,
    /// What completes to a creator or journal: a folded line for each language and the reading.
    pub keys: Box<str>,
}

impl From<&Value> for NewValue {
    fn from(value: &Value) -> Self {
        let Value { facet, text, english, keys, .. } = value;
        Self { facet: *facet, text: text.to_string(), english: english.clone(), keys: keys.clone() }
    }
}

impl ItemTable {
    pub fn slot_of(&self, id: ItemId) -> Option<usize> {
        let (first, last) = (self.item_rows.first()?.id.0, self.item_rows.last()?.id.0);
        let guess = usize::try_from(id.0.checked_sub(first)?).ok()?;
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

    pub(super) fn number_value(
        &mut self,
        NewValue { facet, text, english, keys }: NewValue,
    ) -> u32 {
        let next = self.values.len() as u32;
        let (first, text) = match self.first_value(facet, &text) {
            Some(first) => {
                let earlier = &self.values[first as usize];
                if earlier.english == english && earlier.keys == keys {
                    return first;
                }
                let label = (first, english.clone(), keys.clone());
                match *self.relabelled.entry(label).or_insert(next) {
                    known if known != next => return known,
                    _ => (first, earlier.text.clone()),
                }
            }
            None => {
                let text: Arc<str> = text.into();
                self.firsts[facet as usize].insert(text.clone(), next);
                (next, text)
            }
        };
        self.values.push(Value { facet, first, text, english, keys });
        next
    }

    pub(super) fn number_audience(&mut self, filing: Filing) -> u32 {
        let key =
            (filing.owner, filing.proxy, filing.public, filing.deleted, filing.indexes.clone());
        *self.audience_numbers.entry(key).or_insert_with(|| {
            self.audiences.push(filing);
            self.audiences.len() as u32 - 1
        })
    }

    /// Reserves once at the start, since the allocator would keep the smaller buffers of each growth.
    /// The room to spare takes no memory until it is used.
    pub(super) fn make_room(&mut self, item_rows: usize) {
        if self.item_rows.is_empty() {
            let item_rows = item_rows + item_rows / 4;
            self.item_rows.reserve(item_rows);
            self.keys.reserve(item_rows);
            self.holdings.reserve(item_rows);
            self.value_numbers.reserve(item_rows * USUAL_VALUES_PER_ROW);
        }
    }

    /// Takes back the verdicts that other rules made.
    pub fn judge_by(&mut self, rules: Rules) {
        let old = std::mem::replace(&mut self.rules, rules);
        let has_other_prefixes = old.doi_prefixes != self.rules.doi_prefixes;
        for (row, holding) in self.item_rows.iter().zip(&mut self.holdings) {
            if old.item_types.get(&row.item_type) != self.rules.item_types.get(&row.item_type)
                || (has_other_prefixes && holding.doi == DoiState::Granted)
            {
                holding.verdict = Verdict::Pending;
            }
        }
    }

    /// Does nothing if the row is of another revision than was judged.
    pub fn set_verdict(&mut self, id: ItemId, revision: i64, verdict: Verdict) {
        if let Some(slot) = self.slot_of(id).filter(|at| self.item_rows[*at].revision == revision) {
            self.holdings[slot].verdict = verdict;
            self.changes += 1;
        }
    }

    fn put(&mut self, new: NewItemRow, brief: Option<Brief>) {
        let NewItemRow { mut item_row, keys, mut holding, filing, values } = new;
        item_row.audience = self.number_audience(filing);
        let numbers = values.into_iter().map(|value| self.number_value(value)).collect();
        // It was read only for its brief.
        let is_same = |slot: &usize| self.item_rows[*slot].stamp() == item_row.stamp();
        if let Some(slot) = self.slot_of(item_row.id).filter(is_same) {
            holding.verdict = self.holdings[slot].verdict;
        }
        // A copy lies among its like, where the original would pin a page of passing data.
        self.place(item_row, numbers, keys.clone(), holding, brief);
        self.changes += 1;
    }

    pub(super) fn place(
        &mut self,
        mut item_row: ItemRow,
        mut numbers: Vec<u32>,
        keys: Keys,
        holding: Holding,
        brief: Option<Brief>,
    ) {
        match brief {
            Some(brief) => self.briefs.insert(item_row.id, brief),
            None => self.briefs.remove(&item_row.id),
        };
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
    items::store::are_more_than(app.db.read(), ITEMS_WORTH_WAITING_FOR).await
}

/// Brings the item table up to date, and gives the revision of the last change to an item or its text.
pub async fn refresh(app: &App) -> Result<i64> {
    let (search, conn, today) = (&app.search, app.db.read(), app.db.today());
    let is_new_day = search.item_table.read().day != today;
    if is_new_day && calendar::keep_up(&app.db).await {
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
    let kept = if since == 0 { Box::pin(item_file::load(app)).await } else { None };
    let changed = match kept {
        // Its revision stays 0, so nobody uses it until it is complete.
        Some((kept, outdated)) => {
            let mut item_table = search.item_table.write();
            *item_table = ItemTable { day: item_table.day, ..kept };
            outdated
        }
        None => changes::items_since(conn, since).await?,
    };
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

pub fn write<T>(app: &App, write: impl FnOnce(&mut ItemTable) -> T) -> T {
    write(&mut app.search.item_table.write())
}

/// The server's own refreshing. It also renews the briefs that a changed item type, a setting or
/// the day has outdated, and those that the file keeps only in part.
pub async fn keep_up(app: &App) -> Result<()> {
    refresh(app).await?;
    let (search, site, today) = (&app.search, app.db.site().await?, app.db.today());
    if search.item_table.read().briefs_checked == (site.revision, today) {
        return Ok(());
    }
    let mut long: Vec<ItemId> = {
        let _turn = search.refreshing.lock().await;
        search.item_table.read().briefs.keys().copied().collect()
    };
    // Lists and feeds mostly show the newest.
    long.sort_unstable_by(|one, other| other.cmp(one));
    let is_outdated = |brief: &Brief| {
        !brief.is_current(&site, &search.bases, today) || brief.lacks_abridgement(&site)
    };
    renew_briefs(app, &long, is_outdated).await?;
    search.item_table.write().briefs_checked = (site.revision, today);
    Ok(())
}

/// Renews those of these items' briefs that are outdated, and tells whether any were. All who want
/// a brief take turns, so it is made once and the others only wait.
pub(super) async fn renew_briefs(
    app: &App,
    ids: &[ItemId],
    is_outdated: impl Fn(&Brief) -> bool,
) -> Result<bool> {
    let outdated_among = |ids: &[ItemId]| {
        let briefs = &app.search.item_table.read().briefs;
        Vec::from_iter(ids.iter().copied().filter(|id| briefs.get(id).is_some_and(&is_outdated)))
    };
    let outdated = outdated_among(ids);
    for ids in outdated.chunks(BRIEFS_PER_TURN) {
        let _turn = app.search.refreshing.lock().await;
        let left = outdated_among(ids);
        if !left.is_empty() {
            read_again(app, &left).await?;
        }
    }
    Ok(!outdated.is_empty())
}

/// The caller holds the lock `refreshing`.
async fn read_again(app: &App, ids: &[ItemId]) -> Result<()> {
    let items = items::store::many(app.db.read(), ids).await?;
    let migrated = migrated::items_among(app.db.read(), ids).await?;
    let mut saves =
        items::past::saved_files(app.db.read(), &items, |time| app.db.day_of(time)).await?;
    // Read after the items, so that it has their types.
    let site = app.db.site().await?;
    let (bases, today) = (app.search.bases.clone(), app.db.today());
    let project = move |item: Item| {
        let brief = Brief::of(&site, &bases, &item, today)?;
        let is_migrated = migrated.contains(&item.id());
        let saves = saves.remove(&item.id()).unwrap_or_default();
        let mut row = NewItemRow::of(&site, item, is_migrated, today)?;
        row.holding.allow_for(&saves);
        Ok((row, brief))
    };
    // On another thread, since this one may also run a job that holds the write lock.
    let project_all = move || items.into_iter().map(project).collect::<Result<Vec<_>>>();
    let rows = tokio::task::spawn_blocking(project_all).await??;
    let mut item_table = app.search.item_table.write();
    rows.into_iter().for_each(|(item_row, brief)| item_table.put(item_row, brief));
    Ok(())
}
