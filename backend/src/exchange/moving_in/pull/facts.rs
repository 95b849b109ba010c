//! The little that a pull must know of a record: its identifiers, its page and its files.

use chrono::NaiveDate;
use roxmltree::Node;

use super::xml::{self, child, children, text_of, texts};

#[derive(Default)]
pub struct Facts {
    pub title: Option<String>,
    pub doi: Option<String>,
    pub handle: Option<String>,
    /// Addresses that may be of its page.
    pub links: Vec<String>,
    pub files: Vec<Named>,
    /// The format has no element for files.
    pub is_dublin_core: bool,
    pub access: Access,
}

/// What the record says of access to its files.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Access {
    #[default]
    Unstated,
    Open,
    /// Until the day that it says that it is available, if it says one.
    Embargoed(Option<NaiveDate>),
    Restricted,
}

#[derive(Default)]
pub struct Named {
    pub url: String,
    pub name: Option<String>,
    pub media_type: Option<String>,
    pub md5: Option<String>,
    /// DSpace's sequence number.
    pub sid: Option<String>,
    pub available: Option<NaiveDate>,
    /// What the record says of this very file.
    pub access: Option<Access>,
}

pub fn day(text: &str) -> Option<NaiveDate> {
    text.get(..10)?.parse().ok()
}

pub fn doi_in(text: &str) -> Option<String> {
    text.find("10.").map(|start| text[start..].trim().to_owned()).filter(|doi| doi.contains('/'))
}

fn handle_in(link: &str) -> Option<String> {
    let (_, handle) = link.split_once("hdl.handle.net/").or_else(|| link.split_once("/handle/"))?;
    (handle.matches('/').count() == 1).then(|| handle.to_owned())
}

fn available(node: Node) -> Option<NaiveDate> {
    let dates = children(node, "date").filter(|it| it.attribute("dateType") == Some("Available"));
    dates.filter_map(|date| day(&xml::text(date)?)).max()
}

fn access(statements: Vec<String>, available: Option<NaiveDate>) -> Access {
    let terms: Vec<_> = (statements.iter())
        .map(|text| text.rsplit('/').next().unwrap_or_default().to_lowercase())
        .map(|term| term.replace([' ', '.'], ""))
        .collect();
    let says = |known: &[&str]| terms.iter().any(|term| known.contains(&term.as_str()));
    if says(&[
        "restrictedaccess",
        "restricted",
        "closedaccess",
        "metadataonlyaccess",
        "metadataonly",
    ]) {
        Access::Restricted
    } else if says(&["embargoedaccess", "embargo"]) {
        Access::Embargoed(available)
    } else if says(&["openaccess"]) {
        Access::Open
    } else {
        Access::Unstated
    }
}

impl Facts {
    /// Takes a `GetRecord` document or a bare record. None if it holds no record.
    pub fn of(text: &str) -> Option<Self> {
        let document = xml::parse(text)?;
        let mut record = document.root_element();
        if record.tag_name().name() == "OAI-PMH" {
            let metadata = record.descendants().find(|it| it.tag_name().name() == "metadata")?;
            record = metadata.first_element_child()?;
        }
        let mut facts = match record.tag_name().name() {
            "jpcoar" => jpcoar(record),
            "junii2" => junii2(record),
            "metadata" => xoai(record),
            "dc" => dublin_core(record),
            _ => return None,
        };
        facts.handle = facts.handle.or_else(|| facts.links.iter().find_map(|it| handle_in(it)));
        Some(facts)
    }
}

fn jpcoar(record: Node) -> Facts {
    let file = |file: Node| {
        Some(Named {
            url: text_of(file, "URI")?,
            media_type: text_of(file, "mimeType"),
            available: available(file),
            ..Named::default()
        })
    };
    Facts {
        title: text_of(record, "title"),
        doi: texts(record, "identifierRegistration").iter().find_map(|text| doi_in(text)),
        links: texts(record, "identifier"),
        files: children(record, "file").filter_map(file).collect(),
        access: access(texts(record, "accessRights"), available(record)),
        ..Facts::default()
    }
}

fn junii2(record: Node) -> Facts {
    let files = texts(record, "fullTextURL").into_iter();
    Facts {
        title: text_of(record, "title"),
        doi: text_of(record, "selfDOI").and_then(|text| doi_in(&text)),
        links: texts(record, "URI"),
        files: files.map(|url| Named { url, ..Named::default() }).collect(),
        access: access(texts(record, "rights"), None),
        ..Facts::default()
    }
}

fn dublin_core(record: Node) -> Facts {
    Facts {
        title: text_of(record, "title"),
        links: texts(record, "identifier"),
        is_dublin_core: true,
        access: access(texts(record, "rights"), None),
        ..Facts::default()
    }
}

fn is_named(node: Node, name: &str) -> bool {
    node.attribute("name").is_some_and(|own| own.eq_ignore_ascii_case(name))
}

fn field(node: Node, name: &str) -> Option<String> {
    children(node, "field").find(|it| is_named(*it, name)).and_then(xml::text)
}

/// Later DSpaces list who may read a bitstream. A campus is a group other than `Anonymous`.
fn by_policies(stream: Node) -> Option<Access> {
    let policies =
        Vec::from_iter(stream.descendants().filter(|it| is_named(*it, "resourcePolicy")));
    let is_for_all = |policy: &Node| {
        field(*policy, "group").as_deref() == Some("Anonymous")
            && field(*policy, "action").as_deref() == Some("READ")
            && field(*policy, "end-date").is_none()
    };
    let start = |policy: Node| field(policy, "start-date").and_then(|text| day(&text));
    let earliest = policies.iter().copied().filter(is_for_all).map(start).min();
    (!policies.is_empty()).then_some(match earliest {
        None => Access::Restricted,
        Some(None) => Access::Open,
        Some(from) => Access::Embargoed(from),
    })
}

fn xoai(record: Node) -> Facts {
    let elements = |name: &'static str| {
        record
            .descendants()
            .filter(move |it| it.tag_name().name() == "element" && is_named(*it, name))
    };
    let values = |name| -> Vec<String> {
        elements(name).flat_map(|it| it.descendants()).filter_map(|it| field(it, "value")).collect()
    };
    // A title with no qualifier is the one whose value is right under its language.
    let titles = elements("title").flat_map(|title| children(title, "element"));
    let originals =
        elements("bundle").filter(|it| field(*it, "name").as_deref() == Some("ORIGINAL"));
    let bitstreams =
        originals.filter_map(|it| child(it, "element")).flat_map(|it| children(it, "element"));
    let file = |stream: Node| {
        let is_md5 =
            field(stream, "checksumAlgorithm").is_none_or(|it| it.eq_ignore_ascii_case("MD5"));
        let access = by_policies(stream);
        Some(Named {
            url: field(stream, "url")?,
            name: field(stream, "name").or_else(|| field(stream, "originalName")),
            media_type: field(stream, "format"),
            md5: field(stream, "checksum").filter(|_| is_md5),
            sid: field(stream, "sid"),
            available: if let Some(Access::Embargoed(from)) = access { from } else { None },
            access,
        })
    };
    Facts {
        title: titles.into_iter().find_map(|language| field(language, "value")),
        doi: values("selfdoi").iter().find_map(|text| doi_in(text)),
        handle: elements("others").find_map(|others| field(others, "handle")),
        links: values("uri"),
        files: bitstreams.filter_map(file).collect(),
        access: access(
            [values("access-status"), values("rights"), values("accessRights")].concat(),
            None,
        ),
        is_dublin_core: false,
    }
}
