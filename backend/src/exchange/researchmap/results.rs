//! What each line's verdict means for the ledger and for the author's status.

use bunko_shared::researchmap::SendingStatus;
use bunko_shared::{Finding, ItemId};
use sea_orm::sea_query::ExprTrait;

use super::bulk::Verdict;
use super::ledger::{self, Action, Flight, Known, Line};
use super::{comparison, deliveries, plan, reasons, retraction, twins};
use crate::platform::error::Result;
use crate::site::db::WriteTx;

/// An insert that is known to have failed leaves no doubt of its own.
pub async fn note_unwritten(tx: &WriteTx<'_>, item: ItemId, line: &Line) -> Result<()> {
    if line.action == Action::Insert && !line.in_doubt {
        ledger::forget(tx, item, &line.researcher).await?;
    }
    Ok(())
}

/// Gives a reason if the line calls for a retry. An author with more to send is left running.
pub async fn record(
    tx: &WriteTx<'_>,
    item: ItemId,
    flight: &Flight,
    line: &Line,
    verdict: &Verdict,
) -> Result<Option<Finding>> {
    if matches!(line.action, Action::Disown | Action::Unlink) {
        return retraction::record(tx, item, line, verdict).await;
    } else if line.action == Action::UndoTwin {
        return twins::record(tx, item, flight, line, verdict).await;
    }
    if !matches!(verdict, Verdict::Done { .. } | Verdict::Unknown) {
        note_unwritten(tx, item, line).await?;
    }
    let sent = flight.carried_by(line);
    let is_current = |known: &Known| known.kind == flight.kind && known.fields == flight.fields;
    let (status, reason) = match (verdict, line.action) {
        (
            Verdict::Done { kept: false, .. } | Verdict::Refused { not_found: true, .. },
            Action::Delete,
        ) => {
            return ledger::forget(tx, item, &line.researcher).await.map(|()| None);
        }
        (Verdict::Done { .. }, Action::Delete) => plan::settled(true),
        (Verdict::Done { id: Some(id), .. }, Action::Insert)
            if let Some(other) = ledger::other_holder(tx, item, &line.researcher, id).await? =>
        {
            // Two items that shared an achievement would overwrite and delete each other's.
            ledger::forget(tx, item, &line.researcher).await?;
            (SendingStatus::Failed, Some(reasons::TAKEN_FOR_ANOTHER.with("id", other)))
        }
        (Verdict::Done { id, kept, added }, _) => {
            // An insert that went into an entry may have met our own, if an answer was lost.
            let mut origin = Some(*added).filter(|added| *added || !line.in_doubt);
            let mut known = Known { id: line.id.clone().or(id.clone()), kept: *kept, ..sent };
            if line.action == Action::Insert
                && let Some(earlier) = ledger::take_over(tx, item, &known).await?
            {
                // A merge keeps what it finds, but those values are this site's own.
                comparison::blur(&mut known.fields, &earlier);
                origin = None;
            }
            ledger::remember(tx, item, &known).await?;
            if line.action == Action::Insert {
                ledger::note_origin(tx, item, &line.researcher, origin).await?;
            }
            if known.id.is_some() && !kept && !is_current(&known) {
                return Ok(None);
            }
            plan::settled(*kept)
        }
        (Verdict::Refused { not_found: true, .. }, Action::Update) => {
            let gone =
                Known { kept: true, ..Known::unconfirmed(&line.researcher, sent.kind, None) };
            ledger::remember(tx, item, &gone).await?;
            (SendingStatus::Failed, Some(reasons::ACHIEVEMENT_GONE.into()))
        }
        // The insert that it repeats was refused too, and an edit since may have mended that.
        (Verdict::Refused { .. }, Action::Insert) if !is_current(&sent) => {
            let doubt = Known::unconfirmed(&line.researcher, sent.kind, None);
            return ledger::remember(tx, item, &doubt).await.map(|()| None);
        }
        (Verdict::Refused { reason, .. }, _) => (SendingStatus::Failed, Some(reason.clone())),
        (Verdict::NotTried, _) => return Ok(None),
        (Verdict::Clashed, _) => return Ok(Some(reasons::CONFLICT.into())),
        (Verdict::Unknown, _) => return Ok(Some(reasons::NO_RESULT.into())),
    };
    // An author who is waiting again has a newer edit to be sent.
    let still_running =
        deliveries::is_for(line.author).and(deliveries::has_status(&[SendingStatus::Running]));
    deliveries::mark(tx, item, still_running, status, reason.as_ref()).await.map(|()| None)
}
