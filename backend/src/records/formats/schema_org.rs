//! schema.org as JSON-LD, for search engines.

use std::borrow::Cow;

use bunko_shared::{display, doi};
use serde::{Serialize, Serializer};

use super::work::{Author, Kind, Work};

pub const VOCABULARY: &str = "https://schema.org";

/// A file that a guest can download today.
pub struct OpenFile<'a> {
    pub url: String,
    pub media_type: &'a str,
    /// Not an abstract, a summary or a supplement.
    pub is_full_text: bool,
}

pub fn class(kind: Kind) -> &'static str {
    match kind {
        Kind::Article | Kind::ConferencePaper => "ScholarlyArticle",
        Kind::DoctoralThesis | Kind::MasterThesis | Kind::Thesis => "Thesis",
        Kind::Book => "Book",
        Kind::Chapter => "Chapter",
        Kind::Report => "Report",
        Kind::Dataset => "Dataset",
        Kind::Software => "SoftwareSourceCode",
        Kind::NewspaperArticle => "NewsArticle",
        Kind::Presentation | Kind::Image | Kind::Video | Kind::Sound | Kind::Other => {
            "CreativeWork"
        }
    }
}

/// The members that say something, in the order in which they were given.
pub struct Thing<'a>(Vec<(&'static str, Member<'a>)>);

#[derive(Serialize)]
#[serde(untagged)]
enum Member<'a> {
    Text(Cow<'a, str>),
    Flag(bool),
    Thing(Thing<'a>),
    List(Vec<Member<'a>>),
}

impl<'a> Thing<'a> {
    fn of_class(class: &'a str) -> Self {
        Self(Vec::with_capacity(5)).text("@type", Some(class))
    }

    fn with(mut self, name: &'static str, member: Option<Member<'a>>) -> Self {
        self.0.extend(member.map(|member| (name, member)));
        self
    }

    fn text(self, name: &'static str, text: Option<impl Into<Cow<'a, str>>>) -> Self {
        self.with(name, text.map(Member::text))
    }

    fn list(self, name: &'static str, members: impl Iterator<Item = Member<'a>>) -> Self {
        let members = Vec::from_iter(members);
        self.with(name, (!members.is_empty()).then_some(Member::List(members)))
    }

    fn part_of(self, whole: Option<Self>) -> Self {
        self.with("isPartOf", whole.map(Member::Thing))
    }
}

impl<'a> Member<'a> {
    fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(text.into())
    }
}

impl Serialize for Thing<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, member)| (name, member)))
    }
}

pub fn describe<'a>(work: &'a Work<'_>, page_url: &'a str, files: &'a [OpenFile<'_>]) -> Thing<'a> {
    let (files_member, file_class) = if work.kind == Kind::Dataset {
        ("distribution", "DataDownload")
    } else {
        ("encoding", "MediaObject")
    };
    let files = files.iter().map(|file| {
        Thing::of_class(file_class)
            .text("contentUrl", Some(&file.url))
            .text("encodingFormat", Some(file.media_type))
    });
    let others_doi = work.doi().filter(|_| work.granted_doi().is_none());
    let summary = work.summary().map(Cow::from);
    let language = work.text("dc:language").map(|code| match code {
        "jpn" => "ja",
        "eng" => "en",
        other => other,
    });
    let publisher =
        work.publisher().map(|name| Thing::of_class("Organization").text("name", Some(name)));
    let is_free = work.text("dcterms:accessRights").map(|access| access == "open access");
    Thing(Vec::with_capacity(20))
        .text("@context", Some(VOCABULARY))
        .text("@type", Some(class(work.kind)))
        .text("@id", Some(work.permalink))
        .text("identifier", Some(work.permalink))
        .text("sameAs", others_doi.as_deref().map(doi::url))
        .text("url", Some(page_url))
        .text("name", Some(work.title()))
        .text("alternateName", display::titles(work.record, work.lang).1.map(|title| title.text))
        .list("creator", work.authors.iter().map(creator).map(Member::Thing))
        .text("datePublished", work.date_text("-"))
        .text("description", summary.or_else(|| work.text("datacite:description").map(Cow::from)))
        .list("keywords", work.keywords().into_iter().map(Member::text))
        .text("inLanguage", language)
        .with("publisher", publisher.map(Member::Thing))
        .part_of(container(work))
        .text("pagination", work.pages("-"))
        .text("license", work.licence_url())
        .with("isAccessibleForFree", is_free.map(Member::Flag))
        .list(files_member, files.map(Member::Thing))
}

fn creator<'a>(author: &'a Author<'_>) -> Thing<'a> {
    let (family, given) = author.parts().unzip();
    Thing::of_class(if author.is_organisation { "Organization" } else { "Person" })
        .text("name", Some(&author.name))
        .text("familyName", family)
        .text("givenName", given)
        .list("sameAs", author.urls().map(Member::text))
}

fn container<'a>(work: &Work<'a>) -> Option<Thing<'a>> {
    let name = Some(work.container()?);
    if work.kind != Kind::Article {
        return Some(Thing::of_class("CreativeWork").text("name", name));
    }
    let mut container = Thing::of_class("Periodical")
        .text("name", name)
        .list("issn", work.issns().map(Member::text));
    for (class, member, element) in [
        ("PublicationVolume", "volumeNumber", "jpcoar:volume"),
        ("PublicationIssue", "issueNumber", "jpcoar:issue"),
    ] {
        if let Some(number) = work.text(element) {
            container = Thing::of_class(class).text(member, Some(number)).part_of(Some(container));
        }
    }
    Some(container)
}
