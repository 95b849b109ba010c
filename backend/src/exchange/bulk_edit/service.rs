//! The change, for the whole selection.

use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, RowOutcome, RowReport};
use bunko_shared::history::BatchKind;
use bunko_shared::{ItemId, Message, Text};
use serde::{Deserialize, Serialize};

use super::change;
use crate::app::App;
use crate::exchange::export::selection;
use crate::exchange::import::reports::receipt::{describe, refusal};
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::site::db::{Db, ReadTx, fingerprint};
use crate::site::history::batches;
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::{Actor, Viewer};

const LISTED_ROWS: usize = 500;
const ITEMS_PER_READ: usize = 500;

const SELECTION_CHANGED: Message = Message::new(
    "selection_changed",
    "確認した後で対象のアイテムが変わったため、実行しませんでした。最新の内容を確認してください",
    "The selection holds other items than it did in the preview, so nothing was done. Look at a fresh preview",
);

/// The [`stamp`] of each selected item.
#[derive(Serialize, Deserialize)]
struct EditPlan(ItemRevisions);

impl Plan for EditPlan {
    const KIND: &'static str = "bulk_edit";
}

/// Covers the outcome too, since a change to the tree or to an item type can alter that.
fn stamp(item: &Item, report: &RowReport) -> Result<i64> {
    fingerprint(&(item.revision, report.outcome, &report.differences))
}

pub async fn edit(app: &App, viewer: &Viewer, edit: &BulkEdit) -> Result<BulkResult> {
    let (db, actor, inputs) = (&app.db, &viewer.actor, (&edit.selection, &edit.change));
    let ids = selection::ids(app, viewer, &edit.selection).await?;
    if edit.preview {
        let (result, plan) = preview(db, actor, &ids, &edit.change).await?;
        return Ok(BulkResult {
            fingerprint: plans::store(db, actor, &inputs, &plan).await?,
            ..result
        });
    }
    let Some(token) = &edit.fingerprint else {
        return apply(db, actor, &ids, &edit.change, None).await;
    };
    let EditPlan(promised) = plans::load(db.read(), actor, token, &inputs, db.now()).await?;
    let (_, EditPlan(now)) = preview(db, actor, &ids, &edit.change).await?;
    if !promised.ids().eq(now.ids()) {
        return Err(plans::outdated(SELECTION_CHANGED, promised.moved(&now)));
    }
    plans::unless_moved(promised.moved(&now))?;
    let tx = db.write().await?;
    plans::claim::<EditPlan>(&tx, actor, token, &inputs).await?;
    tx.commit().await?;
    let result = apply(db, actor, &ids, &edit.change, Some(&promised)).await?;
    Ok(BulkResult { fingerprint: token.clone(), ..result })
}

async fn preview(
    db: &Db,
    actor: &Actor,
    ids: &[ItemId],
    change: &BulkChange,
) -> Result<(BulkResult, EditPlan)> {
    let (tx, mut tally, mut stamps) =
        (db.preview().await?, Tally::default(), ItemRevisions::default());
    for ids in ids.chunks(ITEMS_PER_READ) {
        for item in items::store::many(&tx, ids).await? {
            let report = foresee(&tx, actor, &item, change).await?;
            stamps.insert(item.id(), stamp(&item, &report)?);
            tally.add(report);
        }
    }
    Ok((tally.result(), EditPlan(stamps)))
}

/// Others write between its transactions, so an item that moves while it runs is refused by itself.
async fn apply(
    db: &Db,
    actor: &Actor,
    ids: &[ItemId],
    change: &BulkChange,
    promised: Option<&ItemRevisions>,
) -> Result<BulkResult> {
    let (mut turns, mut tally) = (db.in_turns(), Tally::default());
    let name = Text::new(format!("{} 件", ids.len()), format!("{} items", ids.len()));
    batches::begin(turns.tx().await?, actor, BatchKind::BulkEdit, &name).await?;
    for id in ids {
        let tx = turns.tx().await?;
        let item = items::store::get(tx, *id).await?;
        let report = foresee(tx, actor, &item, change).await?;
        let making = async {
            if let Some(promised) = promised {
                promised.require_unmoved(*id, stamp(&item, &report)?)?;
            }
            if report.outcome == RowOutcome::Changed {
                tx.attempt(change::make(tx, actor, &item, change)).await?;
            }
            Ok(report)
        };
        tally.add(making.await.or_else(|error| refused(tx, &item, error))?);
    }
    turns.finish().await?;
    Ok(tally.result())
}

async fn foresee(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    change: &BulkChange,
) -> Result<RowReport> {
    change::decide(tx, actor, item, change).await.or_else(|error| refused(tx, item, error))
}

fn refused(tx: &ReadTx<'_>, item: &Item, error: Error) -> Result<RowReport> {
    let remarks = refusal(error)?;
    Ok(RowReport { outcome: RowOutcome::Wrong, remarks, ..describe(&tx.site(), item) })
}

#[derive(Default)]
struct Tally {
    /// The rows of the report are the items that were refused.
    result: BulkResult,
    changed: Vec<RowReport>,
}

impl Tally {
    fn add(&mut self, report: RowReport) {
        self.result.counts.add(report.outcome);
        let list = match report.outcome {
            RowOutcome::Unchanged => return,
            RowOutcome::Wrong => &mut self.result.rows,
            _ => &mut self.changed,
        };
        if list.len() < LISTED_ROWS {
            list.push(report);
        }
    }

    fn result(mut self) -> BulkResult {
        self.result.rows.append(&mut self.changed);
        self.result
    }
}
