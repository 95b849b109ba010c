//! An item's words, sorted into the fields that a search can name.

use std::collections::BTreeSet;

use bunko_shared::analyzer::{self, VALUE_BREAK, is_cjk};
use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use bunko_shared::catalog::{self, AUTHOR_ID};
use bunko_shared::display::{self, Order};
use bunko_shared::files::FileAccess;
use bunko_shared::{ItemId, Lang, Node, record};
use sha2::{Digest, Sha256};

use super::readings;
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::snapshot::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    Title,
    Creator,
    Subject,
    Description,
    Source,
    Publisher,
    Contributor,
    Identifier,
    AuthorIdentifier,
    DissertationNumber,
    Degree,
    Grantor,
    Format,
    Rights,
    Funder,
    Award,
    Other,
    /// The text of open files.
    Body,
    /// Titles and creators with their kanji, kana and accents as written.
    Spelling,
    /// A [`key`] for each whole title and identifier, and the keys of the item's people.
    Whole,
}

impl Field {
    /// Those of the advanced search come first, in the order of `shared`'s `FIELDS`.
    #[rustfmt::skip]
    pub const ALL: [Self; 20] = [
        Self::Title, Self::Creator, Self::Subject, Self::Description, Self::Source, Self::Publisher,
        Self::Contributor, Self::Identifier, Self::AuthorIdentifier, Self::DissertationNumber, Self::Degree,
        Self::Grantor, Self::Format, Self::Rights, Self::Funder, Self::Award, Self::Other, Self::Body,
        Self::Spelling, Self::Whole,
    ];

    /// Where a value goes, given the element at the top of the record and its own.
    fn of(top: &str, element: &str) -> Option<Self> {
        Some(match (top, element) {
            ("dc:type" | "dc:language" | "dcterms:accessRights" | "oaire:version", _) => {
                return None;
            }
            ("dc:title" | "dcterms:alternative", _) => Self::Title,
            (_, "jpcoar:affiliationName") => Self::Other,
            ("jpcoar:creator" | "jpcoar:contributor", "jpcoar:nameIdentifier") => {
                Self::AuthorIdentifier
            }
            ("jpcoar:creator", _) => Self::Creator,
            ("jpcoar:contributor", _) => Self::Contributor,
            ("jpcoar:subject", _) => Self::Subject,
            ("datacite:description", _) => Self::Description,
            ("jpcoar:sourceTitle", _) => Self::Source,
            ("dc:publisher" | "jpcoar:publisher", _) => Self::Publisher,
            ("dcndl:dissertationNumber", _) => Self::DissertationNumber,
            ("dcndl:degreeName", _) => Self::Degree,
            (_, "jpcoar:degreeGrantorName") => Self::Grantor,
            (_, "jpcoar:mimeType") => Self::Format,
            ("jpcoar:file", _) => return None,
            ("dc:rights" | "jpcoar:rightsHolder", _) => Self::Rights,
            (_, "jpcoar:awardNumber") => Self::Award,
            (_, "jpcoar:funderName" | "jpcoar:fundingStream") => Self::Funder,
            (_, "jpcoar:funderIdentifier" | "jpcoar:fundingStreamIdentifier") => Self::Funder,
            _ if element.contains("dentifier") => Self::Identifier,
            _ => Self::Other,
        })
    }
}

/// What an engine holds of an item.
pub struct Document {
    pub id: ItemId,
    /// Folded metadata by field. A deleted item has none.
    pub texts: Vec<(Field, String)>,
    /// One for each of the item's searched files, in their order.
    pub files: Vec<FileText>,
}

pub struct FileText {
    pub folded: String,
    /// Where each passage begins, in bytes.
    pub starts: Vec<usize>,
}

impl FileText {
    fn new(passages: Vec<String>) -> Self {
        let mut text = Self { folded: String::new(), starts: Vec::new() };
        for passage in passages {
            text.starts.push(text.folded.len());
            text.folded.push_str(&analyzer::fold(&passage));
        }
        text
    }
}

/// An identifier without the address of its resolver, so that either form finds the other.
pub fn bare_identifier(text: &str) -> &str {
    const RESOLVERS: [&str; 9] = [
        "https://",
        "http://",
        "dx.",
        "doi.org/",
        "hdl.handle.net/",
        "orcid.org/",
        "info:doi/",
        "doi:",
        "hdl:",
    ];
    RESOLVERS.iter().fold(text, |text, start| match text.split_at_checked(start.len()) {
        Some((head, rest)) if head.eq_ignore_ascii_case(start) => rest,
        _ => text,
    })
}

/// One word that stands for a whole folded value, whatever its punctuation.
pub fn key(folded: &str) -> String {
    let letters: String = folded.chars().filter(|c| c.is_alphanumeric()).collect();
    hex::encode(&Sha256::digest(letters)[..8])
}

/// One word that stands for a linked author. The colon keeps it apart from any [`key`].
pub fn author_key(id: &str) -> String {
    hex::encode(&Sha256::digest(format!("author:{id}"))[..8])
}

/// One word that stands for a person's whole name.
pub fn name_token(name: &str) -> String {
    hex::encode(&Sha256::digest(format!("name:{}", analyzer::letters(name)))[..8])
}

/// The [`values`], and the other forms under which the item is found.
fn indexed_values(site: &Site, item: &Item) -> Result<Vec<(Field, String)>> {
    let mut values = values(site, item)?;
    // A dash after kana folds to a long vowel, but it may as well stand between two words.
    let parted = Vec::from_iter(
        values.iter().filter_map(|(field, value)| Some((*field, readings::parted(value)?))),
    );
    values.extend(parted);
    let fields = site.item_type(item.version.item_type)?.fields.iter();
    let of_people = fields.filter(|field| matches!(&*field.property, CREATOR | CONTRIBUTOR));
    for person in of_people.flat_map(|field| field.for_readers(&item.version.metadata)) {
        let shown = display::person_name(&person, Lang::Ja, Order::ItemPage).map(|name| name.text);
        let names = BTreeSet::from_iter(display::whole_names(&person).chain(shown));
        let keys = names.iter().map(|name| name_token(name));
        let keys = keys.chain(person.attr(AUTHOR_ID).map(author_key));
        values.extend(keys.map(|key| (Field::Whole, key)));
    }
    Ok(values)
}

/// Every value that readers see, as it is written, with its field.
pub fn values(site: &Site, item: &Item) -> Result<Vec<(Field, String)>> {
    let (item_type, metadata) = (site.item_type(item.version.item_type)?, &item.version.metadata);
    let mut values = Vec::new();
    for (top, nodes) in record::describe(item_type, metadata).children() {
        for node in nodes {
            collect(top, top, node, &mut values);
        }
    }
    for field in &item_type.fields {
        if !field.hidden && catalog::is_local(&field.property) && !field.is_bibliographic() {
            values.extend(
                metadata.all(&field.id).iter().map(|node| (Field::Other, node.text.clone())),
            );
        }
    }
    let granted = item.live_doi().map(|doi| &doi.value).into_iter().chain(&item.handle);
    values.extend(granted.map(|identifier| (Field::Identifier, identifier.clone())));
    for file in item.offered_files().iter().filter(|file| file.access != FileAccess::NotPublished) {
        let licence = file.known_licence();
        values.push((Field::Format, file.media_type.clone()));
        values
            .push((Field::Rights, licence.map_or(&*file.licence, |term| term.label.ja).to_owned()));
    }
    Ok(values)
}

fn collect(top: &str, element: &str, node: &Node, values: &mut Vec<(Field, String)>) {
    if let Some(field) = Field::of(top, element) {
        values.extend((!node.text.is_empty()).then(|| (field, node.text.clone())));
        let is_number = field == Field::Award || element.ends_with("Identifier");
        if is_number && top == "jpcoar:fundingReference" && !node.text.is_empty() {
            values.push((Field::Identifier, node.text.clone()));
        }
        // A name entered in parts is searched for whole.
        for family in node.all("jpcoar:familyName") {
            let given =
                node.all("jpcoar:givenName").iter().filter(|name| name.lang() == family.lang());
            values.extend(given.map(|given| (field, format!("{} {}", family.text, given.text))));
        }
    }
    values.extend(node.attr(AUTHOR_ID).map(|id| (Field::AuthorIdentifier, id.to_owned())));
    for (name, children) in node.children() {
        for child in children {
            collect(top, name, child, values);
        }
    }
}

impl Document {
    /// `files` has the passages of each searched file.
    pub fn new(site: &Site, item: &Item, files: Vec<Vec<String>>) -> Result<Self> {
        let mut document = Self { id: item.id(), texts: Vec::new(), files: Vec::new() };
        if !item.filing.deleted {
            for (field, value) in indexed_values(site, item)? {
                document.add(field, &value);
            }
            document.files.extend(files.into_iter().map(FileText::new));
        }
        Ok(document)
    }

    fn add(&mut self, field: Field, value: &str) {
        let is_identifier = matches!(field, Field::Identifier | Field::AuthorIdentifier);
        let is_name = matches!(field, Field::Creator | Field::Contributor);
        let value = if is_identifier { bare_identifier(value) } else { value };
        // A name or a number is also typed without its separators: 見本花子, 12345678.
        let joined: String = value.chars().filter(|c| c.is_alphanumeric()).collect();
        let is_joinable = (is_name && joined.chars().all(is_cjk))
            || (is_identifier
                && joined.trim_end_matches(['X', 'x']).bytes().all(|b| b.is_ascii_digit()));
        for form in
            [Some(value), (is_joinable && joined != value).then_some(&joined)].into_iter().flatten()
        {
            self.push(field, &analyzer::fold(form));
            if matches!(field, Field::Title | Field::Creator) {
                self.push(Field::Spelling, &analyzer::spelling(form));
            }
        }
        if is_identifier || field == Field::Title {
            self.push(Field::Whole, &key(&analyzer::fold(value)));
        }
    }

    fn push(&mut self, field: Field, folded: &str) {
        match self.texts.iter_mut().find(|(known, _)| *known == field) {
            Some((_, text)) => {
                text.push(VALUE_BREAK);
                text.push_str(folded);
            }
            None => self.texts.push((field, folded.to_owned())),
        }
    }
}
