//! Turns the items of an RO-Crate into rows, which then go the way of any table's.

mod files;

use bunko_shared::bulk::ImportOptions;
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::workflow::item_links::opposite;
use bunko_shared::{ItemId, Message, Node, catalog, paths, record};
pub use files::Finder;

use super::entry::{Entry, IndexReference, TypeOfRow};
use super::xml_versions;
use crate::exchange::import::applying::item_links::{Link, LinkTarget};
use crate::exchange::import::applying::row_item::ItemRow;
use crate::exchange::import::applying::xml_record::item_type_for;
use crate::exchange::import::sources::crates::Crate;
use crate::exchange::import::sources::package::Package;
use crate::exchange::ro_crate::{Described, Target};
use crate::platform::config::host_of;
use crate::platform::error::Result;
use crate::site::settings::FormerAddresses;
use crate::site::snapshot::Site;

const BAD_RELATION: Message = Message::new(
    "link_relation_unknown",
    "「{relation}」という関連はありません",
    "There is no relation “{relation}”",
);
const INDEX_LEFT_OUT: Message = Message::new(
    "crate_index_left_out",
    "wk:index の {id} はこのサイトにないため、使いません",
    "Index {id} in wk:index is not on this site, and is left out",
);
const INDEX_NEEDED: Message = Message::new(
    "crate_index_needed",
    "インデックスの指定がないアイテムの登録先を選ぶと、wk:index の {id} の代わりに使います",
    "Choose an index for items that name none, and it is used in place of {id} in wk:index",
);

/// The item whose page this is, if it is one of the site's.
fn own_item(site: &Site, address: &str) -> Result<Option<ItemId>> {
    let FormerAddresses(former) = site.settings.get()?;
    let mut starts = former.iter().chain([&site.config.public_url]);
    let id =
        starts.find_map(|start| address.strip_prefix(start.as_str())?.strip_prefix("/records/"));
    Ok(id.and_then(|id| id.split('.').next()?.parse().ok()).map(ItemId))
}

/// One for each item, with a JPCOAR record as its metadata. `base` is the crate's folder.
pub fn entries(
    site: &Site,
    options: &ImportOptions,
    content: &Crate,
    package: &Package,
    base: &str,
) -> Result<Vec<Entry>> {
    let (mut entries, mut finder) = (Vec::new(), Finder::new(package, base, &content.members));
    for mut item in content.items.iter().cloned() {
        let is_foreign = match &item.page {
            Some(page) => own_item(site, page)?.is_none(),
            None => false,
        };
        if is_foreign && !options.migrate {
            item.disown();
        }
        let mut entry =
            Entry { links: links(site, &mut item)?, is_record: true, ..Entry::default() };
        finder.add_files(&mut item, &mut entry);
        // The site's own export lists the stored files, which are no links.
        let own_files = site.config.url("/record/");
        let is_link =
            |file: &Node| file.text_of("jpcoar:URI").is_none_or(|url| !url.starts_with(&own_files));
        item.record.all_mut("jpcoar:file").retain(is_link);
        let (translated, mut unmapped) = xml_versions::translate(&mut item.record);
        entry.unmapped.append(&mut unmapped);
        entry.findings.extend(item.findings.into_iter().chain(translated));
        let index = |id| IndexReference { id: Some(id), names: Vec::new() };
        entries.push(Entry {
            id: item.id,
            host: item.page.as_deref().map(host_of),
            metadata: item.record,
            indexes: item.indexes.into_iter().map(index).collect(),
            public: item.public,
            publish_date: item.publish_date,
            mode: item.mode,
            agency: item.agency,
            doi: item.doi,
            handle: item.handle,
            keeps_files: item.keeps_files,
            ..entry
        });
    }
    if let Some(first) = entries.first_mut() {
        finder.add_the_rest(first);
    }
    entries
        .iter_mut()
        .filter_map(|entry| entry.files.as_mut())
        .for_each(|own| files::tell_apart(own));
    Ok(entries)
}

fn links(site: &Site, item: &mut Described) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    for (relation, target) in std::mem::take(&mut item.links) {
        if opposite(&relation).is_none() {
            item.findings.push(BAD_RELATION.with("relation", &relation));
            continue;
        }
        let target = match target {
            Target::Sibling(position) => LinkTarget::Sibling(position),
            Target::Named(name) => match name.parse().ok().map(ItemId).or(own_item(site, &name)?) {
                Some(id) => LinkTarget::Item(id),
                None if paths::web_url(&name).is_some() => {
                    item.relate_to(&relation, &name);
                    continue;
                }
                None => LinkTarget::Unknown(name),
            },
        };
        links.push(Link { relation, target });
    }
    Ok(links)
}

/// Spreads the entry's record over the `preferred` item type if that has room for it, and else over
/// the one that suits it.
pub fn row(site: &Site, mut entry: Entry, preferred: Option<i64>) -> Result<ItemRow> {
    let preferred = preferred.and_then(|id| site.item_types.get(&id));
    let item_type = match preferred.filter(|own| own.holds(&entry.metadata)) {
        Some(item_type) => item_type,
        None => item_type_for(site, &entry.metadata, None)?,
    };
    entry.metadata = item_type.metadata_from(&entry.metadata);
    if entry.keeps_files && entry.id.is_some() {
        entry.files = None;
    }
    ItemRow::new(site, TypeOfRow::Known(item_type.id), entry)
}

/// A crate has only the ids of its indexes, which may be those of the site that it was made for.
/// So the index that is given for the import stands in for those that this site lacks.
pub fn drop_unknown_indexes(site: &Site, entry: &mut Entry, has_fallback_index: bool) {
    let is_unknown = |own: &IndexReference| own.id.is_some_and(|id| site.tree.get(id).is_none());
    for id in entry.indexes.iter().filter(|own| is_unknown(own)).filter_map(|own| own.id) {
        let message = if has_fallback_index { INDEX_LEFT_OUT } else { INDEX_NEEDED };
        entry.findings.push(message.with("id", id).warning());
    }
    entry.indexes.retain(|own| !(has_fallback_index && is_unknown(own)));
}

/// A new item that states no status is public if it is filed, as a sheet's row is.
pub fn settle_status(entry: &mut Entry, has_fallback_index: bool) {
    if entry.id.is_none() {
        entry.public.get_or_insert(has_fallback_index || !entry.indexes.is_empty());
    }
}

/// `keys` are those of the rows that came before it.
pub fn link_to_earlier(entry: &mut Entry, keys: &[String]) {
    for link in &mut entry.links {
        if let LinkTarget::Sibling(position) = link.target
            && let Some(key) = keys.get(position)
        {
            link.target = LinkTarget::Row(key.clone());
        }
    }
}

/// Whether a JPCOAR record has no place for the field's values.
pub fn is_outside_record(field: &Field) -> bool {
    field.hidden || (catalog::is_local(&field.property) && !field.is_bibliographic())
}

/// Puts back into `said`, which was a record, the stored fields that no record holds, and the
/// elements of which it says just what readers see. Those keep their fields, hidden parts, e-mail
/// addresses and author links.
pub fn keep_unsaid(item_type: &ItemType, stored: &Node, said: &mut Node) {
    let (old, new) = (record::describe(item_type, stored), record::describe(item_type, said));
    let unlinked = |value: &Node| value.clone().with_attr(catalog::AUTHOR_ID, "");
    let is_same = |(element, values): &(&str, &[Node])| {
        values.iter().map(unlinked).eq(new.all(element).iter().cloned())
    };
    let same = Vec::from_iter(old.children().filter(is_same).map(|(element, _)| element));
    for field in &item_type.fields {
        let kept = stored.all(&field.id);
        if is_outside_record(field) || same.contains(&field.property.as_str()) {
            *said.all_mut(&field.id) = kept.to_vec();
        } else if field.is_bibliographic() {
            for element in same.iter().filter(|element| field.feeds(element)) {
                field.clear(element, said);
                let compounds = said.all_mut(&field.id);
                compounds.resize_with(compounds.len().max(kept.len()), Node::default);
                for (compound, kept) in compounds.iter_mut().zip(kept) {
                    compound.all_mut(element).extend_from_slice(kept.all(element));
                }
            }
        }
    }
}
