//! DOIs for many items at once. Each succeeds or fails by itself.

use std::collections::{HashMap, HashSet};

use bunko_shared::doi::register::{BulkGrant, BulkGrantItem, GrantOutcome};
use bunko_shared::doi::{Agency, Grant, messages};
use bunko_shared::{ItemId, validate};
use serde::{Deserialize, Serialize};

use super::service;
use crate::platform::error::{Error, Result};
use crate::records::items::{self, Item};
use crate::site::db::{Db, ReadTx, WriteTx, fingerprint};
use crate::site::plans::{self, ItemRevisions, Plan};
use crate::site::policy::Actor;

/// The [`stamp`] of each item that is to get a DOI.
#[derive(Serialize, Deserialize)]
struct GrantPlan(ItemRevisions);

impl Plan for GrantPlan {
    const KIND: &'static str = "doi_grants";
}

fn stamp(item: &Item, doi: &str) -> Result<i64> {
    fingerprint(&(item.revision, doi))
}

/// Gives the plan's token too.
pub async fn preview(
    db: &Db,
    actor: &Actor,
    request: &BulkGrant,
) -> Result<(Vec<GrantOutcome>, String)> {
    let (outcomes, plan) = foresee(&db.preview().await?, actor, request).await?;
    Ok((outcomes, plans::store(db, actor, &(request.agency, &request.items), &plan).await?))
}

pub async fn grant(db: &Db, actor: &Actor, request: &BulkGrant) -> Result<Vec<GrantOutcome>> {
    let (mut outcomes, GrantPlan(stamps)) = foresee(&db.preview().await?, actor, request).await?;
    let mut turns = db.in_turns();
    if let Some(token) = &request.previewed {
        let inputs = (request.agency, &request.items);
        let GrantPlan(promised) = plans::claim(turns.tx().await?, actor, token, &inputs).await?;
        plans::unless_moved(promised.moved(&stamps))?;
    }
    let ready =
        request.items.iter().zip(&mut outcomes).filter(|(_, outcome)| outcome.doi.is_some());
    for (wanted, outcome) in ready {
        let tx = turns.tx().await?;
        if let Err(error) = tx.attempt(grant_one(tx, actor, request.agency, wanted, &stamps)).await
        {
            refuse(outcome, error)?;
        }
    }
    turns.finish().await?;
    Ok(outcomes)
}

async fn grant_one(
    tx: &WriteTx<'_>,
    actor: &Actor,
    agency: Agency,
    wanted: &BulkGrantItem,
    foreseen: &ItemRevisions,
) -> Result<()> {
    let mut item = items::store::get(tx, wanted.item).await?;
    let grant = Grant { agency, suffix: wanted.suffix.clone() };
    let doi = service::decide_grant(tx, actor, &item, &grant).await?;
    foreseen.require_unmoved(item.id(), stamp(&item, &doi)?)?;
    service::grant(tx, actor, &mut item, &grant).await
}

async fn foresee(
    tx: &ReadTx<'_>,
    actor: &Actor,
    request: &BulkGrant,
) -> Result<(Vec<GrantOutcome>, GrantPlan)> {
    actor.require_staff()?;
    Error::unless_faultless(validate::findings(request))?;
    let (viewer, mut outcomes, mut stamps) =
        (tx.viewer(actor), Vec::new(), ItemRevisions::default());
    // What the entries before this one will have granted.
    let (mut granted, mut taken) = (HashMap::<ItemId, String>::new(), HashSet::new());
    for wanted in &request.items {
        let mut outcome =
            GrantOutcome { item: wanted.item, title: String::new(), doi: None, errors: Vec::new() };
        let deciding = async {
            let item = items::reading::visible(tx, &viewer, wanted.item.into()).await?;
            outcome.title = items::reading::summary(&viewer, &item)?.title;
            if let Some(doi) = granted.get(&wanted.item) {
                return Err(Error::conflict(messages::ALREADY_GRANTED.with("doi", doi)));
            }
            let grant = Grant { agency: request.agency, suffix: wanted.suffix.clone() };
            let doi = service::decide_grant(tx, actor, &item, &grant).await?;
            if !taken.insert(doi.to_ascii_lowercase()) {
                return Err(Error::conflict(messages::TAKEN.at("/suffix")));
            }
            stamps.insert(wanted.item, stamp(&item, &doi)?);
            granted.insert(wanted.item, doi.clone());
            Ok(doi)
        };
        match deciding.await {
            Ok(doi) => outcome.doi = Some(doi),
            Err(error) => refuse(&mut outcome, error)?,
        }
        outcomes.push(outcome);
    }
    Ok((outcomes, GrantPlan(stamps)))
}

/// A refusal becomes the entry's result. A server error is passed on.
fn refuse(outcome: &mut GrantOutcome, error: Error) -> Result<()> {
    if !error.is_refusal() {
        return Err(error);
    }
    (outcome.doi, outcome.errors) = (None, error.findings().cloned().collect());
    Ok(())
}
