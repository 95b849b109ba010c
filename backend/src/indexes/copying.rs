//! Copying a branch: its indexes and their settings, without items or journals.

use std::collections::HashMap;

use bunko_shared::IndexId;
use bunko_shared::indexes::{Index, IndexPlace, Permission};

use super::{service, store, thumbnails};
use crate::audit;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::policy::Actor;

/// Gives the top of the copy.
pub async fn copy(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    place: IndexPlace,
    expected: Option<i64>,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    Error::unless_current(expected, service::editable(&viewer, id)?.revision)?;
    let originals = viewer.site.tree.subtree(id);
    let owner = service::owner_under(&viewer, place.parent, originals.len())?;
    let first = tx.next_id(store::COUNTER).await?;
    tx.raise_counter(store::COUNTER, first + originals.len() as i64 - 1).await?;
    let new_ids: HashMap<IndexId, IndexId> =
        originals.iter().map(|index| index.id).zip((first..).map(IndexId)).collect();
    let duplicate = |original: &&Index| {
        let mut copy = Index {
            id: new_ids[&original.id],
            parent: new_ids.get(&original.parent).copied().unwrap_or(place.parent),
            owner,
            revision: tx.revision,
            ..(*original).clone()
        };
        if owner.is_some() {
            (copy.browsing, copy.posting) = (Permission::default(), Permission::default());
        }
        copy
    };
    let mut copies: Vec<Index> = originals.iter().map(duplicate).collect();
    copies[0].position = service::place(tx, place.parent, place.before).await?;
    let top = copies[0].clone();
    store::write(tx, copies, &[]).await?;
    for original in originals.iter().filter(|index| index.thumbnail.is_some()) {
        thumbnails::copy(tx, original.id, new_ids[&original.id]).await?;
    }
    audit::record(tx, actor, "index.copy", format!("index:{}", top.id), &format!("index:{id}"))
        .await?;
    Ok(top)
}
