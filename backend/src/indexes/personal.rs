//! Personal trees. Each hangs from the root, and every index in it carries its owner.

use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, Text};

use super::store;
use crate::accounts::users;
use crate::audit;
use crate::db::WriteTx;
use crate::error::Result;
use crate::policy::Actor;

/// The top of the actor's tree, made on first use. It cannot be edited, so it is public and what
/// is added below it decides what readers see.
pub async fn open(tx: &WriteTx<'_>, actor: &Actor) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let user = actor.require(viewer.may_have_personal_tree())?;
    let tree = &viewer.site.tree;
    if let Some(top) = tree.children(IndexId::ROOT).find(|index| index.owner == Some(user)) {
        return Ok(top.clone());
    }
    let name = users::get(tx, user).await?.display_name;
    let top = Index {
        position: tree.next_position(IndexId::ROOT),
        name: Text::new(&name, &name),
        public: true,
        owner: Some(user),
        revision: tx.revision,
        ..Index::new(IndexId(tx.next_id(store::COUNTER).await?), IndexId::ROOT)
    };
    store::write(tx, vec![top.clone()], &[]).await?;
    audit::record(tx, actor, "index.add", format!("index:{}", top.id), &name).await?;
    Ok(top)
}
