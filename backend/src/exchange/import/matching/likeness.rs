//! How a row is told to be about the same work as an item, when it has no id.

use bunko_shared::item_types::ItemType;
use bunko_shared::{Node, record};
use serde::{Deserialize, Serialize};

use crate::exchange::import::steps::entry::loose;
use crate::platform::error::Result;
use crate::site::db::fingerprint;

/// What two works have in common, most telling first. The first four include the volume and issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Likeness {
    Everything,
    TitleAndPage,
    TitleAndFile,
    FileAndPage,
    /// Also a title and no page on either side.
    TitleAndAnyPage,
    File,
    Title,
    Page,
}

impl Likeness {
    pub fn is_certain(self) -> bool {
        self <= Self::FileAndPage
    }
}

/// Works that have the same mark are alike in that way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Mark(pub Likeness, i64);

/// The elements that a table of contents shows.
pub fn heading_of(item_type: &ItemType, metadata: &Node) -> Node {
    let mut heading = Node::default();
    let shown = ["dc:title", "jpcoar:creator", "jpcoar:volume", "jpcoar:issue"];
    let shown = shown.into_iter().chain(["jpcoar:pageStart", "jpcoar:pageEnd"]);
    for field in item_type.fields.iter().filter(|field| shown.clone().any(|name| field.feeds(name)))
    {
        record::add_values(&mut heading, &field.property, metadata.all(&field.id).iter().cloned());
    }
    heading
}

pub fn file_mark(sha256: &str) -> Result<Mark> {
    Ok(Mark(Likeness::File, fingerprint(&sha256)?))
}

/// Most telling first. `files` are checksums.
pub fn marks(heading: &Node, files: &[&str]) -> Result<Vec<Mark>> {
    let text = |element| loose(heading.text_of(element).unwrap_or_default());
    let (page, issue) = (text("jpcoar:pageStart"), [text("jpcoar:volume"), text("jpcoar:issue")]);
    let mut shared: Vec<(Likeness, [&str; 3])> = Vec::new();
    let titles: Vec<String> =
        heading.all("dc:title").iter().map(|title| loose(&title.text)).collect();
    for title in &titles {
        shared.extend([
            (Likeness::TitleAndAnyPage, [&**title, &*page, ""]),
            (Likeness::Title, [&**title, "", ""]),
        ]);
        shared
            .extend((!page.is_empty()).then_some((Likeness::TitleAndPage, [&**title, &*page, ""])));
        for file in files {
            shared.push((Likeness::Everything, [title, &page, file]));
            shared.push((Likeness::TitleAndFile, [title, "", file]));
        }
    }
    if !page.is_empty() {
        shared.push((Likeness::Page, ["", &page, ""]));
        shared.extend(files.iter().map(|file| (Likeness::FileAndPage, ["", &*page, *file])));
    }
    let mark = |(likeness, parts): (Likeness, [&str; 3])| {
        Ok(Mark(likeness, fingerprint(&(parts, likeness.is_certain().then_some(&issue)))?))
    };
    let all = shared.into_iter().map(mark).chain(files.iter().map(|file| file_mark(file)));
    let mut marks: Vec<Mark> = all.collect::<Result<_>>()?;
    marks.sort_unstable();
    marks.dedup();
    Ok(marks)
}
