//! researchmap may take one item for another, and merge it into the other's achievement. That is
//! undone from what the other item last sent, so none of its unsent edits go out with the repair.

use bunko_shared::{Finding, ItemId};
use sea_orm::{ActiveModelTrait, IntoActiveModel, Set};
use serde_json::{Value, json};

use super::achievement::Fields;
use super::bulk::Verdict;
use super::client::{Client, Failure};
use super::entities::achievement::Model;
use super::ledger::{self, Action, Flight, Line};
use super::{comparison, queue, recovery, retraction};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Conn, WriteTx};

/// If the line went into another item's achievement, has that item's job undo what it left there.
pub async fn note(
    app: &App,
    client: &Client<'_>,
    item: ItemId,
    flight: &Flight,
    line: &Line,
    verdict: &Verdict,
) -> Result<(), Failure> {
    let (Verdict::Done { id: Some(id), kept: false, .. }, Action::Insert) = (verdict, line.action)
    else {
        return Ok(());
    };
    let Some(other) = ledger::other_holder(app.db.read(), item, &line.researcher, id).await? else {
        return Ok(());
    };
    let sent = flight.carried_by(line);
    let entry = recovery::read_one(client, &line.researcher, sent.kind, id).await?;
    let tx = app.db.write().await?;
    if let Some(row) = ledger::row(&tx, other, &line.researcher).await? {
        let mut left = left_in(&row)?.unwrap_or_default();
        comparison::blur(&mut left, &comparison::found_in(&entry, &sent.fields));
        set_left(&tx, row, Some(&left)).await?;
        queue::schedule(&tx, other).await?;
    }
    Ok(tx.commit().await?)
}

/// An achievement of the item's that has something to be undone.
pub async fn due(conn: &Conn, item: ItemId) -> Result<Option<Model>> {
    Ok(ledger::rows_of(conn, item).await?.into_iter().find(|row| row.left_by_twin.is_some()))
}

/// The request for the item's next repair.
pub async fn prepare(app: &App, item: ItemId) -> Result<Option<(Flight, String)>> {
    while let Some(row) = due(app.db.read(), item).await? {
        let left = left_in(&row)?.unwrap_or_default();
        let doc = undoing(&row, &left)?;
        if let Some(id) = row.achievement_id.as_ref().filter(|_| !doc.is_empty()) {
            let body = json!({"update": {"type": row.kind, "id": id}, "doc": doc});
            let kind = from_name(&row.kind)?;
            let flight = Flight::new(kind, left, vec![Line::about(row, Action::UndoTwin)]);
            return Ok(Some((flight, format!("{body}\n"))));
        }
        let tx = app.db.write().await?;
        settle(&tx, item, &row.researcher, &left).await?;
        tx.commit().await?;
    }
    Ok(None)
}

/// The body of an update that gives the fields in `left` the values that the item last sent.
fn undoing(row: &Model, left: &Fields) -> Result<Fields> {
    let mut sent: Fields = from_json(&row.fields)?;
    if row.retracted.is_some() {
        sent.remove("see_also");
    }
    let mut there = sent.clone();
    comparison::blur(&mut there, left);
    let mut doc = comparison::changes(&there, &sent, false);
    // After an unanswered update a field has no known value. The next sending replaces it whole.
    doc.retain(|_, value| {
        !value.as_object().is_some_and(|parts| parts.values().any(Value::is_null))
    });
    Ok(doc)
}

/// Gives a reason if the line calls for a retry.
pub async fn record(
    tx: &WriteTx<'_>,
    item: ItemId,
    flight: &Flight,
    line: &Line,
    verdict: &Verdict,
) -> Result<Option<Finding>> {
    match retraction::was_left_to_researcher(verdict) {
        Ok(_) => settle(tx, item, &line.researcher, &flight.fields).await.map(|()| None),
        Err(reason) => Ok(Some(reason)),
    }
}

/// The repair stays due if another twin has left more meanwhile.
async fn settle(tx: &WriteTx<'_>, item: ItemId, researcher: &str, undone: &Fields) -> Result<()> {
    match ledger::row(tx, item, researcher).await? {
        Some(row) if left_in(&row)?.as_ref() == Some(undone) => set_left(tx, row, None).await,
        _ => Ok(()),
    }
}

fn left_in(row: &Model) -> Result<Option<Fields>> {
    row.left_by_twin.as_deref().map(from_json).transpose()
}

async fn set_left(tx: &WriteTx<'_>, row: Model, left: Option<&Fields>) -> Result<()> {
    let mut row = row.into_active_model();
    row.left_by_twin = Set(left.map(to_json).transpose()?);
    row.update(tx.conn()).await?;
    Ok(())
}
