//! The item types that a new site starts with.

use super::{Field, ItemType};
use crate::catalog::{self, BIBLIOGRAPHIC, Element, RECORD, RESOURCE, SUMMARISED, resource_types};
use crate::{Label, Node};

/// The id of the type that has every element.
pub const FULL: i64 = 7;

struct Ready {
    name: Label,
    /// The resource types that it suits, the usual one first.
    resource_types: &'static [&'static str],
    /// Shown after [`LEADING`].
    shown: &'static [&'static str],
}

const LEADING: &[&str] = &["dc:title", "jpcoar:creator", "dc:type"];
const TRAILING: &[&str] = &["dc:language", "datacite:description", "jpcoar:subject"];
const FOLDED: &[&str] = &[
    "dcterms:alternative",
    "jpcoar:contributor",
    "dc:publisher",
    "datacite:date",
    "dcterms:accessRights",
    "dc:rights",
    "jpcoar:rightsHolder",
    "oaire:version",
    "jpcoar:identifier",
    "jpcoar:relation",
    "jpcoar:fundingReference",
    "jpcoar:file",
];

const READY: [Ready; 6] = [
    Ready {
        name: Label::new("学術雑誌論文", "Journal article"),
        resource_types: &[
            "journal article",
            "review article",
            "article",
            "data paper",
            "software paper",
            "editorial",
        ],
        shown: &[
            "bunko:bibliographic",
            "jpcoar:sourceIdentifier",
            "dc:publisher",
            "oaire:version",
            "jpcoar:relation",
        ],
    },
    Ready {
        name: Label::new("紀要論文", "Bulletin paper"),
        resource_types: &["departmental bulletin paper"],
        shown: &["bunko:bibliographic", "jpcoar:sourceIdentifier", "dc:publisher"],
    },
    Ready {
        name: Label::new("学位論文", "Thesis"),
        resource_types: &["doctoral thesis", "master thesis", "bachelor thesis", "thesis"],
        shown: &[
            "dcndl:dissertationNumber",
            "dcndl:degreeName",
            "dcndl:dateGranted",
            "jpcoar:degreeGrantor",
        ],
    },
    Ready {
        name: Label::new("図書・報告書", "Book or report"),
        resource_types: &[
            "book",
            "book part",
            "report",
            "research report",
            "technical report",
            "policy report",
            "working paper",
        ],
        shown: &["dc:publisher", "datacite:date", "dcndl:edition", "jpcoar:numPages"],
    },
    Ready {
        name: Label::new("会議発表資料", "Conference output"),
        resource_types: &[
            "conference output",
            "conference paper",
            "conference presentation",
            "conference poster",
            "conference proceedings",
        ],
        shown: &["jpcoar:conference", "bunko:bibliographic", "dc:publisher"],
    },
    Ready {
        name: Label::new("研究データ", "Dataset"),
        resource_types: &[
            "dataset",
            "experimental data",
            "observational data",
            "survey data",
            "simulation data",
            "software",
        ],
        shown: &[
            "dc:publisher",
            "datacite:date",
            "datacite:version",
            "datacite:geoLocation",
            "dcterms:temporal",
        ],
    },
];

/// The id of the ready type that suits a resource type.
pub fn ready_type_for(resource_type: &str) -> i64 {
    let suits = |(_, ready): &(i64, &Ready)| ready.resource_types.contains(&resource_type);
    (1..).zip(&READY).find(suits).map_or(FULL, |(id, _)| id)
}

pub fn ready_types() -> Vec<ItemType> {
    let specific = (1..).zip(&READY).map(|(id, ready)| ItemType {
        id,
        name: ready.name.into(),
        fields: fields(ready.shown, FOLDED, ready.resource_types.first().copied()),
        retired_ids: Vec::new(),
    });
    let mut everything: Vec<&str> =
        RECORD.children.iter().map(|child| child.element.name).collect();
    everything.push(BIBLIOGRAPHIC.name);
    let full = ItemType {
        id: FULL,
        name: Label::new("全項目", "All elements").into(),
        fields: fields(&["dc:publisher", "datacite:date"], &everything, None),
        retired_ids: Vec::new(),
    };
    specific.chain([full]).collect()
}

fn fields(shown: &[&str], folded: &[&str], resource_type: Option<&str>) -> Vec<Field> {
    let shown = [LEADING, shown, TRAILING].concat();
    let folded = folded.iter().filter(|property| !shown.contains(property));
    let elements = shown.iter().chain(folded).filter_map(|property| catalog::property(property));
    elements
        .map(|element| Field {
            required: matches!(element.name, "dc:title" | "dc:type"),
            folded: !shown.contains(&element.name),
            initial: initial(element.name, resource_type),
            ..field(element)
        })
        .collect()
}

/// A field for the element, as the catalog would have it.
pub(super) fn field(element: &Element) -> Field {
    Field {
        id: field_id(element.name).to_owned(),
        property: element.name.to_owned(),
        label: element.label.into(),
        multiple: RECORD.child(element.name).is_some_and(|child| child.repeatable),
        shown_in_lists: SUMMARISED.contains(&element.name),
        ..Field::default()
    }
}

/// The element's name without its prefix, unless two elements share that.
fn field_id(property: &str) -> &str {
    match property {
        "jpcoar:publisher" => "publisherDetails",
        "dcterms:date" => "dateLiteral",
        "oaire:version" => "versionType",
        _ => property.split_once(':').map_or(property, |(_, name)| name),
    }
}

fn initial(property: &str, resource_type: Option<&str>) -> Vec<Node> {
    match property {
        "dc:type" => {
            let term = resource_type.and_then(resource_types::find);
            term.map(|term| Node::new(term.value).with_attr(RESOURCE, term.uri))
                .into_iter()
                .collect()
        }
        "dc:title" => vec![Node::in_lang("ja", ""), Node::in_lang("en", "")],
        _ => Vec::new(),
    }
}
