//! A JPCOAR record that this site wrote, coming back.

use bunko_shared::catalog::RECORD;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::{ItemId, Node, record};

use super::{later_changes, origin};
use crate::exchange::import::applying::desk::Desk;
use crate::exchange::import::reports::receipt::Imported;
use crate::exchange::import::steps::weko::header::named_host;
use crate::platform::error::Result;
use crate::records::formats::jpcoar_reader::Element;
use crate::records::items::service::{Channel, Saved};
use crate::records::items::stamp::Stamp;
use crate::records::items::{self, Item, Version};
use crate::site::policy::Actor;

/// The item whose address is among the record's identifiers, and the site's address as it stands
/// there. A command may not know on which port the server listens.
pub async fn find<'a>(desk: Desk<'_>, record: &'a Element) -> Result<Option<(Item, &'a str)>> {
    for identifier in record.node.all("jpcoar:identifier") {
        if let Some((site_url, id)) = identifier.text.split_once("/records/")
            && let (Some(host), Ok(id)) = (named_host(site_url), id.parse())
            && let Some(item) = items::store::find(&desk, ItemId(id)).await?
            && !item.filing.deleted
            && origin::is_here(desk, &host, stamp_in(&record.instruction), &item).await?
        {
            return Ok(Some((item, site_url)));
        }
    }
    Ok(None)
}

fn stamp_in(instruction: &str) -> &str {
    instruction.strip_prefix(Stamp::INSTRUCTION).unwrap_or_default()
}

/// Only edited elements are replaced, since a record lacks hidden and local fields, and has
/// addresses and files that the site added.
pub async fn import(
    desk: Desk<'_>,
    actor: &Actor,
    before: &Item,
    site_url: &str,
    Element { node: mut incoming, instruction, .. }: Element,
) -> Result<Imported> {
    let site = desk.site();
    desk.viewer(actor).require_editor(&before.filing)?;
    let known = later_changes::as_exported(&desk, before, stamp_in(&instruction)).await?;
    let mut deposit = known.clone().unwrap_or_else(|| before.deposit());
    let Deposit { item_type, metadata, files, .. } = deposit.clone();
    let version = Version { item_type, metadata, files, ..before.version.clone() };
    // A stamped record is from staff's export, in which a take-down does not show.
    let exported =
        Item { version, ..if known.is_some() { before.lifted() } else { before.clone() } };
    let item_type = site.item_type(item_type)?;
    let mut xml = crate::platform::xml::XmlWriter::default();
    crate::records::formats::jpcoar::write(&mut xml, exported.record(&site, desk.today)?);
    let xml = xml.finish().replace(&site.config.url("/record"), &format!("{site_url}/record"));
    let written = crate::records::formats::jpcoar_reader::read(xml.as_bytes())
        .unwrap_or_default()
        .pop()
        .unwrap_or_default();
    let typed = record::conform(record::describe(item_type, &deposit.metadata));
    let mut edits = Node::default();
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
        item_type.fields.iter().for_each(|field| field.clear(name, &mut deposit.metadata));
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
    let kept = later_changes::keep(&site, known.as_ref(), &mut deposit, before)?;
    let mut saved = match deposit == before.deposit() {
        true => Saved { item: before.clone(), changed: false, warnings: Vec::new() },
        false => {
            desk.update(actor, before, deposit, (VersionMode::Keep, Channel::Direct), &[]).await?
        }
    };
    saved.warnings.extend(kept);
    Ok(Imported::new(&site, Some(before), saved))
}
