//! The addresses of an item: its page, versions, files, identifiers and harvested record.

use std::collections::HashMap;

use bunko_shared::{ItemId, paths};

use super::faults::Fault;
use super::{Proof, refusal, squeezed};
use crate::exchange::moving_in::folder;
use crate::platform::error::Result;
use crate::records::items::{Item, selection, store, summary};
use crate::site::db::column::to_json;

/// An old item beside the one that it became, if any.
#[derive(Clone, Copy)]
struct Pair<'a> {
    old: &'a folder::Item,
    new: Option<&'a Item>,
}

impl Pair<'_> {
    fn id(self) -> Option<ItemId> {
        self.new.map(Item::id)
    }

    fn title(&self) -> &str {
        self.old.title.as_deref().unwrap_or_default()
    }
}

impl Proof<'_> {
    pub(super) async fn items(&mut self, pulled: &[folder::Item]) -> Result<()> {
        let conn = self.app.db.read();
        let identifiers = pulled.iter().filter_map(|old| old.oai_id.as_deref());
        let named = selection::with_oai_identifiers(identifiers.collect());
        let named = selection::items(conn, named).await?;
        let named: HashMap<&str, &Item> =
            named.iter().map(|item| (item.oai_identifier.as_str(), item)).collect();
        for old in pulled {
            let by_name = old.oai_id.as_deref().and_then(|name| named.get(name)).copied();
            let by_id = match old.id.filter(|_| by_name.is_none()) {
                Some(id) => self.namesake(ItemId(id), old).await?,
                None => None,
            };
            let new = by_name.or(by_id.as_ref()).filter(|item| !item.filing.deleted);
            self.paired.extend(new.map(Item::id));
            self.item(Pair { old, new }).await?;
        }
        Ok(())
    }

    /// The item with this id, unless its title shows that it is another work.
    async fn namesake(&self, id: ItemId, old: &folder::Item) -> Result<Option<Item>> {
        let Some(item) = store::find(self.app.db.read(), id).await? else { return Ok(None) };
        let titles = summary::title(&self.guest.site, &item)?.titles;
        let is_same = |title: &String| {
            [&titles.ja, &titles.en].map(|own| squeezed(own)).contains(&squeezed(title))
        };
        Ok(old.title.as_ref().is_some_and(is_same).then_some(item))
    }

    async fn item(&mut self, pair: Pair<'_>) -> Result<()> {
        let Pair { old, new } = pair;
        // Of a deleted header with nothing more, there is nothing to compare.
        if !old.has_record() && !old.shown_to_guests() && new.is_none() {
            return Ok(());
        }
        let is_shown = new.is_some_and(|item| self.guest.may_see(&item.filing));
        self.proved.now.items += u64::from(is_shown);
        let versions = old.versions.iter();
        for address in old.addresses.iter().chain(versions.flat_map(|version| &version.addresses)) {
            self.item_page(pair, address).await;
        }
        for file in &old.files {
            let is_offered = match file.addresses.is_empty() {
                true => self.unaddressed(pair, file, is_shown && self.holds(new, file)?),
                false => self.file(pair, file).await,
            };
            self.proved.now.files += u64::from(is_offered);
        }
        for file in old.versions.iter().flat_map(|version| &version.files) {
            self.file(pair, file).await;
        }
        let doi = new.and_then(Item::live_doi).map(|doi| &doi.value);
        self.proved.now.dois += u64::from(is_shown && doi.is_some());
        let handle = new.and_then(|item| item.handle.as_ref());
        let old_handle = old.own_handle();
        for (resolver, was, is) in
            [("https://doi.org/", &old.doi, doi), ("https://hdl.handle.net/", &old_handle, handle)]
        {
            let Some(was) = was else { continue };
            let fault =
                (!is.is_some_and(|is| is.eq_ignore_ascii_case(was))).then_some(Fault::Identifier);
            self.note(&format!("{resolver}{was}"), fault, pair.id(), pair.title());
        }
        self.record(pair).await;
        Ok(())
    }

    async fn item_page(&mut self, pair: Pair<'_>, address: &str) {
        let arrival = self.visitor.visit(address).await;
        let is_same = pair.new.is_some() && arrival.item() == pair.id();
        let is_hidden = pair.new.is_some_and(|item| !self.guest.may_see(&item.filing));
        let fault = match (pair.old.shown_to_guests(), arrival.is_open()) {
            (true, true) => (!is_same).then_some(Fault::OtherThing),
            (true, false) if is_hidden => Some(Fault::Closed),
            (true, false) => Some(refusal(&arrival)),
            (false, true) => Some(if is_same { Fault::Opened } else { Fault::OtherThing }),
            (false, false) => None,
        };
        self.note(address, fault, pair.id(), pair.title());
    }

    /// Gives whether a guest gets the file.
    async fn file(&mut self, pair: Pair<'_>, file: &folder::File) -> bool {
        let (was_open, mut is_offered) = (pair.old.shown_to_guests() && file.was_open(), false);
        let is_hidden = pair.new.is_some_and(|item| !self.guest.may_see(&item.filing));
        for address in &file.addresses {
            let arrival = self.visitor.visit(address).await;
            let is_same = match &file.sha256 {
                Some(sha256) => arrival.has_checksum(sha256),
                None => arrival.item() == pair.id() && arrival.path.contains("/files/"),
            };
            is_offered |= arrival.is_open() && is_same;
            let fault = match (was_open, arrival.is_open()) {
                (true, true) => (!is_same).then_some(Fault::OtherBytes),
                (true, false) if is_hidden => Some(Fault::Closed),
                (true, false) => Some(refusal(&arrival)),
                (false, true) => Some(if is_same { Fault::Opened } else { Fault::OtherThing }),
                (false, false) => None,
            };
            self.note(address, fault, pair.id(), &file.name);
        }
        is_offered
    }

    /// Lists a file that has no address to try, if it makes the counts differ. Gives `is_offered` back.
    fn unaddressed(&mut self, pair: Pair<'_>, file: &folder::File, is_offered: bool) -> bool {
        if is_offered != (pair.old.shown_to_guests() && file.was_open()) {
            let fault = if is_offered { Fault::Opened } else { Fault::NotFound };
            self.note(file.url.as_ref().unwrap_or(&file.name), Some(fault), pair.id(), &file.name);
        }
        is_offered
    }

    /// For a file that had no address at the old site, such as a link to another host.
    fn holds(&self, item: Option<&Item>, file: &folder::File) -> Result<bool> {
        let Some(item) = item else { return Ok(false) };
        Ok(match (&file.sha256, &file.url) {
            (Some(sha256), _) => {
                let mut own = item.offered_files().iter();
                own.any(|own| own.sha256 == *sha256 && own.is_open(self.guest.today))
            }
            (None, Some(url)) if file.open => {
                to_json(&item.record(&self.guest.site, self.guest.today)?)?.contains(&to_json(url)?)
            }
            _ => false,
        })
    }

    async fn record(&mut self, pair: Pair<'_>) {
        let is_harvested =
            pair.new.is_some_and(|item| !self.guest.harvested_in(&item.filing).is_empty());
        self.proved.now.harvested += u64::from(is_harvested);
        let Some(request) = &self.get_record else { return };
        let own = pair.new.map(|item| &item.oai_identifier);
        let Some(identifier) = pair.old.oai_id.as_ref().or(own) else { return };
        let address = format!("{request}{}", paths::encode(identifier));
        let comes = self.visitor.visit(&address).await.text().await.contains("<metadata>");
        let fault = match (pair.old.harvested, comes) {
            (true, false) => Some(Fault::NotHarvested),
            (false, true) => Some(Fault::NewlyHarvested),
            _ => None,
        };
        self.note(identifier, fault, pair.id(), pair.title());
    }
}
