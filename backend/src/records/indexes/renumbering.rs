//! Gives an index a new id. It keeps its place, its settings, what is in it and what names it.

use bunko_shared::IndexId;
use bunko_shared::indexes::Index;

use super::state::{self, State};
use super::{journals, store};
use crate::platform::error::{Error, Result};
use crate::records::accounts::communities;
use crate::records::items::{self, service::Refiling};
use crate::records::{redirects, workflow};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::policy::{Actor, Filing};

/// Only for a site that is not in service, since the old id then leads elsewhere.
pub async fn renumber(tx: &WriteTx<'_>, actor: &Actor, old: IndexId) -> Result<IndexId> {
    actor.require_administrator()?;
    let before = state::load(tx, &[old]).await?.remove(&old).ok_or_else(Error::not_found)?;
    let (site, new) = (tx.site(), IndexId(tx.next_id(store::COUNTER).await?));
    let branch = Vec::from_iter(site.tree.subtree(old).iter().map(|index| index.id));
    let filings = items::store::filings_in(tx, &branch).await?;

    let index = Index { id: new, revision: tx.revision, ..before.index.clone() };
    let adopted = |child: &Index| Index { parent: new, revision: tx.revision, ..child.clone() };
    let saved = site.tree.children(old).map(adopted).chain([index.clone()]).collect();
    store::write(tx, saved, &[]).await?;
    state::save_parts(tx, None, &State { index, ..before }).await?;
    items::service::refile_all(tx, actor, &refilings(&filings, old, new)).await?;
    items::state::follow_index_renumbering(tx, old, new).await?;
    journals::service::follow_renumbering(tx, old, new).await?;
    workflow::renumbering::follow_index(tx, old, new).await?;
    communities::follow_renumbering(tx, old, new).await?;
    redirects::renumbering::follow_index(tx, old, new).await?;
    items::follow::index_renumbering(tx, old, new).await?;
    store::write(tx, Vec::new(), &[old]).await?;
    items::ledger::follow_refiling(tx, &filings).await?;
    history::take_out_of_batches(tx, format!("index:{old}")).await?;
    let detail = format!("{old} → {new}");
    history::record(tx, actor, "index.renumber", format!("index:{new}"), &detail).await?;
    Ok(new)
}

fn refilings(filings: &[Filing], old: IndexId, new: IndexId) -> Vec<Refiling<'_>> {
    let refiling = |before| {
        let mut after = Filing::clone(before);
        after.indexes.retain(|index| *index != old);
        // The new id is the highest, so they stay sorted.
        after.indexes.push(new);
        Refiling { before, after }
    };
    filings.iter().filter(|item| item.indexes.contains(&old)).map(refiling).collect()
}
