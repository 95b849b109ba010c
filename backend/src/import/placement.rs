//! Finds the indexes that rows name, and adds those that may be added.

use std::collections::HashMap;

use bunko_shared::accounts::Role;
use bunko_shared::bulk::{ImportOptions, NewIndexes};
use bunko_shared::indexes::{Index, IndexChange, Permission};
use bunko_shared::{Finding, IndexId, Message, Text};

use super::entry::IndexReference;
use super::package::folded;
use super::weko::tree::Branches;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::formats::weko::INDEX_SEPARATOR;
use crate::indexes;
use crate::policy::Actor;

const MISSING: Message = Message::new(
    "no_such_index",
    "インデックス「{name}」がありません。先に作成するか、新しいインデックスを公開・非公開のどちらで作るか指定してください (--new-indexes)",
    "There is no index “{name}”. Create it first, or say whether new indexes are public or private (--new-indexes)",
);
const AMBIGUOUS: Message = Message::new(
    "index_ambiguous",
    "「{name}」という名前のインデックスが同じ階層に複数あります。ID で指定してください",
    "Several indexes in one place are named “{name}”. Give the id",
);
const OTHER_NAME: Message = Message::new(
    "index_name_differs",
    "インデックス {id} の名前は「{name}」ではありません。ID のほうを使います。名前で指定するには ID を空にします",
    "Index {id} is not named “{name}”. The id is what counts; leave it empty to go by the name",
);
const ID_TAKEN: Message = Message::new(
    "index_id_taken",
    "インデックス ID {id} は、このリポジトリで作成した「{own}」が使っています。移行は空のリポジトリに行ってください。同じインデックスなら、名前を「{name}」に変えてください",
    "The index id {id} belongs to “{own}”, which was made here. Migrate into an empty repository or, if it is the same index, rename it “{name}”",
);
const ALIGNED: Message = Message::new(
    "index_changed",
    "インデックス {id} の位置または公開範囲を、ツリーのファイルに合わせて変更します",
    "The place or the openness of index {id} is changed to that in the tree file",
);

/// Adds indexes as rows need them, so that a check can undo them and have them again.
pub struct Placement {
    options: ImportOptions,
    /// From a tree file.
    planned: HashMap<IndexId, IndexChange>,
    /// The ids that a migration's tables give to paths of names.
    ids: HashMap<Vec<String>, IndexId>,
}

fn is_named(index: &Index, name: &str) -> bool {
    [&index.name.ja, &index.name.en].iter().any(|known| *known == name)
}

impl Placement {
    pub fn new(options: &ImportOptions, names: &HashMap<IndexId, Vec<String>>) -> Self {
        let mut ids = HashMap::new();
        for (id, path) in names.iter().filter(|_| options.migrate) {
            ids.entry(path.clone())
                .and_modify(|other: &mut IndexId| *other = *id.min(other))
                .or_insert(*id);
        }
        Self { options: options.clone(), planned: HashMap::new(), ids }
    }

    /// WEKO gives its tree in one language, and its tables name the same indexes in English.
    pub fn plan(&mut self, branches: &Branches, names: &HashMap<IndexId, Vec<String>>) {
        for (id, change) in branches {
            let known = self.planned.entry(*id).or_insert_with(|| change.clone());
            // A list of sets says nothing of who may browse, so a tree that does wins.
            if known.browsing.is_none() && change.browsing.is_some() {
                known.clone_from(change);
            }
        }
        for (leaf, path) in names {
            let mut id = *leaf;
            for english in path.iter().rev() {
                let Some(change) = self.planned.get_mut(&id) else { break };
                if let Some(name) = change.name.as_mut().filter(|name| name.ja == name.en) {
                    name.en.clone_from(english);
                }
                id = change.parent.unwrap_or_default();
            }
        }
    }

    fn visibility(&self, name: &str) -> Result<bool> {
        let chosen = self.options.new_indexes.map(|chosen| chosen == NewIndexes::Public);
        chosen.ok_or_else(|| Error::refused(MISSING.with("name", name).at("/indexes")))
    }

    /// Sees to an index of a tree file.
    pub async fn follow_plan(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        id: IndexId,
    ) -> Result<Vec<Finding>> {
        let findings = [self.compare_planned(tx, id).await?, self.align(tx, actor, id).await?];
        self.provide(tx, actor, id).await?;
        Ok(findings.into_iter().flatten().collect())
    }

    async fn compare_planned(&self, tx: &WriteTx<'_>, id: IndexId) -> Result<Option<Finding>> {
        match self.planned.get(&id).and_then(|change| change.name.as_ref()) {
            Some(name) => self.compare(tx, id, &[&name.ja, &name.en]).await,
            None => Ok(None),
        }
    }

    /// Adds a planned index, and its planned ancestors, unless the site has them.
    async fn provide(&self, tx: &WriteTx<'_>, actor: &Actor, id: IndexId) -> Result<()> {
        let site = tx.site();
        let planned = |id: IndexId| {
            self.planned.get(&id).filter(|_| site.tree.get(id).is_none()).map(|change| (id, change))
        };
        let line = std::iter::successors(planned(id), |(_, change)| planned(change.parent?));
        let line: Vec<_> = line.take(self.planned.len()).collect();
        let present = line.last().map_or(id, |(_, top)| top.parent.unwrap_or_default());
        self.compare_planned(tx, present).await?;
        for (id, change) in line.into_iter().rev() {
            let name = change.name.clone().unwrap_or_default().ja;
            let public = Some(change.public.map_or_else(|| self.visibility(&name), Ok)?);
            indexes::service::add_with_id(tx, actor, id, IndexChange { public, ..change.clone() })
                .await?;
        }
        Ok(())
    }

    /// In a migration, gives an index that the site already has the place and openness that the tree
    /// file states. Permissions set here since stay, unless they let in guests whom it keeps out.
    async fn align(&self, tx: &WriteTx<'_>, actor: &Actor, id: IndexId) -> Result<Option<Finding>> {
        let site = tx.site();
        let Some((index, planned)) =
            site.tree.get(id).zip(self.planned.get(&id)).filter(|_| self.options.migrate)
        else {
            return Ok(None);
        };
        let admits_guests = |browsing: &Permission| browsing.roles.contains(&Role::Guest);
        let change = IndexChange {
            parent: planned.parent.filter(|parent| *parent != index.parent),
            public: planned.public.filter(|public| *public != index.public),
            public_date: planned.public_date.filter(|day| *day != index.public_date),
            harvest: planned.harvest.filter(|harvest| *harvest != index.harvest),
            browsing: planned
                .browsing
                .clone()
                .filter(|browsing| !admits_guests(browsing) && admits_guests(&index.browsing)),
            ..IndexChange::default()
        };
        if change == IndexChange::default() {
            return Ok(None);
        }
        self.provide(tx, actor, change.parent.unwrap_or_default()).await?;
        indexes::service::change(tx, actor, id, change, None).await?;
        Ok(Some(ALIGNED.with("id", id).warning()))
    }

    /// Warns if the site has this id under none of these names. A migration is refused instead if
    /// that index was made here, since the old site's items would land in a stranger.
    async fn compare(
        &self,
        tx: &WriteTx<'_>,
        id: IndexId,
        names: &[&str],
    ) -> Result<Option<Finding>> {
        let site = tx.site();
        // A path of names cannot be told from a name with slashes in it.
        let differs = |index: &&Index| {
            !names.iter().any(|name| is_named(index, name))
                && !index.name.en.contains('/')
                && !index.name.ja.contains('/')
        };
        let Some((index, name)) = site.tree.get(id).filter(differs).zip(names.first()) else {
            return Ok(None);
        };
        let about = |finding: Finding| finding.with("id", id).with("name", name).at("/indexes");
        if self.options.migrate && !indexes::service::was_migrated(tx, id).await? {
            return Err(Error::refused(about(ID_TAKEN.with_text("own", &index.name))));
        }
        Ok(Some(about(OTHER_NAME.into()).warning()))
    }

    pub async fn find(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        wanted: &IndexReference,
        findings: &mut Vec<Finding>,
    ) -> Result<IndexId> {
        if let Some(id) = wanted.id {
            self.provide(tx, actor, id).await?;
            if tx.site().tree.get(id).is_some() {
                if let Some(name) = wanted.names.last() {
                    findings.extend(self.compare(tx, id, &[name]).await?);
                }
                return Ok(id);
            }
        }
        let names = match wanted.id {
            Some(id) if wanted.names.is_empty() && self.options.migrate => &vec![id.to_string()],
            Some(id) if wanted.names.is_empty() => return Ok(id),
            _ => &wanted.names,
        };
        let mut parent = IndexId::ROOT;
        for (depth, name) in names.iter().enumerate() {
            let own_id = wanted.id.filter(|_| self.options.migrate && depth + 1 == names.len());
            let kept_id = own_id.or_else(|| self.ids.get(&names[..=depth]).copied());
            parent = match self.child(tx, actor, parent, name, kept_id).await? {
                Some(id) => id,
                None => {
                    let public = Some(self.visibility(&names.join(INDEX_SEPARATOR))?);
                    let new = IndexChange {
                        parent: Some(parent),
                        name: Some(Text::new(name, name)),
                        public,
                        ..IndexChange::default()
                    };
                    match kept_id {
                        Some(id) => indexes::service::add_with_id(tx, actor, id, new).await?.id,
                        None => {
                            if self.options.migrate {
                                // A later table may bring any id of the old site's, and WEKO's
                                // highest are the times at which they were made.
                                tx.raise_counter(indexes::store::COUNTER, tx.timestamp()).await?;
                            }
                            indexes::service::add(tx, actor, new).await?.id
                        }
                    }
                }
            };
        }
        Ok(parent)
    }

    async fn child(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        parent: IndexId,
        name: &str,
        kept_id: Option<IndexId>,
    ) -> Result<Option<IndexId>> {
        let is_planned_here = |change: &IndexChange| {
            change.parent == Some(parent)
                && change.name.as_ref().is_some_and(|own| own.ja == name || own.en == name)
        };
        for (id, _) in self.planned.iter().filter(|(_, change)| is_planned_here(change)) {
            self.provide(tx, actor, *id).await?;
        }
        let site = tx.site();
        if let Some(id) = kept_id {
            self.compare(tx, id, &[name]).await?;
            return Ok(site.tree.get(id).map(|index| index.id));
        }
        let children = || site.tree.children(parent);
        let mut same: Vec<&Index> = children().filter(|index| is_named(index, name)).collect();
        if same.is_empty() {
            let name = folded(name);
            same.extend(
                children().filter(|index| {
                    folded(&index.name.ja) == name || folded(&index.name.en) == name
                }),
            );
        }
        match same.as_slice() {
            [_, _, ..] => Err(Error::refused(AMBIGUOUS.with("name", name).at("/indexes"))),
            only => Ok(only.first().map(|index| index.id)),
        }
    }

    /// Where an item goes that names no index: the issue's own, or the one given for the import.
    pub async fn fallback(&self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Option<IndexId>> {
        if let Some(issue) = &self.options.issue {
            return super::journal_issue::index(tx, actor, issue).await.map(Some);
        }
        let names = IndexReference::named(self.options.index.as_deref().unwrap_or_default()).names;
        let path: Vec<Text> = names.iter().map(|name| Text::new(name, name)).collect();
        if path.is_empty() {
            Ok(None)
        } else {
            indexes::service::find_or_add(tx, actor, &path, true).await.map(Some)
        }
    }
}
