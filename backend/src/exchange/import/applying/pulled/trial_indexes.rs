//! People try a site before they move into it. An index that they made then gives its id to the
//! old site's index, and goes on under a new one.

use std::collections::BTreeMap;

use bunko_shared::{Finding, IndexId, Message};

use super::memory;
use crate::exchange::import::sources::source::Source;
use crate::exchange::import::sources::survey::Survey;
use crate::exchange::import::steps::pulled::tree::usable;
use crate::platform::error::Result;
use crate::records::indexes;
use crate::records::migrated::Migrated;
use crate::site::db::Db;
use crate::site::policy::Actor;
use crate::site::settings::Standing;

const RENUMBERED: Message = Message::new(
    "trial_index_renumbered",
    "ここで作ったインデックス「{name}」の ID {id} は旧サイトのインデックスが使うため、{new} に変えました",
    "The index “{name}”, which was made here, now has the id {new}, since the old site needs {id}",
);

/// The ids that a pulled site and its joined tables bring, each with the names that they give it.
fn needed(survey: &Survey) -> BTreeMap<IndexId, Vec<String>> {
    let mut needed: BTreeMap<IndexId, Vec<String>> = BTreeMap::new();
    for pulled in survey.sources.iter().filter_map(Source::pulled) {
        for index in &pulled.folder.manifest.indexes {
            let Some(id) = index.id.and_then(usable) else { continue };
            let names = index.name_en.iter().chain([&index.name]);
            needed.entry(id).or_default().extend(names.cloned());
        }
        // An item may be in an index that the tree did not give.
        let paths = pulled.filings.iter().flatten().filter(|_| pulled.is_weko());
        for id in paths.filter_map(|path| usable(path.rsplit(':').next()?.parse().ok()?)) {
            needed.entry(id).or_default();
        }
        for (id, path) in &survey.facts.index_names {
            needed.entry(*id).or_default().extend(path.last().cloned());
        }
    }
    needed
}

/// Comes before the tree is planned, and outside the move's batch, so that undoing the move leaves
/// these indexes alone. Tells what it did.
pub async fn give_way(db: &Db, actor: &Actor, survey: &Survey) -> Result<Vec<Finding>> {
    let (needed, mut findings) = (needed(survey), Vec::new());
    let Some(highest) = needed.keys().last() else { return Ok(findings) };
    let tx = db.write().await?;
    let site = tx.site();
    if !matches!(site.settings.get::<Standing>()?, Standing::MovingIn) {
        return Ok(findings);
    }
    for (&id, names) in &needed {
        let Some(index) = site.tree.get(id) else { continue };
        // One with the same name is taken for the old site's own, now and in later pulls.
        let is_old_sites = names.contains(&index.name.ja)
            || names.contains(&index.name.en)
            || Migrated::Index(id).is_noted(&tx).await?
            || memory::local_id(&tx, memory::INDEX, &id.to_string()).await? == Some(id.0);
        if !is_old_sites {
            // A later pull may bring any id of the old site's, and WEKO's highest are times.
            tx.raise_counter(indexes::store::COUNTER, highest.0.max(tx.timestamp())).await?;
            let new = indexes::renumbering::renumber(&tx, actor, id).await?;
            let told = RENUMBERED.with_text("name", &index.name);
            findings.push(told.with("id", id).with("new", new).warning());
        }
    }
    if !findings.is_empty() {
        tx.commit().await?;
    }
    Ok(findings)
}
