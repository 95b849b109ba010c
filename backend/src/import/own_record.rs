//! A JPCOAR record that this site wrote, coming back.

use bunko_shared::catalog::RECORD;
use bunko_shared::items::VersionMode;
use bunko_shared::{ItemId, Node, record};

use super::receipt::Imported;
use crate::db::WriteTx;
use crate::error::Result;
use crate::items::service::{Channel, Saved};
use crate::items::{self, Item};
use crate::policy::Actor;

/// The item whose address is among the record's identifiers.
pub async fn find(tx: &WriteTx<'_>, record: &Node) -> Result<Option<Item>> {
    let start = tx.site().config.url("/records/");
    let mut addresses = record.all("jpcoar:identifier").iter();
    let Some(id) = addresses.find_map(|node| node.text.strip_prefix(&start)?.parse().ok()) else {
        return Ok(None);
    };
    Ok(items::store::find(tx, ItemId(id)).await?.filter(|item| !item.filing.deleted))
}

/// Only edited elements are replaced, since a record lacks hidden and local fields, and has
/// addresses and files that the site added.
pub async fn import(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    mut incoming: Node,
) -> Result<Imported> {
    let site = tx.site();
    tx.viewer(actor).require_editor(&before.filing)?;
    let item_type = site.item_type(before.version.item_type)?;
    let mut xml = crate::formats::xml::XmlWriter::default();
    crate::formats::jpcoar::write(&mut xml, before.record(&site, tx.today)?);
    let written = crate::formats::jpcoar_reader::read(xml.finish().as_bytes())
        .unwrap_or_default()
        .pop()
        .unwrap_or_default();
    let typed = record::conform(record::describe(item_type, &before.version.metadata));
    let (mut deposit, mut edits) = (before.deposit(), Node::default());
    for name in RECORD.children.iter().map(|child| child.element.name) {
        if incoming.all(name) == written.all(name) {
            continue;
        }
        let is_added = |node: &Node| {
            written.all(name).contains(node)
                && !typed.all(name).iter().any(|own| {
                    own.text == node.text
                        && own.has_children() == node.has_children()
                        && (!own.has_children() || own == node)
                })
        };
        edits.all_mut(name).extend(incoming.take(name).into_iter().filter(|node| !is_added(node)));
        for field in item_type.fields.iter().filter(|field| field.feeds(name)) {
            match deposit.metadata.all_mut(&field.id) {
                values if field.is_bibliographic() => {
                    values.iter_mut().for_each(|value| drop(value.take(name)))
                }
                values => values.clear(),
            }
        }
    }
    for (id, values) in item_type.metadata_from(&edits).children() {
        let is_compound = item_type.field(id).is_some_and(|field| field.is_bibliographic());
        match deposit.metadata.all_mut(id).first_mut().filter(|_| is_compound) {
            Some(compound) => values[0]
                .children()
                .for_each(|(name, nodes)| compound.all_mut(name).extend_from_slice(nodes)),
            None => deposit.metadata.all_mut(id).extend_from_slice(values),
        }
    }
    let saved = match deposit == before.deposit() {
        true => Saved { item: before.clone(), changed: false, warnings: Vec::new() },
        false => {
            items::service::update(tx, actor, before, deposit, VersionMode::Keep, Channel::Direct)
                .await?
        }
    };
    Ok(Imported::new(&site, Some(before), saved))
}
