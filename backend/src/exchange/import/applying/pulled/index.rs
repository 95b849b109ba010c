//! A pulled index, with its order, journal and thumbnail.

use std::collections::HashSet;

use bunko_shared::indexes::journals::{FIELDS, Form, Journal};
use bunko_shared::indexes::{Index, IndexChange};
use bunko_shared::{Finding, IndexId, ItemId, Text, paths};

use super::memory::{self, Part, Verdict};
use super::redirect;
use crate::exchange::import::applying::harvest;
use crate::exchange::import::applying::row_item::Context;
use crate::exchange::import::steps::pulled::journal::dropped;
use crate::exchange::import::steps::pulled::tree::Branch;
use crate::platform::error::Result;
use crate::records::indexes::{self, contents, journals, thumbnails};
use crate::records::items;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

pub async fn add(
    context: Context<'_>,
    Branch { key, id, change, .. }: &Branch,
    addresses: &[String],
) -> Result<Vec<Finding>> {
    let (Context { desk, actor, placement, .. }, id) = (context, *id);
    // Without what the other parts, or a DOI, may change.
    let settings = |index: &Index| Index {
        position: 0,
        revision: 0,
        thumbnail: None,
        harvest: index.harvest && change.harvest.is_some(),
        ..index.clone()
    };
    let part = Part::open(&desk, memory::INDEX, key, change).await?;
    let before = desk.site().tree.get(id).map(settings);
    let verdict = part.verdict(&before, before.is_none())?;
    let mut findings = Vec::new();
    match (&verdict, &before) {
        (Verdict::Leave, _) => return Ok(findings),
        (Verdict::Write, Some(before)) => {
            let parent = change.parent.filter(|parent| *parent != before.parent);
            desk.change_index(actor, id, IndexChange { parent, ..change.clone() }).await?;
            if change.harvest.is_some() {
                harvest::note(desk, id, false).await?;
            }
        }
        // It is new, or else takes what a tree file would give it: it may close, and asks to open.
        _ => findings = placement.follow_plan(desk, actor, id).await?,
    }
    let is_own = before.is_none() || verdict == Verdict::Write;
    if !is_own && part.local_id().is_some() {
        findings.extend(verdict.told(&change.name.clone().unwrap_or_default()));
    }
    if let Some(tx) = desk.writing() {
        for address in addresses {
            redirect(tx, address, &paths::index(id)).await?;
        }
        if is_own || part.local_id().is_none() {
            part.remember(tx, Some(id.0), &tx.site().tree.get(id).map(settings)).await?;
        }
    }
    Ok(findings)
}

pub async fn order_children(
    tx: &WriteTx<'_>,
    actor: &Actor,
    parent: IndexId,
    wanted: &[IndexId],
    name: &Text,
) -> Result<Vec<Finding>> {
    let site = tx.site();
    let children = site.tree.children(parent).map(|child| child.id);
    let here = Vec::from_iter(children.filter(|id| wanted.contains(id)));
    let order = Vec::from_iter(wanted.iter().copied().filter(|id| here.contains(id)));
    // The old site's order wins whenever it changes, since each new index changes both.
    let part = Part::open(tx, "children", &parent.to_string(), &wanted).await?;
    let verdict = part.verdict(&(), true)?;
    if verdict != Verdict::Write {
        return Ok(verdict.told(name));
    }
    let in_place = order.iter().zip(&here).take_while(|(wanted, here)| wanted == here).count();
    for id in &order[in_place..] {
        let last = IndexChange { before: Some(None), ..IndexChange::default() };
        indexes::service::change(tx, actor, *id, last, None).await?;
    }
    part.remember(tx, None, &()).await.map(|()| Vec::new())
}

pub async fn order_items(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    wanted: &[ItemId],
    name: &Text,
) -> Result<Vec<Finding>> {
    let filed = items::store::filings_in(tx, &[id]).await?;
    let filed: HashSet<_> = filed.iter().filter(|own| !own.deleted).map(|own| own.id).collect();
    let order = Vec::from_iter(wanted.iter().copied().filter(|item| filed.contains(item)));
    if order.is_empty() {
        return Ok(Vec::new());
    }
    let part = Part::open(tx, "item-order", &id.to_string(), &order).await?;
    let here = contents::manual_order(tx, id).await?;
    let verdict = part.verdict(&here, here.is_empty())?;
    if verdict == Verdict::Write {
        contents::set_manual_order(tx, actor, id, &order, None).await?;
        part.remember(tx, None, &order).await?;
    }
    Ok(verdict.told(name))
}

pub async fn journal(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    said: &Journal,
    name: &Text,
) -> Result<Vec<Finding>> {
    let (mut journal, mut findings) = (said.clone(), Vec::new());
    for field in FIELDS.iter().filter(|field| field.form == Form::IndexId) {
        if let Ok(other) = journal.get(field.name).parse()
            && journals::service::find(tx, IndexId(other)).await?.is_none()
        {
            let value = journal.fields.remove(field.name).unwrap_or_default();
            findings.push(dropped(id, field.name, &value));
        }
    }
    let part = Part::open(tx, "journal", &id.to_string(), &journal).await?;
    let here = journals::service::find(tx, id).await?;
    let verdict = part.verdict(&here, here.is_none())?;
    if verdict == Verdict::Write {
        journals::service::set(tx, actor, id, Some(journal), None).await?;
        part.remember(tx, None, &journals::service::find(tx, id).await?).await?;
    }
    Ok([findings, verdict.told(name)].concat())
}

pub async fn thumbnail(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    png: &[u8],
    name: &Text,
) -> Result<Vec<Finding>> {
    let part = Part::open(tx, "thumbnail", &id.to_string(), &png).await?;
    let here = match tx.site().tree.get(id).is_some_and(|index| index.thumbnail.is_some()) {
        true => thumbnails::png(tx, id).await?,
        false => Vec::new(),
    };
    let verdict = part.verdict(&here, here.is_empty())?;
    if verdict == Verdict::Write {
        thumbnails::set(tx, actor, id, Some(("thumbnail.png", png)), None).await?;
        part.remember(tx, None, &png).await?;
    }
    Ok(verdict.told(name))
}
