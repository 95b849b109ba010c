//! Sorting an index's children in one step.

use bunko_shared::indexes::{ChildOrder, Index, SortedChildren};
use bunko_shared::{IndexId, Text};

use super::state::Recording;
use super::{service, store};
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

pub async fn sort_children(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    order: ChildOrder,
) -> Result<SortedChildren> {
    let viewer = tx.viewer(actor);
    let parent = if id == IndexId::ROOT {
        actor.require_administrator()?;
        Index { name: Text::new("ルート", "Root"), ..Index::new(id, id) }
    } else {
        service::editable(&viewer, id)?.clone()
    };
    // The top of a personal tree is never moved, so the others take each other's places around it.
    let children = viewer.site.tree.children(id).filter(|child| !child.is_personal_top());
    let children = Vec::from_iter(children);
    let sorted = order.sort(children.clone(), |child| &child.name);
    if sorted == children {
        return Ok(SortedChildren { batch: None });
    }
    let recording =
        Recording::begin(tx, actor, &parent, children.iter().map(|child| child.id)).await?;
    let placed = sorted.into_iter().zip(&children).map(|(child, place)| Index {
        position: place.position,
        revision: tx.revision,
        ..child.clone()
    });
    store::write(tx, placed.collect(), &[]).await?;
    recording.log(tx, actor, "index.sort", &serde_json::to_string(&order)?).await?;
    Ok(SortedChildren { batch: tx.batch() })
}
