//! One JPCOAR record to one item.

use bunko_shared::doi::{self, Agency};
use bunko_shared::item_types::{FULL, ItemType, ready_type_for};
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::questions::Answers;
use bunko_shared::{Message, Node, validate};
use sha2::{Digest, Sha256};

use super::desk::Desk;
use super::harvest;
use super::placement::Placement;
use crate::exchange::import::matching::{later_changes, openings, row_keys};
use crate::exchange::import::reports::receipt::Imported;
use crate::exchange::import::steps::{unmapped, xml_versions};
use crate::platform::error::{Error, Result};
use crate::records::items::Item;
use crate::records::items::service::{Channel, NewItem};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

const REGISTRATION: &str = "jpcoar:identifierRegistration";

const NOT_A_DOI: Message = Message::new(
    "bad_doi",
    "jpcoar:identifierRegistration の「{value}」は DOI ではありません",
    "“{value}” in jpcoar:identifierRegistration is not a DOI",
);
const DOI_NEEDS_INDEX: Message = Message::new(
    "doi_needs_index",
    "DOI を持つレコードは公開する必要があります。登録先のインデックスを指定してください (--index)",
    "A record with a DOI has to be public. Name an index to file it in (--index)",
);
const KEPT_PRIVATE: Message = Message::new(
    "kept_private",
    "インデックスの指定がないため、非公開で登録しました",
    "No index was named, so it is stored as private",
);

/// What identifies the record when it comes again: its identifiers, or else its content.
pub fn keys(record: &Node) -> Vec<String> {
    let identifiers = record.all("jpcoar:identifier").iter().filter(|node| !node.text.is_empty());
    let keys: Vec<String> = identifiers
        .map(|node| {
            doi::bare(&node.text).map_or_else(|| node.text.clone(), |doi| doi.to_ascii_lowercase())
        })
        .collect();
    if keys.is_empty() {
        vec![format!(
            "sha256:{}",
            hex::encode(Sha256::digest(serde_json::json!(record).to_string()))
        )]
    } else {
        keys
    }
}

pub async fn import(
    desk: Desk<'_>,
    actor: &Actor,
    mut record: Node,
    keys: &[String],
    placement: &Placement,
    answers: &Answers,
    channel: Channel,
) -> Result<Imported> {
    let (mut translated, unmapped) = xml_versions::translate(&mut record);
    let doi = take_doi(&mut record)?;
    let before = row_keys::find(&desk, keys).await?;
    let site = desk.site();
    let item_type = item_type_for(&site, &record, before.as_ref())?;
    let unfiled = || Deposit { public: false, ..Deposit::new(item_type.id, Node::default()) };
    let mut deposit = Deposit {
        item_type: item_type.id,
        metadata: item_type.metadata_from(&record),
        ..before.as_ref().map_or_else(unfiled, Item::deposit)
    };
    crate::records::authors::link_by_identifier(&desk, item_type, &mut deposit.metadata).await?;
    translated.extend(unmapped::keep(desk, actor, &unmapped, &mut deposit).await?);
    if let Some(index) = placement.fallback(desk, actor).await? {
        // An item that staff have hidden stays hidden.
        deposit.public |= deposit.indexes.is_empty();
        deposit.indexes.push(index);
    }
    validate::tidy(desk.site().item_type(deposit.item_type)?, &mut deposit);
    let said = Deposit::new(deposit.item_type, deposit.metadata.clone());
    if let Some(before) = &before {
        let known = as_last_said(desk, before).await?;
        translated.extend(later_changes::keep(&desk.site(), Some(&known), &mut deposit, before)?);
        // An item in no index is private only because none was named, and staff have closed nothing.
        if !before.filing.indexes.is_empty() {
            let guest = desk.viewer(&Actor::GUEST);
            let mut asked = Vec::new();
            openings::ask(&guest, answers, before, &mut deposit, &mut asked);
            translated.extend(Error::unless_valid(asked)?);
        }
    }
    let is_unfiled = deposit.indexes.is_empty();
    if is_unfiled && doi.is_some() {
        return Err(Error::refused(DOI_NEEDS_INDEX));
    }
    if doi.is_some() && deposit.public {
        translated.extend(harvest::provide_for_doi(desk, actor, &deposit.indexes).await?);
    }
    let mut saved = match &before {
        Some(before) => {
            desk.update(actor, before, deposit, (VersionMode::Keep, channel), &[]).await?
        }
        None => desk.create(actor, NewItem::new(deposit, channel), &[]).await?,
    };
    saved.warnings.extend(is_unfiled.then(|| bunko_shared::Finding::from(KEPT_PRIVATE).warning()));
    if let Some((agency, value)) = doi.filter(|(_, value)| {
        saved.item.live_doi().is_none_or(|own| !own.value.eq_ignore_ascii_case(value))
    }) {
        saved.warnings.extend(desk.adopt_doi(actor, &mut saved.item, agency, &value).await?);
        saved.changed = true;
    }
    if saved.changed && channel != Channel::Migration {
        desk.request_handle(saved.item.id()).await?;
    }
    if let Some(tx) = desk.writing() {
        row_keys::remember_record(tx, before.as_ref(), &saved, keys, &said).await?;
    }
    saved.warnings.extend(translated);
    Ok(Imported::new(&desk.site(), before.as_ref(), saved))
}

/// The item with the metadata that its record had last time, or else with that which made it.
async fn as_last_said(desk: Desk<'_>, item: &Item) -> Result<Deposit> {
    let Deposit { item_type, metadata, .. } =
        match row_keys::record_memory(&desk, item.id()).await? {
            Some(said) => said,
            None => later_changes::as_first_saved(&desk, item).await?,
        };
    Ok(Deposit { item_type, metadata, ..item.deposit() })
}

/// A DOI is kept apart from the metadata, with the other identifiers of the site.
pub fn take_doi(record: &mut Node) -> Result<Option<(Agency, String)>> {
    let [registration] = record.all(REGISTRATION) else {
        return Ok(None);
    };
    let Some(agency) = registration
        .attr("identifierType")
        .and_then(Agency::from_id)
        .filter(|_| !registration.text.is_empty())
    else {
        return Ok(None);
    };
    let doi = doi::bare(&registration.text)
        .ok_or_else(|| Error::refused(NOT_A_DOI.with("value", &registration.text)))?;
    record.take(REGISTRATION);
    Ok(Some((agency, doi)))
}

/// The item's own type or the one that suits the record, if it has room for every element.
pub fn item_type_for<'a>(
    site: &'a Site,
    record: &Node,
    before: Option<&Item>,
) -> Result<&'a ItemType> {
    let suited = before.map_or_else(
        || ready_type_for(record.text_of("dc:type").unwrap_or_default()),
        |item| item.version.item_type,
    );
    site.item_types
        .get(&suited)
        .filter(|item_type| item_type.holds(record))
        .map_or_else(|| site.item_type(FULL), Ok)
}
