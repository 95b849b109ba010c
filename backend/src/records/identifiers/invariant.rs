//! The promise behind a DOI: a guest can read the item, IRDB can harvest it, its required fields
//! are there, and it stays in its content class. Only a take-down lets it go without a file.

use std::sync::Arc;

use bunko_shared::doi::{
    self, Agency, ContentClass, PidStatus, Refusal, Requirement, Strictness, messages,
};
use bunko_shared::{Finding, ItemId, Message};
use sea_orm::{QueryFilter, QueryOrder};

use super::entities::pid;
use super::store;
use crate::platform::error::{Error, Result};
use crate::records::items::Item;
use crate::site::db::{Conn, ReadTx, among};
use crate::site::policy::{Actor, Filing, Viewer};
use crate::site::settings::DoiSettings;
use crate::site::snapshot::Site;

const LIFT_NEEDS_FILE: Message = Message::new(
    "doi_needs_file",
    "DOI のあるアイテムには、ファイルか本文URLが必要です。先に「編集」で追加してから、公開停止を解除してください",
    "An item with a DOI needs a file or a file URL. Add one by an edit, and then lift the take-down",
);

fn strictness(viewer: &Viewer) -> Result<Strictness> {
    Ok(viewer.site.settings.get::<DoiSettings>()?.strictness)
}

/// What keeps an item from being read and harvested, if anything.
fn obstacle(viewer: &Viewer, filing: &Filing, no_index: Message) -> Option<Finding> {
    if filing.deleted {
        Some(messages::KEEP_ITEM.into())
    } else if !filing.public {
        Some(messages::KEEP_PUBLIC.at("/public"))
    } else if filing.publish_date > viewer.today {
        Some(messages::KEEP_DATE.at("/publish_date"))
    } else {
        viewer.harvested_in(filing).is_empty().then(|| no_index.at("/indexes"))
    }
}

/// Whether the item can carry a DOI that it is about to get, new or imported.
pub fn check_reachable(viewer: &Viewer, filing: &Filing) -> Result<()> {
    obstacle(viewer, filing, messages::GRANT_NEEDS_OPEN_INDEX)
        .map_or(Ok(()), |finding| Err(Error::refused(finding)))
}

/// Whether the item may be granted the agency's DOI.
pub fn check_grant(viewer: &Viewer, item: &Item, agency: Agency) -> Result<()> {
    let assessment =
        doi::assess(&item.record(&viewer.site, viewer.today)?, agency, strictness(viewer)?);
    let Some(refusal) = assessment.refusal else {
        return check_reachable(viewer, &item.filing);
    };
    let errors = assessment.errors(viewer.site.item_type(item.version.item_type)?);
    Err(Error::refused(refusal.message()).because(errors).because(obstacle(
        viewer,
        &item.filing,
        messages::GRANT_NEEDS_OPEN_INDEX,
    )))
}

/// Whether an item with a live DOI may become `after`. Gives the warnings.
pub fn check_edit(viewer: &Viewer, before: &Item, after: &Item) -> Result<Vec<Finding>> {
    let Some(granted) = after.live_doi() else {
        return Ok(Vec::new());
    };
    if let Some(finding) = obstacle(viewer, &after.filing, messages::KEEP_OPEN_INDEX) {
        return Err(Error::conflict(finding.about(after.id())));
    }
    if after.version == before.version {
        return Ok(Vec::new());
    }
    let item_type = viewer.site.item_type(after.version.item_type)?;
    let (old, new) =
        (before.record(&viewer.site, viewer.today)?, after.record(&viewer.site, viewer.today)?);
    let mut assessment = doi::assess_as(&new, granted.class, granted.agency, strictness(viewer)?);
    if after.is_taken_down() {
        assessment.missing.retain(|requirement| *requirement != Requirement::FileUri);
    }
    if new.text_of("dc:type") != old.text_of("dc:type") {
        let at_type = |message: Message| {
            Error::refused(Finding { pointer: item_type.pointer_for("dc:type"), ..message.into() })
        };
        if granted.class.is_some() && ContentClass::of(&new) != granted.class {
            return Err(at_type(messages::CLASS_CHANGED));
        }
        if assessment.refusal == Some(Refusal::NdlRequiresDoctoralThesis) {
            return Err(at_type(messages::NDL_NEEDS_DOCTORAL_THESIS));
        }
    }
    let findings = |waived: bool| -> Vec<Finding> {
        let missing = assessment
            .missing
            .iter()
            .filter(|requirement| granted.waived.contains(requirement) == waived);
        missing.map(|requirement| requirement.finding(item_type)).collect()
    };
    match findings(false) {
        errors if errors.is_empty() => {
            Ok(findings(true).into_iter().map(Finding::warning).collect())
        }
        errors => Err(Error::refused(messages::CONDITIONS_NOT_MET).because(errors)),
    }
}

/// Whether the item, whose take-down has just been lifted, has the file that its DOI needs.
pub fn check_lifting(viewer: &Viewer, item: &Item) -> Result<()> {
    let Some(granted) = item.live_doi() else {
        return Ok(());
    };
    let record = item.record(&viewer.site, viewer.today)?;
    let missing =
        doi::assess_as(&record, granted.class, granted.agency, strictness(viewer)?).missing;
    if missing.contains(&Requirement::FileUri) && !granted.waived.contains(&Requirement::FileUri) {
        return Err(Error::conflict(LIFT_NEEDS_FILE));
    }
    Ok(())
}

/// Names each of these items that has a live DOI.
pub async fn with_live_doi(
    conn: &Conn,
    filings: impl Iterator<Item = &Filing>,
) -> Result<Vec<Finding>> {
    let live = store::dois(PidStatus::Registered)
        .filter(among(pid::Column::ItemId, filings.map(|filing| filing.id.0)))
        .order_by_asc(pid::Column::ItemId);
    let name = |held: pid::Model| {
        messages::HELD_ITEM
            .with("id", held.item_id)
            .with("doi", held.value)
            .about(ItemId(held.item_id))
    };
    Ok(live.all(conn).await?.into_iter().map(name).collect())
}

/// Refuses a change of the tree to `after` that leaves one of these items with a DOI and
/// no qualifying index.
pub async fn check_tree_change(
    tx: &ReadTx<'_>,
    after: Arc<Site>,
    filings: &[Filing],
) -> Result<()> {
    let now = Viewer { site: after.clone(), ..tx.viewer(&Actor::GUEST) };
    let held = held_by(tx, after, filings).await?;
    let Some(first) = held
        .first()
        .and_then(|finding| filings.iter().find(|filing| finding.item == Some(filing.id)))
    else {
        return Ok(());
    };
    let cause = if now.may_see(first) {
        messages::KEEP_INDEX_HARVESTED
    } else {
        messages::KEEP_INDEX_PUBLIC
    };
    Err(Error::conflict(cause).because(held))
}

/// Names each of these items that has a DOI, and would have no qualifying index in `after`.
pub async fn held_by(
    tx: &ReadTx<'_>,
    after: Arc<Site>,
    filings: &[Filing],
) -> Result<Vec<Finding>> {
    let then = tx.viewer(&Actor::GUEST);
    let now = Viewer { site: after, ..then.clone() };
    let lost = filings.iter().filter(|filing| {
        now.harvested_in(filing).is_empty() && !then.harvested_in(filing).is_empty()
    });
    with_live_doi(tx, lost).await
}
