//! Copying a branch: its indexes and their settings, without items or journals.

use std::collections::HashMap;

use bunko_shared::IndexId;
use bunko_shared::indexes::{Index, IndexPlace, Permission};

use super::consequences::Forecast;
use super::{service, store, thumbnails};
use crate::platform::error::{Error, Result};
use crate::records::indexes::state::Recording;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

/// A copy that has passed every check.
pub(super) struct Duplicate {
    originals: Vec<IndexId>,
    copies: Vec<Index>,
}

pub(super) async fn decide(
    tx: &ReadTx<'_>,
    actor: &Actor,
    id: IndexId,
    place: &IndexPlace,
    expected: Option<i64>,
) -> Result<Duplicate> {
    let viewer = tx.viewer(actor);
    Error::unless_current(expected, service::editable(&viewer, id)?.revision)?;
    let originals = viewer.site.tree.subtree(id);
    let owner = service::owner_under(&viewer, place.parent, originals.len())?;
    let first = tx.last_id(store::COUNTER).await? + 1;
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
    copies[0].position = service::place(&viewer, place.parent, place.before)?;
    Ok(Duplicate { originals: originals.iter().map(|index| index.id).collect(), copies })
}

impl Duplicate {
    pub fn forecast(&self, site: &Site) -> Forecast<'_> {
        let copies = self.copies.iter().map(|copy| copy.id);
        Forecast {
            touched: self.originals.clone(),
            reached: self.originals.iter().copied().zip(copies).collect(),
            items: Vec::new(),
            after: service::site_after(site, self.copies.clone(), &[]),
        }
    }

    /// Gives the top of the copy.
    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Index> {
        let Self { originals, copies } = self;
        let top = copies[0].clone();
        tx.raise_counter(store::COUNTER, top.id.0 + copies.len() as i64 - 1).await?;
        let recording =
            Recording::begin(tx, actor, &top, copies.iter().map(|copy| copy.id)).await?;
        service::make_room_for(tx, &top).await?;
        store::write(tx, copies.clone(), &[]).await?;
        for (original, copy) in originals.iter().zip(copies) {
            if copy.thumbnail.is_some() {
                thumbnails::copy(tx, *original, copy.id).await?;
            }
        }
        recording.log(tx, actor, "index.copy", &format!("index:{}", originals[0])).await?;
        Ok(top)
    }
}
