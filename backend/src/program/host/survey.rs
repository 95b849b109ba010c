//! Keeps the host's list of sites in step with its folder.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Host;
use super::folder::{self, Folder};
use super::hosted::{Hosted, State};
use crate::platform::metrics::Metrics;

/// A closed site's folder is looked at in one round of so many.
const ROUNDS_PER_LOOK: u64 = 4;
/// A new folder may be in the middle of being copied, so it must be the same in this many rounds.
const ROUNDS_OF_STILLNESS: u8 = 3;

#[derive(Default)]
pub struct Survey {
    round: u64,
    /// Each new folder's census, and in how many rounds it was found so.
    arriving: HashMap<String, ((u64, u64), u8)>,
}

impl Survey {
    /// It waits for the disk.
    pub fn go_round(&mut self, host: &Host) -> anyhow::Result<()> {
        self.round += 1;
        let mut names: HashSet<String> = folder::names(&host.root)?.into_iter().collect();
        let (mut read, mut gone) = (Vec::new(), Vec::new());
        for site in host.all() {
            let (name, state) = (&site.folder.name, site.state.borrow().clone());
            let is_listed = names.remove(name);
            let has_turn = (site.number + self.round).is_multiple_of(ROUNDS_PER_LOOK);
            if is_listed && matches!(state, State::Closed(_)) && !has_turn {
                continue;
            }
            if site.folder.is_as_read() {
                notice_changes(&site, &state);
                continue;
            }
            // Any other folder has to arrive anew, since it may be half copied.
            let is_whole =
                |folder: &Folder| folder.is_on_postgres() || folder.database_file().is_some();
            let folder = Folder::read(&host.root, name).filter(is_whole);
            match folder.filter(|_| site.folder.is_in_place()) {
                Some(folder) => read.push(folder),
                None => gone.push(name.clone()),
            }
        }
        self.arriving.retain(|name, _| names.contains(name));
        read.extend(names.iter().filter_map(|name| self.arrived(host, name)));
        if read.is_empty() && gone.is_empty() { Ok(()) } else { take_in(host, read, &gone) }
    }

    fn arrived(&mut self, host: &Host, name: &str) -> Option<Folder> {
        let folder = Folder::read(&host.root, name)?;
        let census = folder::census(&folder.path);
        let (last, rounds) = self.arriving.entry(name.to_owned()).or_default();
        (*last, *rounds) = (census, if *last == census { *rounds + 1 } else { 1 });
        (*rounds >= ROUNDS_OF_STILLNESS).then_some(folder)
    }
}

fn notice_changes(site: &Hosted, state: &State) {
    match state {
        State::Open(open) if site.folder.is_suspended() || !site.has_its_data(open) => {
            site.close_if(|| true);
        }
        State::Closed(closed) if closed.traces != site.folder.traces() => site.stir(),
        _ => {}
    }
}

/// Puts the folders that were read in the place of those of their names, and drops those that are gone.
pub fn take_in(host: &Host, read: Vec<Folder>, gone: &[String]) -> anyhow::Result<()> {
    let mut sites = host.sites.lock().clone();
    for site in gone.iter().filter_map(|name| sites.remove(name)) {
        site.span.in_scope(|| tracing::info!("the site's folder is gone"));
        site.retire();
    }
    for folder in read {
        let before = sites.get(&folder.name).inspect(|before| before.retire());
        let metrics = match before {
            Some(before) => before.metrics.clone(),
            None => Metrics::new(Some(&folder.name))?,
        };
        sites.insert(folder.name.clone(), Hosted::new(folder, metrics));
    }
    let clashes = folder::clashes(sites.values().map(|site| &site.folder));
    let mut by_host_name: HashMap<String, Arc<Hosted>> = HashMap::new();
    for (name, site) in &sites {
        match clashes.get(name) {
            Some(clash) if !site.is_retired.load(Ordering::Acquire) => {
                site.span.in_scope(|| tracing::error!("the site is not served: {clash}"));
                site.retire();
            }
            Some(_) => {}
            None => site.is_retired.store(false, Ordering::Release),
        }
        // A host name that only refused sites have still answers 503.
        if let Some(host_name) = &site.folder.host_name
            && (!clashes.contains_key(name) || !by_host_name.contains_key(host_name))
        {
            by_host_name.insert(host_name.clone(), site.clone());
        }
    }
    host.by_host_name.store(Arc::new(by_host_name));
    *host.sites.lock() = sites;
    Ok(())
}
