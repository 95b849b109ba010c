//! The rows of an item page's list of files.

use super::day;
use crate::catalog::vocabularies::OBJECT_TYPES;
use crate::catalog::{Content, Term};
use crate::file_contents::Format;
use crate::files::{FileAccess, is_safe_inline, readable_size};
use crate::items::{FileView, ItemView};
use crate::{Label, Lang, Node, paths};

/// A stored file, or a link to a file elsewhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileRow {
    pub name: String,
    /// A few letters for the icon, such as `PDF`.
    pub format: String,
    /// None when the reader may not have it.
    pub url: Option<String>,
    pub is_external: bool,
    /// What it is to the work, such as its full text. None when that is not stated.
    pub role: Option<&'static Term>,
    /// Whether its button is the page's main one.
    pub leads: bool,
    /// The file's name under its label, its size and its version.
    pub facts: String,
    /// Why not everyone can download it.
    pub restriction: Option<String>,
    /// Why this reader cannot, and what they can do.
    pub refusal: Option<crate::sharing::FileRefusal>,
    pub licence: String,
    pub licence_url: Option<&'static str>,
    pub preview: Option<Preview>,
    /// The address of a picture of its first page.
    pub first_page: Option<String>,
}

impl FileRow {
    pub fn is_full_text(&self) -> bool {
        self.role.is_some_and(|role| role.value == "fulltext")
    }

    /// Its role, unless its name says the same.
    pub fn badge(&self, lang: Lang) -> Option<&'static str> {
        let role = self.role?.label.get(lang);
        let is_said = self.name == role || (role == "本文" && self.name == "全文");
        (!is_said).then_some(role)
    }

    /// The words on its button.
    pub fn action(&self) -> Label {
        if self.is_external {
            Label::new("開く", "Open")
        } else {
            Label::new("ダウンロード", "Download")
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preview {
    /// What a reader with no script opens.
    pub url: String,
    /// The name in its address.
    pub file: String,
    pub media_type: String,
    /// Whether the server reads it, because the browser cannot show it safely.
    pub is_read: bool,
}

impl Preview {
    pub fn is_picture(&self) -> bool {
        !self.is_read && self.media_type.starts_with("image/")
    }
}

fn preview(entry: &FileView) -> Option<Preview> {
    let is_read = !is_safe_inline(&entry.file.media_type);
    (entry.downloadable && (!is_read || Format::of(&entry.file).is_some())).then(|| Preview {
        url: if is_read { paths::contents_of(&entry.url) } else { paths::preview_of(&entry.url) },
        file: entry.file.name.clone(),
        media_type: entry.file.media_type.clone(),
        is_read,
    })
}

fn role(object_type: &str) -> Option<&'static Term> {
    Content::Choice(OBJECT_TYPES).term(object_type).filter(|term| term.value != "other")
}

/// The address of the file as a picture beside the title, if it is such a picture.
fn thumbnail_url(entry: &FileView) -> Option<String> {
    let preview = entry.file.is_thumbnail().then(|| preview(entry))??;
    preview.is_picture().then_some(preview.url)
}

/// The name and address of each thumbnail.
pub fn thumbnails(item: &ItemView) -> Vec<(String, String)> {
    let named =
        |entry: &FileView| Some((entry.file.shown_name().to_owned(), thumbnail_url(entry)?));
    item.files.iter().filter_map(named).collect()
}

pub fn file_rows(item: &ItemView, record: &Node, lang: Lang) -> Vec<FileRow> {
    let stored = item.files.iter().filter(|entry| thumbnail_url(entry).is_none());
    let external = record.all("jpcoar:file").iter().filter_map(external_row);
    let mut rows: Vec<FileRow> = stored.map(|entry| stored_row(entry, lang)).collect();
    if item.takedown.is_some() {
        for row in &mut rows {
            row.restriction = Some(lang.pick("公開停止中", "Taken down").to_owned());
        }
    }
    rows.extend(external);
    rows.sort_by_key(|row| !row.is_full_text());
    // While the full text is closed, no other file may pass for it.
    let has_full_text = rows.iter().any(FileRow::is_full_text);
    let may_lead = |row: &FileRow| row.url.is_some() && row.is_full_text() == has_full_text;
    if let Some(row) = rows.iter_mut().find(|row| may_lead(row)) {
        row.leads = true;
    }
    rows
}

fn joined<'a>(facts: impl IntoIterator<Item = &'a str>) -> String {
    facts.into_iter().filter(|fact| !fact.is_empty()).collect::<Vec<_>>().join(" · ")
}

fn stored_row(entry: &FileView, lang: Lang) -> FileRow {
    let file = &entry.file;
    let extension = file.name.rsplit_once('.').map(|(_, extension)| extension);
    let format = extension.filter(|letters| letters.is_ascii() && (1..=4).contains(&letters.len()));
    let restriction = match (entry.embargo, file.access) {
        (Some(opens), _) => {
            let opens = day(opens, lang);
            Some(lang.pick(format!("{opens}に公開"), format!("Opens on {opens}")))
        }
        (None, FileAccess::Open) => None,
        (None, _) if entry.campus => Some(lang.pick("学内限定", "Campus only").to_owned()),
        (None, FileAccess::SignedIn) if !file.groups.is_empty() => {
            Some(lang.pick("指定グループのみ", "Certain groups only").to_owned())
        }
        (None, access) => Some(access.label().get(lang).to_owned()),
    };
    let own_name = if file.label.is_empty() { "" } else { &file.name };
    let licence = file.known_licence();
    FileRow {
        name: file.shown_name().to_owned(),
        format: format.unwrap_or("file").to_ascii_uppercase(),
        url: entry.downloadable.then(|| entry.url.clone()),
        is_external: false,
        role: role(&file.object_type),
        leads: false,
        facts: joined([own_name, &readable_size(file.size), &file.version]),
        restriction,
        refusal: entry.refusal.clone(),
        licence: licence.map_or(file.licence.as_str(), |term| term.label.get(lang)).to_owned(),
        licence_url: licence.map(|term| term.uri),
        preview: preview(entry),
        first_page: (entry.downloadable && file.media_type == "application/pdf")
            .then(|| paths::thumbnail_of(&entry.url)),
    }
}

/// Whether a file elsewhere has a row that leaves out nothing that a reader would miss.
pub(super) fn is_whole_in_its_row(file: &Node) -> bool {
    external_row(file).is_some()
        && ["datacite:date", "datacite:version"].iter().all(|part| file.all(part).is_empty())
}

fn external_row(file: &Node) -> Option<FileRow> {
    let uri = file.first("jpcoar:URI")?;
    let url = paths::web_url(&uri.text)?;
    let label = uri.attr("label");
    let facts = [label.and(Some(url)), file.text_of("jpcoar:extent")];
    Some(FileRow {
        name: label.unwrap_or(url).to_owned(),
        format: "URL".to_owned(),
        url: Some(url.to_owned()),
        is_external: true,
        role: uri.attr("objectType").and_then(role),
        facts: joined(facts.into_iter().flatten()),
        ..FileRow::default()
    })
}
