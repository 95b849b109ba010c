//! An item projected to its one JPCOAR record. DOI checks, OAI-PMH, Scholar tags, citations and
//! search are functions of this record, so what it leaves out reaches none of them.

mod conform;

use chrono::NaiveDate;
pub use conform::conform;

use crate::catalog::vocabularies::{ACCESS_RIGHTS, OBJECT_TYPES};
use crate::catalog::{self, BIBLIOGRAPHIC, Content, RESOURCE};
use crate::doi::{self, Doi};
use crate::files::{FileAccess, ItemFile, readable_size};
use crate::item_types::ItemType;
use crate::{ItemId, Node, paths};

/// The access rights of an item that is taken down.
pub const METADATA_ONLY: &str = "metadata only access";
/// The elements that offer a work's content, or say who may have it.
pub const ABOUT_FILES: [&str; 2] = ["jpcoar:file", "dcterms:accessRights"];

/// What the repository adds to the depositor's metadata.
#[derive(Clone, Copy, Debug)]
pub struct Publication<'a> {
    pub site_url: &'a str,
    pub id: ItemId,
    /// The number of an earlier version, whose page and files have addresses of their own.
    pub earlier: Option<i32>,
    pub files: &'a [ItemFile],
    /// Only a registered one.
    pub doi: Option<&'a Doi>,
    pub handle_url: Option<&'a str>,
    pub today: NaiveDate,
}

/// Puts a field's values where its property belongs in the record.
pub fn add_values(record: &mut Node, property: &str, values: impl Iterator<Item = Node>) {
    for value in values {
        if property == BIBLIOGRAPHIC.name {
            for (element, nodes) in value.children() {
                record.all_mut(element).extend_from_slice(nodes);
            }
        } else if !catalog::is_local(property) {
            record.push(property, value);
        }
    }
}

/// The part of the record that the depositor typed, without hidden fields.
pub fn describe(item_type: &ItemType, metadata: &Node) -> Node {
    let mut record = Node::default();
    for field in &item_type.fields {
        add_values(&mut record, &field.property, field.for_readers(metadata));
    }
    record
}

/// The whole record. It may hold invalid values; [`conform`] drops those.
pub fn project(item_type: &ItemType, metadata: &Node, publication: Publication<'_>) -> Node {
    complete(describe(item_type, metadata), publication)
}

/// Adds what the repository knows to a record from [`describe`].
pub fn complete(mut record: Node, publication: Publication<'_>) -> Node {
    add_identifiers(&mut record, publication);
    add_files(&mut record, publication);
    record
}

/// As [`complete`], for an item that is taken down: it has no file, here or elsewhere.
pub fn complete_without_files(mut record: Node, publication: Publication<'_>) -> Node {
    add_identifiers(&mut record, publication);
    record.take("jpcoar:file");
    state_access(&mut record, METADATA_ONLY);
    record
}

fn state_access(record: &mut Node, value: &str) {
    if let Some(access) = Content::Choice(ACCESS_RIGHTS).term(value) {
        *record.all_mut("dcterms:accessRights") =
            vec![Node::new(access.value).with_attr(RESOURCE, access.uri)];
    }
}

fn add_identifiers(record: &mut Node, publication: Publication<'_>) {
    let identifiers = record.all_mut("jpcoar:identifier");
    let mut add = |kind: &str, url: &str| {
        let is_same =
            |known: &Node| known.text == url || (kind == "DOI" && doi::same(&known.text, url));
        if !identifiers.iter().any(is_same) {
            // A DOI resolves to the first address of its kind, which must be ours.
            let first_of_kind =
                identifiers.iter().position(|known| known.attr("identifierType") == Some(kind));
            identifiers.insert(
                first_of_kind.unwrap_or(identifiers.len()),
                Node::new(url).with_attr("identifierType", kind),
            );
        }
    };
    if let Some(doi) = publication.doi {
        add("DOI", &doi.url);
    }
    if let Some(handle_url) = publication.handle_url {
        add("HDL", handle_url);
    }
    let Publication { site_url, id, earlier, .. } = publication;
    let page = earlier.map_or_else(|| paths::item(id), |number| paths::item_version(id, number));
    add("URI", &format!("{site_url}{page}"));

    // Only the repository registers DOIs: a typed one must never reach the agency.
    let typed = record.take("jpcoar:identifierRegistration");
    let granted = publication
        .doi
        .map(|doi| Node::new(&doi.doi).with_attr("identifierType", doi.agency.identifier_type()));
    if let Some(registration) = granted
        .or_else(|| typed.into_iter().find(|node| node.attr("identifierType") == Some("PMID")))
    {
        record.push("jpcoar:identifierRegistration", registration);
    }
}

fn listed(files: &[ItemFile]) -> impl Iterator<Item = &ItemFile> + Clone {
    files.iter().filter(|file| file.access != FileAccess::NotPublished)
}

/// The access rights as of today: as stated, unless the files show that an embargo has begun or
/// ended; and from the files when nothing is stated.
pub fn access_rights<'a>(
    record: &'a Node,
    files: &[ItemFile],
    today: NaiveDate,
) -> Option<&'a str> {
    let contents = listed(files).filter(|file| file.object_type != "thumbnail");
    let full_texts = contents.clone().filter(|file| file.object_type == "fulltext");
    let deciding: Vec<&ItemFile> =
        if full_texts.clone().next().is_some() { full_texts.collect() } else { contents.collect() };
    let of_files = if deciding.is_empty() {
        None
    } else if deciding.iter().any(|file| file.is_open(today)) {
        Some("open access")
    } else if deciding.iter().any(|file| file.embargo(today).is_some()) {
        Some("embargoed access")
    } else {
        Some("restricted access")
    };
    let is_dated = deciding.iter().any(|file| file.opens_on.is_some());
    match record.text_of("dcterms:accessRights") {
        Some("embargoed access" | "open access") if is_dated => of_files,
        stated => stated.or(of_files),
    }
}

fn add_files(record: &mut Node, publication: Publication<'_>) {
    let Publication { site_url, id, earlier, files, today, .. } = publication;
    let access = access_rights(record, files, today)
        .and_then(|value| Content::Choice(ACCESS_RIGHTS).term(value));
    if let Some(access) =
        access.filter(|term| record.text_of("dcterms:accessRights") != Some(term.value))
    {
        state_access(record, access.value);
    }
    let available = |day: NaiveDate| Node::new(day.to_string()).with_attr("dateType", "Available");
    // IRDB wants the end of an embargo at the top of the record.
    if let Some(day) = listed(files).filter_map(|file| file.embargo(today)).min()
        && record.all_where("datacite:date", "dateType", "Available").next().is_none()
    {
        record.push("datacite:date", available(day));
    }
    for (position, file) in listed(files).enumerate() {
        let url = format!("{site_url}{}", paths::file(id, earlier, &file.name));
        let label = if file.label.is_empty() { &file.name } else { &file.label };
        let object_type =
            Content::Choice(OBJECT_TYPES).term(&file.object_type).map_or("", |term| term.value);
        let mut node = Node::default()
            .with(
                "jpcoar:URI",
                Node::new(url).with_attr("label", label).with_attr("objectType", object_type),
            )
            .with("jpcoar:mimeType", Node::new(&file.media_type))
            .with("jpcoar:extent", Node::new(readable_size(file.size)));
        if let Some(day) = file.opens_on {
            node.push("datacite:date", available(day));
        }
        let is_stated =
            |date: &&Node| file.opens_on.is_none() || date.attr("dateType") != Some("Available");
        file.dates
            .iter()
            .filter(is_stated)
            .for_each(|date| node.push("datacite:date", date.clone()));
        if !file.version.is_empty() {
            node.push("datacite:version", Node::new(&file.version));
        }
        record.all_mut("jpcoar:file").insert(position, node);
        if let Some(licence) = file.known_licence()
            && record.all_where("dc:rights", RESOURCE, licence.uri).next().is_none()
        {
            record.push(
                "dc:rights",
                Node::in_lang("en", licence.label.en).with_attr(RESOURCE, licence.uri),
            );
        }
    }
}
