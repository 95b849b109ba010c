//! A pulled item of which there is only a harvested record.

use bunko_shared::catalog::Content;
use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::questions::Answers;
use bunko_shared::{Finding, Message, Node, Text};
use chrono::NaiveDate;
use url::{Position, Url};

use super::files;
use crate::exchange::import::applying::xml_record;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::steps::entry::{Entry, FileEntry};
use crate::exchange::import::steps::unmapped::Unmapped;
use crate::exchange::import::steps::xml_versions;
use crate::exchange::moving_in::campus_files;
use crate::exchange::moving_in::folder::{File, Item};
use crate::platform::table::unreadable;
use crate::records::formats::harvested::{self, Harvested};
use crate::records::formats::weko::cells::FILE;
use crate::records::identifiers::handle;

const ADDRESS: &str = "jpcoar:URI";

/// The record shows everyone that it exists, so it stays listed.
pub const FILE_FOR_STAFF: Message = Message::new(
    "file_access_unclear",
    "ファイル「{name}」を元のサイトで誰が利用できたかがわからないため、名前だけを表示し、管理者だけが開けるようにします",
    "It is not clear who could have the file “{name}” at the old site, so it is listed, but only staff can open it",
);
pub const FILE_PRESUMED_OPEN: Message = Message::new(
    "file_presumed_open",
    "レコードにファイルの公開範囲の記載がありません。ログインせずに取得できたため、切り替えの前に確かめるまで、仮に公開します",
    "The record does not say who may have a file. That came without a sign-in, so it is open on the copy, to be confirmed before the switch",
);
pub const FILE_MAY_BE_CAMPUS_ONLY: Message = Message::new(
    "file_may_be_campus_only",
    "レコードにファイルの公開範囲の記載がなく、学内限定だったかもしれないため、名前だけを表示し、管理者だけが開けるようにします",
    "The record does not say who may have a file, which may have been campus-only. So it is listed, but only staff can open it",
);

pub fn read(pulled: &Pulled, xml: &str) -> Result<Harvested, Finding> {
    harvested::read(&pulled.folder.read(xml).map_err(unreadable)?)
}

/// Its metadata go by element, since the item type is chosen later.
pub fn entry<'a>(
    pulled: &Pulled,
    item: &'a Item,
    Harvested { mut record, leftovers, accessioned }: Harvested,
    today: NaiveDate,
    answers: &Answers,
    findings: &mut Vec<Finding>,
) -> (Entry, Vec<(FileEntry, Option<&'a File>)>) {
    drop_empty(&mut record);
    let (translated, mut unmapped) = xml_versions::translate(&mut record);
    let leftover =
        |(name, text): (String, String)| Unmapped { label: Text::new(&name, &name), text };
    unmapped.extend(leftovers.into_iter().map(leftover));
    let (agency, doi) = xml_record::take_doi(&mut record).ok().flatten().unzip();
    let is_kept = |id: &Node| !is_own_address(pulled, item, id);
    record.all_mut("jpcoar:identifier").retain(is_kept);
    let (mut left, mut pairs) = (Vec::from_iter(&item.files), Vec::new());
    for named in record.take(FILE) {
        let url = named.text_of(ADDRESS).unwrap_or_default();
        let file = files::take(&mut left, |file| file.url.as_deref().map(str::trim) == Some(url));
        pairs.push((named, file));
    }
    // `oai_dc` names no file, so the pull found them on the item's page.
    pairs.extend(left.into_iter().map(|file| {
        let address = Node::new(file.url.clone().unwrap_or_else(|| file.name.clone()));
        (Node::default().with(ADDRESS, address), Some(file))
    }));
    let pair = |(named, file): (Node, Option<&'a File>)| {
        let file = file.filter(|file| !files::is_elsewhere(pulled, file));
        (file_entry(named, file, today, answers, findings), file)
    };
    let pairs = pairs.into_iter().map(pair).collect();
    let entry = Entry {
        metadata: record,
        publish_date: accessioned,
        agency,
        doi: doi.unwrap_or_default(),
        unmapped,
        findings: translated,
        ..Entry::default()
    };
    (entry, pairs)
}

/// Live records hold elements such as `<jpcoar:creator/>`.
fn drop_empty(node: &mut Node) {
    node.edit_children(|_, children| {
        children.iter_mut().for_each(drop_empty);
        children.retain(|child| *child != Node::default());
    });
}

/// This site states the item's page, its files and its Handle by itself.
fn is_own_address(pulled: &Pulled, item: &Item, identifier: &Node) -> bool {
    let text = &identifier.text;
    let is_handle = identifier.attr("identifierType") == Some("HDL")
        && item.handle.is_some()
        && handle::bare(text) == item.handle;
    let url = Url::parse(text).ok().filter(|url| pulled.is_on_the_old_site(url));
    let is_page = |url: Url| item.addresses.iter().any(|own| *own == url[Position::BeforePath..]);
    let is_file = |file: &File| file.path.is_some() && file.url.as_ref() == Some(text);
    is_handle || url.is_some_and(is_page) || item.files.iter().any(is_file)
}

/// With no `file`, it is a link.
fn file_entry(
    named: Node,
    file: Option<&File>,
    today: NaiveDate,
    answers: &Answers,
    findings: &mut Vec<Finding>,
) -> FileEntry {
    let mut entry = FileEntry { states_access: true, ..FileEntry::default() };
    if let Some(file) = file {
        let address = named.first(ADDRESS).cloned().unwrap_or_default();
        let opens_on = file.opens_on.filter(|day| *day > today);
        let is_in_doubt = file.presumed_open && !campus_files::comes_open(file, answers);
        let is_closed = is_in_doubt || !file.open && opens_on.is_none();
        if is_in_doubt {
            findings.push(Finding::from(FILE_MAY_BE_CAMPUS_ONLY).warning());
        } else if is_closed && file.path.is_some() {
            findings.push(FILE_FOR_STAFF.with("name", &file.name).warning());
        } else if file.presumed_open && !campus_files::is_answered(answers) {
            findings.push(Finding::from(FILE_PRESUMED_OPEN).warning());
        }
        let dates = named.all("datacite:date").iter();
        entry.file = ItemFile {
            name: file.name.clone(),
            access: if is_closed { FileAccess::OnRequest } else { FileAccess::Open },
            opens_on: opens_on.filter(|_| !is_closed),
            label: address.attr("label").filter(|label| *label != file.name).unwrap_or("").into(),
            object_type: address.attr("objectType").unwrap_or_default().to_owned(),
            version: named.text_of("datacite:version").unwrap_or_default().to_owned(),
            dates: dates.filter(|date| Content::DateSpan.accepts(&date.text)).cloned().collect(),
            ..ItemFile::default()
        };
    }
    FileEntry { link: Some((FILE.to_owned(), named)), ..entry }
}
