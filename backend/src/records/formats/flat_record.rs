//! Builds a JPCOAR record from flat values that go by the names of junii2 and Dublin Core.

use bunko_shared::catalog::vocabularies::{ACCESS_RIGHTS, SUBJECT_SCHEMES};
use bunko_shared::catalog::{Content, language_code, language_tag, resource_types};
use bunko_shared::node::LANG;
use bunko_shared::{Node, doi, paths};

const KIND: &str = "identifierType";

/// NII's and DSpace's names of resource types, where JPCOAR has another.
const TYPES: [(&str, &str); 17] = [
    ("thesis or dissertation", "thesis"),
    ("presentation", "conference presentation"),
    ("preprint", "other"),
    ("data or dataset", "dataset"),
    ("research paper", "research report"),
    ("book chapter", "book part"),
    ("others", "other"),
    ("学術雑誌論文", "journal article"),
    ("紀要論文", "departmental bulletin paper"),
    ("学位論文", "thesis"),
    ("会議発表論文", "conference paper"),
    ("会議発表用資料", "conference presentation"),
    ("図書", "book"),
    ("テクニカルレポート", "technical report"),
    ("研究報告書", "research report"),
    ("一般雑誌記事", "article"),
    ("教材", "learning object"),
];

#[derive(Default)]
pub struct FlatRecord {
    pub record: Node,
    /// The names and texts that JPCOAR has no place for.
    pub leftovers: Vec<(String, String)>,
    types: Vec<String>,
    is_doctoral: bool,
}

impl FlatRecord {
    /// False if the name means nothing here. `attributes` are those of the value's element.
    pub fn add(&mut self, name: &str, text: &str, attributes: &Node) -> bool {
        let name = name.to_lowercase();
        let lang = attributes.lang().or(attributes.attr("lang")).map(language_tag);
        let plain = || Node::new(text);
        let worded = || plain().with_attr(LANG, lang.clone().unwrap_or_default());
        let group = |part: &str| Node::default().with(part, worded());
        let dated = |kind: &str| Node::new(day_of(text)).with_attr("dateType", kind);
        let described = |kind: &str| worded().with_attr("descriptionType", kind);
        let scheme = SUBJECT_SCHEMES.iter().find(|term| term.value.eq_ignore_ascii_case(&name));
        let (element, value) = match name.as_str() {
            "title" => ("dc:title", worded()),
            "alternative" => ("dcterms:alternative", worded()),
            "creator" | "author" => ("jpcoar:creator", group("jpcoar:creatorName")),
            "contributor" => ("jpcoar:contributor", group("jpcoar:contributorName")),
            "editor" | "advisor" => {
                let role = if name == "editor" { "Editor" } else { "Supervisor" };
                let person = group("jpcoar:contributorName");
                ("jpcoar:contributor", person.with_attr("contributorType", role))
            }
            "subject" | "niisubject" => {
                ("jpcoar:subject", worded().with_attr("subjectScheme", "Other"))
            }
            "description" | "citation" | "source" => ("datacite:description", described("Other")),
            "abstract" => ("datacite:description", described("Abstract")),
            "tableofcontents" => ("datacite:description", described("TableOfContents")),
            "publisher" => ("dc:publisher", worded()),
            "language" => ("dc:language", Node::new(language_code(text))),
            "rights" | "accessrights" if Content::Choice(ACCESS_RIGHTS).accepts(text) => {
                ("dcterms:accessRights", plain())
            }
            "rights" => ("dc:rights", worded()),
            "dateofissued" | "issued" => ("datacite:date", dated("Issued")),
            "created" => ("datacite:date", dated("Created")),
            "available" => ("datacite:date", dated("Available")),
            "submitted" => ("datacite:date", dated("Submitted")),
            "date" => ("dcterms:date", worded()),
            "coverage" | "temporal" | "niitemporal" => ("dcterms:temporal", worded()),
            "spatial" | "niispatial" => {
                ("datacite:geoLocation", Node::default().with("datacite:geoLocationPlace", plain()))
            }
            "extent" => ("dcterms:extent", worded()),
            "uri" | "identifier" => identifier(text),
            "selfdoi" => {
                // junii2 spells it CrossRef.
                let agency =
                    attributes.attr("ra").unwrap_or("JaLC").replace("CrossRef", "Crossref");
                ("jpcoar:identifierRegistration", plain().with_attr(KIND, agency))
            }
            "doi" => relation("", "DOI", text),
            "pmid" | "naid" | "ichushi" | "isbn" => relation("", &name.to_uppercase(), text),
            "relation" => related("", text),
            "jtitle" => ("jpcoar:sourceTitle", worded()),
            "issn" | "pissn" | "eissn" | "ncid" => {
                ("jpcoar:sourceIdentifier", plain().with_attr(KIND, name.to_uppercase()))
            }
            "volume" => ("jpcoar:volume", plain()),
            "issue" => ("jpcoar:issue", plain()),
            "spage" => ("jpcoar:pageStart", plain()),
            "epage" => ("jpcoar:pageEnd", plain()),
            "grantid" => ("dcndl:dissertationNumber", plain()),
            "dateofgranted" => ("dcndl:dateGranted", plain()),
            "degreename" => ("dcndl:degreeName", worded()),
            "grantor" => ("jpcoar:degreeGrantor", group("jpcoar:degreeGrantorName")),
            "fulltexturl" => {
                let address = plain().with_attr("objectType", "fulltext");
                ("jpcoar:file", Node::default().with("jpcoar:URI", address))
            }
            // Each file has its own, from its name.
            "format" | "mimetype" if text.contains('/') => return true,
            "format" => ("jpcoar:format", worded()),
            "niitype" | "type" => {
                self.types
                    .insert(if name == "niitype" { 0 } else { self.types.len() }, text.into());
                return true;
            }
            "textversion" => {
                self.is_doctoral |= text == "ETD";
                match text {
                    "author" => ("oaire:version", Node::new("AM")),
                    "publisher" | "ETD" => ("oaire:version", Node::new("VoR")),
                    other => return other == "none",
                }
            }
            _ => match (scheme.filter(|_| name != "other"), relation_type(&name)) {
                (Some(scheme), _) => {
                    ("jpcoar:subject", worded().with_attr("subjectScheme", scheme.value))
                }
                (_, Some(kind)) => related(kind, text),
                _ => return false,
            },
        };
        if !self.record.all(element).contains(&value) || element == "jpcoar:creator" {
            self.record.push(element, value);
        }
        true
    }

    /// Settles what depends on several values.
    pub fn finish(mut self) -> Self {
        let known = self.types.iter().enumerate().find_map(|(at, text)| Some((at, type_of(text)?)));
        let resource_type = match known {
            Some((_, "thesis")) if self.is_doctoral => "doctoral thesis",
            Some((_, known)) => known,
            None => "other",
        };
        self.record.push("dc:type", Node::new(resource_type));
        let unknown = self.types.iter().filter(|text| type_of(text).is_none());
        self.leftovers.extend(unknown.map(|text| ("type".to_owned(), text.clone())));
        self.split_dissertation_number();
        self
    }

    /// junii2's starts with the five digits that stand for the university.
    fn split_dissertation_number(&mut self) {
        let whole = self.record.text_of("dcndl:dissertationNumber").unwrap_or_default().to_owned();
        let Some((grantor, number)) = whole.split_at_checked(5) else { return };
        let starts_with_letter = number.starts_with(|c: char| !c.is_ascii_digit());
        if grantor.bytes().all(|byte| byte.is_ascii_digit())
            && starts_with_letter
            && let Some(first) = self.record.all_mut("jpcoar:degreeGrantor").first_mut()
        {
            let id = Node::new(grantor).with_attr("nameIdentifierScheme", "kakenhi");
            first.push("jpcoar:nameIdentifier", id);
            self.record.all_mut("dcndl:dissertationNumber")[0] = Node::new(number);
        }
    }
}

fn type_of(text: &str) -> Option<&'static str> {
    let text = text.to_lowercase();
    let renamed = TYPES.iter().find(|(name, _)| *name == text).map(|(_, own)| *own);
    let term = resource_types::find(&text).or_else(|| resource_types::successor(&text));
    renamed.or(term.map(|term| term.value))
}

fn relation_type(name: &str) -> Option<&'static str> {
    let all = bunko_shared::catalog::vocabularies::RELATION_TYPES;
    all.iter().map(|term| term.value).find(|kind| kind.eq_ignore_ascii_case(name))
}

/// Without any time of day.
pub fn day_of(text: &str) -> &str {
    text.split_once('T').filter(|(day, _)| day.len() == 10).map_or(text, |(day, _)| day)
}

/// A DOI may be the published work's and not the item's own, so it is only a relation.
fn identifier(text: &str) -> (&'static str, Node) {
    match paths::web_url(text) {
        _ if doi::bare(text).is_some() => relation("", "DOI", text),
        Some(url) => {
            let kind = if url.contains("://hdl.handle.net/") { "HDL" } else { "URI" };
            ("jpcoar:identifier", Node::new(url).with_attr(KIND, kind))
        }
        None => ("datacite:description", Node::new(text).with_attr("descriptionType", "Other")),
    }
}

fn related(kind: &str, text: &str) -> (&'static str, Node) {
    match paths::web_url(text) {
        _ if doi::bare(text).is_some() => relation(kind, "DOI", text),
        Some(url) => relation(kind, "URI", url),
        None => {
            let titled = Node::default().with("jpcoar:relatedTitle", Node::new(text));
            ("jpcoar:relation", titled.with_attr("relationType", kind))
        }
    }
}

fn relation(kind: &str, scheme: &str, text: &str) -> (&'static str, Node) {
    let text = text.trim_start_matches("info:doi/").trim_start_matches("info:pmid/");
    let bare = doi::bare(text).filter(|_| scheme == "DOI");
    let id = Node::new(bare.map_or_else(|| text.to_owned(), |bare| doi::url(&bare)));
    let relation = Node::default().with("jpcoar:relatedIdentifier", id.with_attr(KIND, scheme));
    ("jpcoar:relation", relation.with_attr("relationType", kind))
}
