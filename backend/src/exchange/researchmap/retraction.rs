//! Takes back what no longer holds: the entry of someone who is not the item's author, and the link
//! to an item that a guest cannot see. What the researcher wrote is left.

use bunko_shared::researchmap::AchievementType;
use bunko_shared::{Finding, ItemId};
use sea_orm::{ActiveModelTrait, IntoActiveModel, Set};
use serde_json::{Value, json};

use super::achievement::Fields;
use super::bulk::Verdict;
use super::client::{Client, Failure};
use super::entities::achievement::Model;
use super::ledger::{self, Action, Flight, Line};
use super::{plan, reasons, recovery};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::http_client::{list, text};
use crate::records::authors::links;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, from_name, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer};

/// The values of the column `retracted`.
const LINK: &str = "link";
const ENTRY: &str = "entry";

pub struct Due {
    row: Model,
    is_wrong_author: bool,
}

pub async fn due(conn: &Conn, guest: &Viewer, item: &Item) -> Result<Vec<Due>> {
    let rows = ledger::rows_of(conn, item.id()).await?;
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let authors = links::everyone_in(conn, &guest.site, item).await?;
    let is_author = |row: &Model| {
        authors
            .iter()
            .filter_map(plan::permalink)
            .any(|own| own.eq_ignore_ascii_case(&row.researcher))
    };
    // After a change of permalink, two rows name one entry.
    let is_still_held = |row: &Model| {
        let holds = |other: &Model| is_author(other) && other.achievement_id == row.achievement_id;
        row.achievement_id.is_some() && rows.iter().any(holds)
    };
    let judge = |row: &Model| {
        let is_wrong_author = !is_author(row);
        let is_due = match row.retracted.as_deref() {
            Some(ENTRY) => false,
            _ if is_wrong_author => !is_still_held(row),
            retracted => retracted.is_none() && !guest.may_see(&item.filing),
        };
        (is_due && !row.kept).then(|| Due { row: row.clone(), is_wrong_author })
    };
    Ok(rows.iter().filter_map(judge).collect())
}

/// The request for the item's next retraction. One goes at a time, as a refusal stops a whole request.
pub async fn prepare(
    app: &App,
    client: &Client<'_>,
    id: ItemId,
) -> Result<Option<(Flight, String)>, Failure> {
    let (conn, guest) = (app.db.read(), app.viewer(Actor::GUEST).await?);
    let item = items::store::get(conn, id).await?;
    for Due { row, is_wrong_author } in due(conn, &guest, &item).await? {
        let (kind, sent): (AchievementType, Fields) =
            (from_name(&row.kind)?, from_json(&row.fields)?);
        let own = recovery::own_links(&plan::links_of(&guest.site, &item), &sent);
        let entry = match &row.achievement_id {
            Some(id) => recovery::read_one(client, &row.researcher, kind, id).await?,
            None => recovery::find_linked(client, &row.researcher, kind, &sent, &own).await?,
        };
        let action = if is_wrong_author { Action::Disown } else { Action::Unlink };
        let Some(body) = request(&row, &entry, &own, is_wrong_author) else {
            let tx = app.db.write().await?;
            settle(&tx, row, if is_wrong_author { ENTRY } else { LINK }).await?;
            tx.commit().await?;
            continue;
        };
        let line = Line::about(row, action);
        return Ok(Some((Flight::new(kind, Fields::new(), vec![line]), format!("{body}\n"))));
    }
    Ok(None)
}

/// None when the entry has nothing of ours to take out.
fn request(row: &Model, entry: &Value, own: &[String], is_wrong_author: bool) -> Option<Value> {
    let id = Some(text(&entry["rm:id"])).filter(|id| !id.is_empty())?;
    let target = json!({"type": row.kind, "id": id});
    if entry["rm:modifier_type"] == "myself" {
        return None;
    } else if is_wrong_author && row.added == Some(true) {
        return Some(json!({"delete": target}));
    }
    let (ours, others): (Vec<&Value>, Vec<&Value>) =
        list(&entry["see_also"]).iter().partition(|link| own.contains(&text(&link["@id"])));
    // researchmap makes the links with other labels itself, and takes none of them.
    let others: Vec<&Value> = others.into_iter().filter(|link| link["label"] == "url").collect();
    let links = if others.is_empty() { json!("") } else { json!(others) };
    (!ours.is_empty()).then(|| json!({"update": target, "doc": {"see_also": links}}))
}

async fn settle(tx: &WriteTx<'_>, row: Model, retracted: &str) -> Result<()> {
    let mut row = row.into_active_model();
    row.retracted = Set(Some(retracted.to_owned()));
    row.update(tx.conn()).await?;
    Ok(())
}

/// Whether researchmap left the entry as its researcher has it. The error is a reason to try again.
pub fn was_left_to_researcher(verdict: &Verdict) -> Result<bool, Finding> {
    match verdict {
        Verdict::Done { kept, .. } => Ok(*kept),
        Verdict::Refused { not_found: true, .. } => Ok(false),
        Verdict::Refused { reason, .. } if reason.code == reasons::FORBIDDEN.code => Ok(true),
        Verdict::Refused { reason, .. } => Err(reason.clone()),
        Verdict::Clashed | Verdict::NotTried => Err(reasons::CONFLICT.into()),
        Verdict::Unknown => Err(reasons::NO_RESULT.into()),
    }
}

/// Gives a reason if the line calls for a retry.
pub async fn record(
    tx: &WriteTx<'_>,
    item: ItemId,
    line: &Line,
    verdict: &Verdict,
) -> Result<Option<Finding>> {
    // An item that replaces a deleted one may have taken the entry over meanwhile.
    let Some(row) = ledger::row(tx, item, &line.researcher).await? else { return Ok(None) };
    let is_the_researchers = match was_left_to_researcher(verdict) {
        Ok(is_theirs) => is_theirs,
        Err(reason) => return Ok(Some(reason)),
    };
    if line.action == Action::Disown {
        ledger::forget(tx, item, &line.researcher).await?;
        return Ok(None);
    }
    // The links are dropped from what was last sent, so that they are sent again when the item opens.
    let mut sent: Fields = from_json(&row.fields)?;
    if !is_the_researchers {
        sent.remove("see_also");
    }
    let mut row = row.into_active_model();
    (row.fields, row.retracted) = (Set(to_json(&sent)?), Set(Some(LINK.to_owned())));
    row.update(tx.conn()).await?;
    Ok(None)
}
