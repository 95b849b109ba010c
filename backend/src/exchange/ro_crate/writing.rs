//! An item as a crate of version 1.1, in both vocabularies. It is made from what a reader is
//! shown, so it holds nothing else.

use bunko_shared::catalog::NAMESPACES;
use bunko_shared::files::ItemFile;
use bunko_shared::items::ItemView;
use bunko_shared::workflow::item_links::LinkedItem;
use bunko_shared::{Node, paths};
use serde_json::{Value, json};

use super::METADATA_FILE;
use super::dialect::{self, add_entity};
use crate::records::formats::scholar;
use crate::records::formats::weko::cells::{access_role, groups_cell};
use crate::records::formats::work::Work;
use crate::records::items::Item;
use crate::site::policy::{Viewer, Visible};

/// WEKO refuses any other.
const VERSION: &str = "https://w3id.org/ro/crate/1.1";
const WEKO_NAMESPACE: &str = "https://github.com/RCOSDP/weko#";
pub const FILES_FOLDER: &str = "files";

/// The files that the viewer may download.
pub fn files(view: &ItemView) -> impl Iterator<Item = &ItemFile> {
    view.files.iter().filter(|file| file.downloadable).map(|file| &file.file)
}

/// Adds an entity that has an address, unless the graph has it. Gives a reference to it.
fn add_once(graph: &mut Vec<Value>, entity: Value) -> Value {
    let reference = json!({"@id": entity["@id"]});
    if !graph.iter().any(|known| known["@id"] == entity["@id"]) {
        graph.push(entity);
    }
    reference
}

fn licence(graph: &mut Vec<Value>, address: &str, name: &str) -> Value {
    add_once(graph, json!({"@id": address, "@type": "CreativeWork", "name": name}))
}

pub fn document(
    viewer: &Viewer,
    item: &Visible<Item>,
    view: &ItemView,
    links: &[LinkedItem],
) -> Value {
    let (config, record) = (&viewer.site.config, view.record());
    let page = config.url(&item.version_path());
    let work = Work::new(&record, scholar::language_of(&record), &view.permalink);
    let (mut graph, summary) = (Vec::new(), work.summary());
    let indexes = item.filing.indexes.iter().filter(|index| viewer.may_browse(**index));
    let mut root = json!({
        "@id": "./",
        "@type": "Dataset",
        "name": work.title(),
        "description": summary.as_deref().or(work.text("datacite:description")).unwrap_or(work.title()),
        "datePublished": view.publish_date,
        "url": page,
        "uri": page,
        "identifier": view.id.to_string(),
        "wk:index": indexes.map(|index| index.to_string()).collect::<Value>(),
        "wk:publishStatus": if view.public { "public" } else { "private" },
        "wk:editMode": "Keep",
        // Imported again, a reader's crate must not cost the item the files that it lacks.
        "wk:metadataReplace": !view.can_edit || viewer.is_kept_from_files(&**item),
    });
    root["license"] = match work.licence_url() {
        Some(address) => licence(&mut graph, address, work.text("dc:rights").unwrap_or(address)),
        None => licence(&mut graph, &page, "See the item's page for its terms of use"),
    };
    root["hasPart"] = files(view).map(|own| file(&mut graph, own)).collect();
    if item.earlier().is_none() {
        root["wk:grant"] = grants(&mut graph, view, item.handle_url(&viewer.site));
    }
    let link = |link: &LinkedItem| {
        let address = config.url(&paths::item(link.item));
        let entity =
            json!({"@type": "PropertyValue", "value": link.relation, "identifier": address});
        add_entity(&mut graph, "link", entity)
    };
    root["wk:itemLinks"] = links.iter().map(link).collect();
    credit(&work, &mut root, &mut graph);
    dialect::write(&record, &mut root, &mut graph);
    if let Some(members) = root.as_object_mut() {
        members.retain(|_, member| member.as_array().is_none_or(|list| !list.is_empty()));
    }
    let descriptor = json!({
        "@id": METADATA_FILE,
        "@type": "CreativeWork",
        "conformsTo": {"@id": VERSION},
        "about": {"@id": "./"},
    });
    graph.splice(..0, [descriptor, root]);
    json!({"@context": [format!("{VERSION}/context"), terms()], "@graph": graph})
}

/// Defines the dialect's prefixes, for readers of JSON-LD.
fn terms() -> Value {
    NAMESPACES.into_iter().chain([("wk", WEKO_NAMESPACE)]).collect()
}

/// Who made and published it, and what it is about, in schema.org.
fn credit(work: &Work<'_>, root: &mut Value, graph: &mut Vec<Value>) {
    let authors = work.authors.iter().map(|author| {
        let class = if author.is_organisation { "Organization" } else { "Person" };
        let mut entity = json!({"@type": class, "name": author.name});
        if let Some(address) = author.urls().next() {
            entity["identifier"] = json!(address);
        }
        add_entity(graph, "author", entity)
    });
    root["author"] = authors.collect();
    if let Some(name) = work.text("dc:publisher") {
        let entity = json!({"@type": "Organization", "name": name});
        root["publisher"] = add_entity(graph, "publisher", entity);
    }
    root["keywords"] = json!(work.keywords());
}

fn grants(graph: &mut Vec<Value>, view: &ItemView, handle: Option<String>) -> Value {
    let doi = view.doi.as_ref().map(|doi| {
        json!({
            "@id": bunko_shared::doi::url(&doi.doi),
            "@type": "URL",
            "jpcoar:identifier": "DOI",
            "jpcoar:identifierRegistration": doi.agency.id(),
        })
    });
    let handle = handle.map(|url| json!({"@id": url, "@type": "URL", "jpcoar:identifier": "HDL"}));
    doi.into_iter().chain(handle).map(|grant| add_once(graph, grant)).collect()
}

fn file(graph: &mut Vec<Value>, file: &ItemFile) -> Value {
    let id = format!("{FILES_FOLDER}/{}", paths::encode(&file.name));
    let mut entity = json!({
        "@id": id,
        "@type": "File",
        "name": file.name,
        "contentSize": file.size.to_string(),
        "encodingFormat": file.media_type,
        "dcterms:accessRights": access_role(file),
    });
    let day = file.opens_on.map(|day| day.to_string()).unwrap_or_default();
    for (key, text) in [
        ("datePublished", &day),
        ("department", &groups_cell(file)),
        ("version", &file.version),
        ("license", &file.licence),
    ] {
        if !text.is_empty() {
            entity[key] = json!(text);
        }
    }
    if let Some(term) = file.known_licence() {
        entity["license"] = licence(graph, term.uri, term.label.en);
    }
    let mut details = Node::default();
    details.all_mut("datacite:date").clone_from(&file.dates);
    if !file.label.is_empty() || !file.object_type.is_empty() {
        let address = Node::default().with_attr("label", &file.label);
        details.push("jpcoar:URI", address.with_attr("objectType", &file.object_type));
    }
    dialect::write(&details, &mut entity, graph);
    graph.push(entity);
    json!({"@id": id})
}
