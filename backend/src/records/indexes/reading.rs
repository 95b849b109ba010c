//! The tree and an index's page, as the viewer may see them.

use std::collections::{HashMap, HashSet};

use bunko_shared::indexes::journals::Journal;
use bunko_shared::indexes::{
    Index, IndexCard, IndexEntry, IndexName, IndexView, opensearch_path, volumes,
};
use bunko_shared::{IndexId, Text, paths};

use super::{contents, journals, service};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

/// How many items a reader finds in and below each index.
pub type Counts = HashMap<IndexId, u64>;

fn count_of(counts: &Counts, index: &Index) -> u64 {
    counts.get(&index.id).copied().unwrap_or_default()
}

/// `upcoming` adds the closed indexes that the deposit form offers.
pub fn entries(viewer: &Viewer, counts: Option<&Counts>, upcoming: bool) -> Vec<IndexEntry> {
    let harvested: HashSet<IndexId> =
        viewer.harvested_indexes().iter().map(|index| index.id).collect();
    let entry = |index: &Index| IndexEntry {
        id: index.id,
        parent: index.parent,
        name: index.name.clone(),
        public: index.public,
        public_date: index.public_date,
        harvest: index.harvest,
        can_post: viewer.may_post(index),
        qualifies_for_doi: harvested.contains(&index.id),
        can_edit: viewer.may_edit_index(index),
        personal: index.owner.is_some(),
        groups_only: !index.browsing.groups.is_empty(),
        more: index.more,
        items: counts.map(|counts| count_of(counts, index)),
        revision: index.revision,
    };
    let indexes = if upcoming { viewer.indexes_for_deposits() } else { viewer.browsable_indexes() };
    indexes.into_iter().map(entry).collect()
}

/// The indexes of the top page's drop-down, under the names that they have there.
pub fn linked(viewer: &Viewer) -> Vec<IndexName> {
    let named = |index: &Index| IndexName {
        id: index.id,
        name: Text::from_fn(|lang| {
            let own = lang.pick(&index.link_name.ja, &index.link_name.en);
            if own.is_empty() { index.name.get(lang) } else { own }.to_owned()
        }),
    };
    viewer.browsable_indexes().into_iter().filter(|index| index.link).map(named).collect()
}

/// The index's journal, if that is marked for output.
pub async fn shown_journal(conn: &Conn, id: IndexId) -> Result<Option<Journal>> {
    Ok(journals::service::find(conn, id).await?.filter(|journal| journal.output))
}

/// The indexes that an index's page lists. A journal's volumes come newest first.
pub fn children(viewer: &Viewer, id: IndexId, is_journal: bool) -> Vec<&Index> {
    let children = viewer.site.tree.children(id).filter(|child| viewer.may_browse(child.id));
    let children = children.collect();
    if is_journal { volumes(children, |child| &child.name) } else { children }
}

pub async fn view(app: &App, viewer: &Viewer, id: IndexId, counts: &Counts) -> Result<IndexView> {
    let (conn, index, guest) = (app.db.read(), service::browsable(viewer, id)?, viewer.as_guest());
    let card = |index: &Index| IndexCard {
        id: index.id,
        name: index.name.clone(),
        comment: index.comment.clone(),
        thumbnail: index.thumbnail_path(),
        rss: (index.rss && guest.may_browse(index.id)).then(|| paths::index_feed(index.id)),
        items: count_of(counts, index),
        public: guest.may_browse(index.id),
    };
    let tree = &viewer.site.tree;
    let mut ancestors = tree.path(index.parent);
    // A community administrator's subtree may lie under indexes that are closed to them.
    if viewer.actor.community.is_some() {
        ancestors.retain(|above| viewer.may_browse(above.id));
    }
    let journal = shown_journal(conn, id).await?;
    Ok(IndexView {
        index: card(index),
        ancestors,
        children: children(viewer, id, journal.is_some()).into_iter().map(card).collect(),
        display: index.display,
        manual_order: !contents::manual_order(conn, id).await?.is_empty(),
        journal,
        opensearch: viewer.site.config.url(&opensearch_path(id)),
        can_edit: viewer.may_edit_index(index) && !index.is_personal_top(),
    })
}
