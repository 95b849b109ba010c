//! Finds the indexes that rows name, and adds those that may be added.

use std::collections::HashMap;

use bunko_shared::accounts::Role;
use bunko_shared::bulk::{ImportOptions, NewIndexes};
use bunko_shared::indexes::{Index, IndexChange, Permission};
use bunko_shared::{Finding, IndexId, Message, Text};
use unicode_normalization::UnicodeNormalization;

use super::desk::Desk;
use super::{harvest, journal_issue};
use crate::exchange::import::matching::openings;
use crate::exchange::import::steps::entry::IndexReference;
use crate::exchange::import::steps::weko::tree::Branches;
use crate::platform::error::{Error, Result};
use crate::records::formats::weko::INDEX_SEPARATOR;
use crate::records::indexes;
use crate::site::db::fingerprint;
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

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
    "インデックス ID {id} は、このリポジトリで作成した「{own}」が使っています。そのインデックスを削除してから、取り込み直してください。同じインデックスなら、名前を「{name}」に変えてください",
    "The index id {id} belongs to “{own}”, which was made here. Delete that index and import again or, if it is the same index, rename it “{name}”",
);
const ALIGNED: Message = Message::new(
    "index_changed",
    "インデックス {id} の位置または公開範囲を、ツリーのファイルに合わせて変更します",
    "The place or the openness of index {id} is changed to that in the tree file",
);

/// Adds indexes as rows need them, so that a wrong row leaves none behind.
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

/// Exactly so or, failing that, in another case or width.
fn children_named<'a>(site: &'a Site, parent: IndexId, name: &str) -> Vec<&'a Index> {
    let exact: Vec<&Index> =
        site.tree.children(parent).filter(|index| is_named(index, name)).collect();
    if !exact.is_empty() {
        return exact;
    }
    let plain = |name: &str| name.nfkc().collect::<String>().to_lowercase();
    let name = plain(name);
    site.tree
        .children(parent)
        .filter(|index| plain(&index.name.ja) == name || plain(&index.name.en) == name)
        .collect()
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
            let (mut winner, mut other) = (known.clone(), change.clone());
            if known.browsing.is_none()
                && (change.browsing.is_some() || change.public == Some(false))
            {
                std::mem::swap(&mut winner, &mut other);
            }
            let (public, harvest) =
                (winner.public.or(other.public), winner.harvest.or(other.harvest));
            *known = IndexChange { public, harvest, ..winner };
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

    /// Adds an index of a tree file, or updates the one that the site has.
    pub async fn follow_plan(
        &self,
        desk: Desk<'_>,
        actor: &Actor,
        id: IndexId,
    ) -> Result<Vec<Finding>> {
        let mut findings = Vec::from_iter(self.compare_planned(desk, id).await?);
        findings.extend(self.align(desk, actor, id).await?);
        self.provide(desk, actor, id).await?;
        Ok(findings)
    }

    async fn compare_planned(&self, desk: Desk<'_>, id: IndexId) -> Result<Option<Finding>> {
        match self.planned.get(&id).and_then(|change| change.name.as_ref()) {
            Some(name) => self.compare(desk, id, &[&name.ja, &name.en]).await,
            None => Ok(None),
        }
    }

    /// Adds a planned index, and its planned ancestors, unless the site has them.
    async fn provide(&self, desk: Desk<'_>, actor: &Actor, id: IndexId) -> Result<()> {
        let site = desk.site();
        let planned = |id: IndexId| {
            self.planned.get(&id).filter(|_| site.tree.get(id).is_none()).map(|change| (id, change))
        };
        let line = std::iter::successors(planned(id), |(_, change)| planned(change.parent?));
        let line: Vec<_> = line.take(self.planned.len()).collect();
        let present = line.last().map_or(id, |(_, top)| top.parent.unwrap_or_default());
        self.compare_planned(desk, present).await?;
        for (id, change) in line.into_iter().rev() {
            let name = change.name.clone().unwrap_or_default().ja;
            let public = Some(change.public.map_or_else(|| self.visibility(&name), Ok)?);
            let new =
                IndexChange { public, harvest: change.harvest.or(Some(false)), ..change.clone() };
            desk.add_index(actor, Some(id), new).await?;
            if change.harvest.is_none() {
                harvest::note(desk, id, true).await?;
            }
        }
        Ok(())
    }

    /// In a migration, gives an index that the site already has the place and openness that the tree
    /// file states. Permissions set here since stay, unless they let in guests whom it keeps out.
    async fn align(&self, desk: Desk<'_>, actor: &Actor, id: IndexId) -> Result<Vec<Finding>> {
        let site = desk.site();
        let Some((index, planned)) =
            site.tree.get(id).zip(self.planned.get(&id)).filter(|_| self.options.migrate)
        else {
            return Ok(Vec::new());
        };
        let admits_guests = |browsing: &Permission| browsing.roles.contains(&Role::Guest);
        let mut change = IndexChange {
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
        let (guest, mut findings) = (desk.viewer(&Actor::GUEST), Vec::new());
        let stored = (index, !harvest::is_unstated(desk, id).await?);
        openings::ask_about_index(
            &guest,
            &self.options.answers,
            stored,
            &mut change,
            &mut findings,
        );
        let mut warnings = Error::unless_valid(findings)?;
        if planned.harvest.is_some() {
            harvest::note(desk, id, false).await?;
        }
        if change != IndexChange::default() {
            self.provide(desk, actor, change.parent.unwrap_or_default()).await?;
            desk.change_index(actor, id, change).await?;
            warnings.push(ALIGNED.with("id", id).warning());
        }
        Ok(warnings)
    }

    /// Warns if the site has this id under none of these names. A migration is refused instead if
    /// that index was made here, since the old site's items would land in an unrelated index.
    async fn compare(
        &self,
        desk: Desk<'_>,
        id: IndexId,
        names: &[&str],
    ) -> Result<Option<Finding>> {
        let site = desk.site();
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
        if self.options.migrate && !desk.is_migrated_index(id).await? {
            return Err(Error::refused(about(ID_TAKEN.with_text("own", &index.name))));
        }
        Ok(Some(about(OTHER_NAME.into()).warning()))
    }

    pub async fn find(
        &self,
        desk: Desk<'_>,
        actor: &Actor,
        wanted: &IndexReference,
        findings: &mut Vec<Finding>,
    ) -> Result<IndexId> {
        if let Some(id) = wanted.id {
            self.provide(desk, actor, id).await?;
            if desk.site().tree.get(id).is_some() {
                if let Some(name) = wanted.names.last() {
                    findings.extend(self.compare(desk, id, &[name]).await?);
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
            parent = match self.child(desk, actor, parent, name, kept_id).await? {
                Some(id) => id,
                None => {
                    let public = Some(self.visibility(&names.join(INDEX_SEPARATOR))?);
                    let new = IndexChange {
                        parent: Some(parent),
                        name: Some(Text::new(name, name)),
                        public,
                        ..IndexChange::default()
                    };
                    if self.options.migrate && kept_id.is_none() {
                        // A later table may bring any id of the old site's, and WEKO's highest are
                        // the times at which they were made.
                        desk.raise_counter(indexes::store::COUNTER, desk.timestamp()).await?;
                    }
                    desk.add_index(actor, kept_id, new).await?
                }
            };
        }
        Ok(parent)
    }

    async fn child(
        &self,
        desk: Desk<'_>,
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
            self.provide(desk, actor, *id).await?;
        }
        let site = desk.site();
        if let Some(id) = kept_id {
            self.compare(desk, id, &[name]).await?;
            return Ok(site.tree.get(id).map(|index| index.id));
        }
        match children_named(&site, parent, name).as_slice() {
            [_, _, ..] => Err(Error::refused(AMBIGUOUS.with("name", name).at("/indexes"))),
            only => Ok(only.first().map(|index| index.id)),
        }
    }

    /// The path that is given for items that name no index.
    fn given_path(&self) -> IndexReference {
        IndexReference::named(self.options.index.as_deref().unwrap_or_default())
    }

    pub fn is_for_an_issue(&self) -> bool {
        self.options.issue.is_some()
    }

    /// A checksum of where a row that names these indexes goes.
    pub fn checksum(&self, wanted: &[IndexReference]) -> Result<i64> {
        match &self.options.issue {
            _ if !wanted.is_empty() => fingerprint(&wanted),
            Some(issue) => fingerprint(&journal_issue::place(issue)),
            None => fingerprint(&[self.given_path()]),
        }
    }

    /// The indexes that such a row goes to, and that are there already.
    pub fn known(&self, site: &Site, wanted: &[IndexReference]) -> Vec<IndexId> {
        let find = |wanted: &IndexReference| {
            let step = |parent, name: &String| Some(children_named(site, parent, name).first()?.id);
            let by_name = || wanted.names.iter().try_fold(IndexId::ROOT, step);
            let is_there = |id: &IndexId| site.tree.get(*id).is_some();
            wanted.id.filter(is_there).or_else(by_name).filter(is_there)
        };
        match &self.options.issue {
            _ if !wanted.is_empty() => wanted.iter().filter_map(find).collect(),
            Some(issue) => Vec::from_iter(journal_issue::find(site, issue)),
            None => Vec::from_iter(find(&self.given_path())),
        }
    }

    /// Where an item goes that names no index: the issue's own, or the one given for the import.
    pub async fn fallback(&self, desk: Desk<'_>, actor: &Actor) -> Result<Option<IndexId>> {
        if let Some(issue) = &self.options.issue {
            return journal_issue::index(desk, actor, issue).await.map(Some);
        }
        let mut parent = IndexId::ROOT;
        for name in self.given_path().names {
            let known = children_named(&desk.site(), parent, &name).first().map(|index| index.id);
            let (name, public) = (Some(Text::new(&name, &name)), Some(true));
            let new = IndexChange { parent: Some(parent), name, public, ..IndexChange::default() };
            parent = match known {
                Some(id) => id,
                None => desk.add_index(actor, None, new).await?,
            };
        }
        Ok(Some(parent).filter(|id| *id != IndexId::ROOT))
    }
}
