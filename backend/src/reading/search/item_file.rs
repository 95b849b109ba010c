//! The item table as a file in the data folder, so that a start reads only what has changed.
//!
//! The database may have been put back from a copy and changed since, which gives out revisions a
//! second time. So a row is believed only if its item still has the same revision and time of saving.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use bunko_shared::ItemId;
use chrono::NaiveDate;
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Serialize};

use super::briefs::Brief;
use super::frames::{Reader, Writer};
use super::holding::{Holding, Rules};
use super::item_row::{ItemRow, NewValue};
use super::item_table::{self, ItemTable};
use super::keys::Keys;
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::disk;
use crate::platform::error::Result;
use crate::records::items::revisions::{self, LastChange};
use crate::site::db::{Next, fingerprint, state};
use crate::site::policy::Filing;

const NAME: &str = "item-table";
const ROWS_PER_PIECE: usize = 250;
/// On the high side.
const BYTES_PER_ROW: u64 = 1000;
const SHORTEST_REST: Duration = Duration::from_secs(2);
/// What a start makes up for in about a tenth of a second.
const MANY_CHANGES: u64 = 2000;
/// Even then it rests this many times as long as the last writing took.
const REST: u32 = 30;
/// After this long any change is written, so that what was deleted or hidden leaves the file too.
const LONGEST_REST: Duration = Duration::from_secs(600);

pub(super) struct ItemFile {
    path: PathBuf,
    /// Tells builds apart. It is taken at the start, since an upgrade may replace the running program.
    program: Option<String>,
    /// The file's basis, and the table's count of changes when the two were alike.
    written: Mutex<Option<(i64, u64)>>,
}

impl ItemFile {
    pub fn new(config: &Config) -> Self {
        let program = fs::metadata(&config.program).ok().map(|facts| {
            format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), facts.len(), facts.modified().ok())
        });
        Self { path: config.data.join(NAME), program, written: Mutex::default() }
    }
}

/// Some rows, with the audiences and values that no earlier row has. What no row has is left out.
/// The last piece is empty.
#[derive(Default, Serialize, Deserialize)]
struct Piece {
    audiences: Vec<Filing>,
    values: Vec<NewValue>,
    rows: Vec<WholeRow>,
}

/// With the numbers of its values.
type WholeRow = (ItemRow, Vec<u32>, Keys, Holding, Option<Brief>);

/// Gives the table's audiences or values their numbers in the file, in the order of first use.
#[derive(Default)]
struct Renumbering {
    numbers: Vec<Option<u32>>,
    count: u32,
}

impl Renumbering {
    fn of(&mut self, number: u32, at_first_use: impl FnOnce(usize)) -> u32 {
        let at = number as usize;
        self.numbers.resize(self.numbers.len().max(at + 1), None);
        *self.numbers[at].get_or_insert_with(|| {
            at_first_use(at);
            self.count += 1;
            self.count - 1
        })
    }
}

/// A fingerprint of all that rows are made from besides their items and the day.
async fn basis(app: &App) -> Result<i64> {
    let program = app.search.item_file.program.as_ref().context("the program's file is gone")?;
    let (database, site) = (state::database_id(app.db.read()).await?, app.db.site().await?);
    fingerprint(&(program, database, site.config.time_zone, &*site.item_types))
}

/// Takes the lock for one piece at a time, so no search or change waits. A row that changes
/// meanwhile is right either way, because each is checked when it is read.
fn write_rows(file: &mut Writer, table: &RwLock<ItemTable>) -> anyhow::Result<()> {
    let (mut audiences, mut values) = (Renumbering::default(), Renumbering::default());
    let mut last = None;
    loop {
        let (mut piece, table) = (Piece::default(), table.read());
        let start = table.item_rows.partition_point(|row| Some(row.id) <= last);
        for (slot, row) in table.item_rows.iter().enumerate().skip(start).take(ROWS_PER_PIECE) {
            let audience =
                audiences.of(row.audience, |at| piece.audiences.push(table.audiences[at].clone()));
            let renumbered = |number: &u32| {
                values.of(*number, |at| piece.values.push(NewValue::from(&table.values[at])))
            };
            piece.rows.push((
                ItemRow { audience, ..row.clone() },
                table.numbers(&row.values).iter().map(renumbered).collect(),
                table.keys[slot].clone(),
                table.holdings[slot].clone(),
                table.briefs.get(&row.id).cloned(),
            ));
            last = Some(row.id);
        }
        drop(table);
        file.put(&piece)?;
        if piece.rows.is_empty() {
            return Ok(());
        }
    }
}

/// An item as the database has it now.
struct Stored {
    id: ItemId,
    /// None if the calendar is about to change it.
    stamp: Option<(i64, u32)>,
}

/// In the order of ids.
async fn stored(app: &App) -> Result<Vec<Stored>> {
    let today = app.db.today();
    let stamped = |LastChange { id, revision, updated_at, wakes_on }| {
        let is_settled = wakes_on.is_none_or(|day| day > today);
        Stored { id, stamp: is_settled.then_some((revision, updated_at as u32)) }
    };
    revisions::of_all(app.db.read(), stamped).await
}

fn read_rows(mut file: Reader, stored: &[Stored]) -> anyhow::Result<(ItemTable, Vec<ItemId>)> {
    let mut table = ItemTable::default();
    table.rules = file.take::<Rules>()?;
    table.make_room(stored.len());
    let (mut audiences, mut values, mut outdated) = (Vec::new(), Vec::new(), Vec::new());
    let mut stored = stored.iter().peekable();
    loop {
        let piece: Piece = file.take()?;
        if piece.rows.is_empty() {
            outdated.extend(stored.map(|item| item.id));
            return Ok((table, outdated));
        }
        audiences.extend(piece.audiences.into_iter().map(|filing| table.number_audience(filing)));
        values.extend(piece.values.into_iter().map(|value| table.number_value(value)));
        for (mut row, mut numbers, keys, holding, brief) in piece.rows {
            while let Some(unknown) = stored.next_if(|item| item.id < row.id) {
                outdated.push(unknown.id);
            }
            let Some(item) = stored.next_if(|item| item.id == row.id) else { continue };
            if item.stamp != Some(row.stamp()) {
                // It only holds the slot until the item is read.
                row.revision = 0;
                outdated.push(row.id);
            }
            row.audience = audiences[row.audience as usize];
            numbers.iter_mut().for_each(|number| *number = values[*number as usize]);
            table.place(row, numbers, keys, holding, brief);
        }
    }
}

/// The table in the file, and the items that must be read into it before it is used. None if there
/// is no file that can be trusted.
pub(super) async fn load(app: &App) -> Option<(ItemTable, Vec<ItemId>)> {
    let item_file = &app.search.item_file;
    let mut file = Reader::new(File::open(&item_file.path).ok()?);
    let loading = async {
        let basis = basis(app).await?;
        let (made_on, day): (i64, NaiveDate) = file.take()?;
        ensure!(made_on == basis, "the program, database, time zone or an item type is another");
        ensure!(day <= app.db.today(), "it is from a later day");
        let stored = stored(app).await?;
        let loaded = tokio::task::spawn_blocking(move || read_rows(file, &stored)).await??;
        *item_file.written.lock() = Some((basis, 0));
        anyhow::Ok(loaded)
    };
    let say = |error: &anyhow::Error| tracing::info!("the file {NAME} is made again: {error}");
    loading.await.inspect_err(say).ok()
}

/// How many changes the file lacks, or None if it would not be believed at all.
fn lag(app: &App, basis: i64) -> Option<u64> {
    let (made_on, changes) = (*app.search.item_file.written.lock())?;
    (made_on == basis).then(|| app.search.item_table.read().changes.saturating_sub(changes))
}

async fn write(app: &Arc<App>) -> Result<()> {
    let (item_file, made_on) = (&app.search.item_file, basis(app).await?);
    item_table::refresh(app).await?;
    if lag(app, made_on) == Some(0) {
        return Ok(());
    }
    let (rows, changes, rules) =
        item_table::read(app, |table| (table.item_rows.len(), table.changes, table.rules.clone()));
    disk::admit(&app.config.data, rows as u64 * BYTES_PER_ROW)?;
    let Some(mut file) = Writer::begin(&item_file.path)? else { return Ok(()) };
    let own = app.clone();
    let write_all = move || {
        file.put(&(made_on, own.db.today()))?;
        file.put(&rules)?;
        write_rows(&mut file, &own.search.item_table).map(|()| file)
    };
    let file = tokio::task::spawn_blocking(write_all).await??;
    if basis(app).await? == made_on {
        file.finish()?;
        *item_file.written.lock() = Some((made_on, changes));
    }
    Ok(())
}

/// Brings the file up to date, or else removes it, since it may hold what has been deleted. Tells
/// whether all went well.
pub async fn save(app: &Arc<App>) -> bool {
    let Err(error) = write(app).await else { return true };
    tracing::warn!("the file {NAME} cannot be written, so the next start takes longer: {error}");
    discard(app);
    false
}

/// The next start reads every item.
pub fn discard(app: &App) {
    *app.search.item_file.written.lock() = None;
    let _ = fs::remove_file(&app.search.item_file.path);
}

/// Follows the item table for as long as the server runs.
pub async fn keep_saving(app: &Arc<App>) {
    let (mut last, mut rest) = (Instant::now(), SHORTEST_REST);
    let round = async || -> Result<Next> {
        if let Some(left) = rest.checked_sub(last.elapsed()) {
            return Ok(Next::WhileOpen(left));
        }
        item_table::refresh(app).await?;
        let (lag, left) = (lag(app, basis(app).await?), LONGEST_REST.checked_sub(last.elapsed()));
        match (lag, left) {
            (Some(0), _) => return Ok(Next::Change),
            (Some(..MANY_CHANGES), Some(left)) => return Ok(Next::WhileOpen(left)),
            _ => last = Instant::now(),
        }
        let wanted = if save(app).await { last.elapsed() * REST } else { LONGEST_REST };
        rest = wanted.clamp(SHORTEST_REST, LONGEST_REST);
        Ok(Next::WhileOpen(rest))
    };
    app.db.follow("cannot keep the item table in its file", round).await;
}
