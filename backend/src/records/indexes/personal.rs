//! Personal trees. Each hangs from the root, and every index in it carries its owner.

use bunko_shared::indexes::{Index, IndexChange};
use bunko_shared::{IndexId, Message, Text};

use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::indexes::state::Recording;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer};
use crate::site::snapshot::Tree;

const OWNER_ACTIVE: Message = Message::new(
    "personal_tree_in_use",
    "個人ツリーを削除できるのは、所有者のアカウントを無効にした後です。それまでは、ツリーを非公開にできます",
    "A personal tree can be removed only once its owner's account is deactivated. Until then you can hide it",
);

/// The top of the actor's tree, made on first use. Its owner cannot edit it, so it is public and
/// what is added below it decides what readers see.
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
    let recording = Recording::begin(tx, actor, &top, []).await?;
    store::write(tx, vec![top.clone()], &[]).await?;
    recording.log(tx, actor, "index.add", &name).await?;
    Ok(top)
}

/// The tree, with the top of each personal tree under its owner's present name.
pub async fn named(conn: &Conn, tree: Tree) -> Result<Tree> {
    let tops = tree.children(IndexId::ROOT).filter_map(|top| Some((top, top.owner?.0)));
    let tops = Vec::from_iter(tops);
    if tops.is_empty() {
        return Ok(tree);
    }
    let names = users::Names::load(conn, Vec::from_iter(tops.iter().map(|top| top.1))).await?;
    let renamed = tops.into_iter().map(|(top, owner)| {
        let name = names.get(owner).display_name;
        Index { name: Text::new(&name, &name), ..top.clone() }
    });
    Ok(tree.changed(renamed, &[]))
}

/// The top of a personal tree, for the staff who may hide it and remove it.
pub(super) fn overseen(viewer: &Viewer, id: IndexId) -> Option<&Index> {
    let top = viewer.site.tree.get(id).filter(|index| index.is_personal_top());
    top.filter(|_| viewer.actor.role.is_administrator())
}

/// As [`service::changeable`], but staff may also hide a personal tree, and show it again.
pub(super) fn changeable<'a>(
    viewer: &'a Viewer,
    id: IndexId,
    change: &IndexChange,
    expected: Option<i64>,
) -> Result<&'a Index> {
    let only_hides = *change == IndexChange { public: change.public, ..IndexChange::default() };
    match overseen(viewer, id).filter(|_| only_hides) {
        Some(top) => Error::unless_current(expected, top.revision).map(|()| top),
        None => service::changeable(viewer, id, expected),
    }
}

/// As [`service::changeable`], but staff may also remove the tree of a deactivated user.
pub(super) async fn deletable<'a>(
    conn: &Conn,
    viewer: &'a Viewer,
    id: IndexId,
    expected: Option<i64>,
) -> Result<&'a Index> {
    let Some((top, owner)) = overseen(viewer, id).and_then(|top| Some((top, top.owner?))) else {
        return service::changeable(viewer, id, expected);
    };
    if users::get(conn, owner).await?.active {
        return Err(Error::conflict(OWNER_ACTIVE));
    }
    Error::unless_current(expected, top.revision).map(|()| top)
}
