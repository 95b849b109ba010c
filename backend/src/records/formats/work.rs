//! A record boiled down to what citations, reference managers and search engines ask for.

use bunko_shared::catalog::RESOURCE;
use bunko_shared::display::{self, Order};
use bunko_shared::{Lang, Node, doi, paths};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Article,
    NewspaperArticle,
    ConferencePaper,
    /// A talk or a poster.
    Presentation,
    DoctoralThesis,
    MasterThesis,
    Thesis,
    Book,
    Chapter,
    Report,
    Dataset,
    Software,
    Image,
    Video,
    Sound,
    Other,
}

impl Kind {
    fn of(resource_type: &str) -> Self {
        match resource_type {
            "conference paper" => Self::ConferencePaper,
            "doctoral thesis" => Self::DoctoralThesis,
            "master thesis" => Self::MasterThesis,
            "thesis" | "bachelor thesis" => Self::Thesis,
            "book" | "conference proceedings" => Self::Book,
            "book part" => Self::Chapter,
            "working paper" => Self::Report,
            "software" | "source code" => Self::Software,
            "dataset" => Self::Dataset,
            "conference presentation"
            | "conference poster"
            | "conference output"
            | "conference object"
            | "lecture" => Self::Presentation,
            "image" | "still image" => Self::Image,
            "moving image" | "video" => Self::Video,
            "sound" => Self::Sound,
            "newspaper" => Self::NewspaperArticle,
            "editorial" => Self::Article,
            other if other.ends_with("report") => Self::Report,
            other if other.ends_with(" data") => Self::Dataset,
            other if other.ends_with("article") || other.ends_with(" paper") => Self::Article,
            _ => Self::Other,
        }
    }

    pub fn is_thesis(self) -> bool {
        matches!(self, Self::DoctoralThesis | Self::MasterThesis | Self::Thesis)
    }
}

pub struct Author<'a> {
    pub name: String,
    pub is_organisation: bool,
    pub node: &'a Node,
}

impl Author<'_> {
    /// The family and given names, when they were entered apart or a comma says which is which.
    pub fn parts(&self) -> Option<(&str, &str)> {
        if self.is_organisation {
            return None;
        }
        let (family, given) = self.name.split_once([',', '，']).or_else(|| self.entered_parts())?;
        Some((family.trim(), given.trim()))
            .filter(|(family, given)| !family.is_empty() && !given.is_empty())
    }

    /// The two that make up the name, in either order. Others are in another language.
    fn entered_parts(&self) -> Option<(&str, &str)> {
        let makes_name = |first: &str, last: &str| {
            self.name.strip_prefix(first).is_some_and(|rest| rest.trim_start() == last)
        };
        let entered = |element| self.node.all(element).iter().map(|name| name.text.as_str());
        entered("jpcoar:familyName")
            .flat_map(|family| entered("jpcoar:givenName").map(move |given| (family, given)))
            .find(|(family, given)| makes_name(family, given) || makes_name(given, family))
    }

    /// `Family, Given` where the parts are known, which is how other programs tell them apart.
    pub fn inverted(&self) -> String {
        self.parts()
            .map_or_else(|| self.name.clone(), |(family, given)| format!("{family}, {given}"))
    }

    pub fn urls(&self) -> impl Iterator<Item = String> {
        display::identifiers(self.node).into_iter().filter_map(|identifier| identifier.url)
    }
}

/// Each value is given once, in `lang` where the record has it so.
pub struct Work<'a> {
    pub record: &'a Node,
    pub lang: Lang,
    pub kind: Kind,
    pub authors: Vec<Author<'a>>,
    /// The year, month and day of issue, as far as they are known.
    pub date: Vec<u16>,
    pub permalink: &'a str,
}

impl<'a> Work<'a> {
    pub fn new(record: &'a Node, lang: Lang, permalink: &'a str) -> Self {
        let author = |node: &'a Node| {
            let name = display::person_name(node, lang, Order::ItemPage)?.text;
            let is_organisation =
                node.all_where("jpcoar:creatorName", "nameType", "Organizational").next().is_some();
            Some(Author { name, is_organisation, node })
        };
        Self {
            record,
            lang,
            kind: Kind::of(record.text_of("dc:type").unwrap_or_default()),
            authors: record.all("jpcoar:creator").iter().filter_map(author).collect(),
            date: display::issued(record).map(date_parts).unwrap_or_default(),
            permalink,
        }
    }

    pub fn text(&self, path: &str) -> Option<&'a str> {
        display::choose(self.record.select(path), self.lang, Order::ItemPage)
            .map(|node| node.text.as_str())
    }

    pub fn title(&self) -> &'a str {
        self.text("dc:title").unwrap_or_default()
    }

    pub fn conference(&self) -> Option<&'a str> {
        self.text("jpcoar:conference/jpcoar:conferenceName")
    }

    /// The journal, book or proceedings that it appeared in.
    pub fn container(&self) -> Option<&'a str> {
        self.text("jpcoar:sourceTitle").or_else(|| self.conference())
    }

    /// Whether it was given at a conference, and printed nowhere.
    pub fn is_only_presented(&self) -> bool {
        self.conference().is_some() && self.text("jpcoar:sourceTitle").is_none()
    }

    /// For a thesis, the university.
    pub fn publisher(&self) -> Option<&'a str> {
        let grantor = self.text("jpcoar:degreeGrantor/jpcoar:degreeGrantorName");
        grantor
            .filter(|_| self.kind.is_thesis())
            .or_else(|| self.text("dc:publisher"))
            .or_else(|| self.text("jpcoar:publisher/jpcoar:publisherName"))
    }

    pub fn pages(&self, dash: &str) -> Option<String> {
        let first = self.text("jpcoar:pageStart")?;
        let last = self.text("jpcoar:pageEnd").filter(|last| *last != first);
        Some(last.map_or_else(|| first.to_owned(), |last| format!("{first}{dash}{last}")))
    }

    pub fn issns(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let is_issn =
            |id: &&Node| id.attr("identifierType").is_some_and(|kind| kind.ends_with("ISSN"));
        self.record.all("jpcoar:sourceIdentifier").iter().filter(is_issn).map(|id| id.text.as_str())
    }

    /// Its own, or that of the book that it is part of.
    pub fn isbn(&self) -> Option<&'a str> {
        let relations = self.record.all("jpcoar:relation").iter();
        relations
            .filter(|relation| {
                matches!(relation.attr("relationType"), None | Some("isIdenticalTo" | "isPartOf"))
            })
            .find_map(|relation| {
                relation.all_where("jpcoar:relatedIdentifier", "identifierType", "ISBN").next()
            })
            .map(|isbn| isbn.text.as_str())
    }

    /// The DOI that this repository granted.
    pub fn granted_doi(&self) -> Option<&'a str> {
        self.record.text_of("jpcoar:identifierRegistration").filter(|id| id.starts_with("10."))
    }

    /// The granted one, else the publisher's for the same work. Those of related works are not its own.
    pub fn doi(&self) -> Option<String> {
        let identical = self
            .record
            .all_where("jpcoar:relation", "relationType", "isIdenticalTo")
            .flat_map(|same| same.all_where("jpcoar:relatedIdentifier", "identifierType", "DOI"));
        let mut stated =
            self.record.all_where("jpcoar:identifier", "identifierType", "DOI").chain(identical);
        self.granted_doi().map(str::to_owned).or_else(|| stated.find_map(|id| doi::bare(&id.text)))
    }

    pub fn summary(&self) -> Option<String> {
        display::abstracts(self.record, self.lang).into_iter().next().map(|shown| shown.text)
    }

    pub fn keywords(&self) -> Vec<String> {
        display::keywords(self.record).into_iter().map(|shown| shown.text).collect()
    }

    pub fn licence_url(&self) -> Option<&'a str> {
        self.record
            .all("dc:rights")
            .iter()
            .find_map(|rights| paths::web_url(rights.attr(RESOURCE)?))
    }

    /// Such as `2026-03` with the separator `-`.
    pub fn date_text(&self, separator: &str) -> Option<String> {
        let parts: Vec<String> = self.date.iter().map(|part| format!("{part:02}")).collect();
        (!parts.is_empty()).then(|| parts.join(separator))
    }
}

/// Of a span, the start. A migrated date may be invalid; what comes before the fault is kept.
pub fn date_parts(iso: &str) -> Vec<u16> {
    let day = iso.split(['/', 'T']).find(|part| !part.is_empty()).unwrap_or_default();
    let parts = day.split('-').zip([9999, 12, 31]);
    parts
        .map_while(|(part, max)| part.parse().ok().filter(|number| (1..=max).contains(number)))
        .collect()
}

/// For formats in which a line break or a control character would end the value.
pub fn on_one_line(text: &str) -> String {
    let is_break = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    text.split(is_break).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}
