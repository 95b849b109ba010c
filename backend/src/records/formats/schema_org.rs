//! schema.org as JSON-LD, for search engines.

use bunko_shared::{display, doi};
use serde_json::{Value, json};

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

pub fn describe(work: &Work<'_>, page_url: &str, files: &[OpenFile<'_>]) -> Value {
    let (files_member, file_class) = if work.kind == Kind::Dataset {
        ("distribution", "DataDownload")
    } else {
        ("encoding", "MediaObject")
    };
    let files = files.iter().map(|file| json!({"@type": file_class, "contentUrl": file.url, "encodingFormat": file.media_type}));
    let mut description = json!({
        "@context": VOCABULARY,
        "@type": class(work.kind),
        "@id": work.permalink,
        "identifier": work.permalink,
        "sameAs": work.doi().filter(|_| work.granted_doi().is_none()).as_deref().map(doi::url),
        "url": page_url,
        "name": work.title(),
        "alternateName": display::titles(work.record, work.lang).1.map(|title| title.text),
        "datePublished": work.date_text("-"),
        "description": work.summary().as_deref().or_else(|| work.text("datacite:description")),
        "keywords": work.keywords(),
        "inLanguage": work.text("dc:language").map(|code| match code {
            "jpn" => "ja",
            "eng" => "en",
            other => other,
        }),
        "publisher": work.publisher().map(|name| json!({"@type": "Organization", "name": name})),
        "pagination": work.pages("-"),
        "license": work.licence_url(),
        "isAccessibleForFree": work.text("dcterms:accessRights").map(|access| access == "open access"),
    });
    // Added afterwards, since `json!` would copy them.
    description["creator"] = work.authors.iter().map(creator).collect();
    description["isPartOf"] = container(work).into();
    description[files_member] = files.collect();
    prune(&mut description);
    description
}

fn creator(author: &Author<'_>) -> Value {
    let class = if author.is_organisation { "Organization" } else { "Person" };
    let (family, given) = author.parts().unzip();
    json!({
        "@type": class,
        "name": author.name,
        "familyName": family,
        "givenName": given,
        "sameAs": author.urls().collect::<Value>(),
    })
}

fn container(work: &Work<'_>) -> Option<Value> {
    let name = work.container()?;
    if work.kind != Kind::Article {
        return Some(json!({"@type": "CreativeWork", "name": name}));
    }
    let mut container =
        json!({"@type": "Periodical", "name": name, "issn": work.issns().collect::<Value>()});
    if let Some(volume) = work.text("jpcoar:volume") {
        container =
            json!({"@type": "PublicationVolume", "volumeNumber": volume, "isPartOf": container});
    }
    if let Some(issue) = work.text("jpcoar:issue") {
        container =
            json!({"@type": "PublicationIssue", "issueNumber": issue, "isPartOf": container});
    }
    Some(container)
}

/// Drops the members that say nothing.
fn prune(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|_, member| {
                !member.is_null() && member.as_array().is_none_or(|list| !list.is_empty())
            });
            members.values_mut().for_each(prune);
        }
        Value::Array(entries) => entries.iter_mut().for_each(prune),
        _ => {}
    }
}
