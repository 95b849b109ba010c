//! The files of a row: from the package, from the item as it is, or as links.

use bunko_shared::files::{FileAccess, ItemFile};
use bunko_shared::{Finding, Message, Node, Text};
use chrono::NaiveDate;
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use crate::exchange::import::sources::members::{is_pdf, last_segment};
use crate::exchange::import::sources::package::folded;
use crate::exchange::import::steps::entry::{Entry, FileEntry};
use crate::exchange::import::steps::unmapped::Unmapped;
use crate::platform::storage::Blob;
use crate::platform::table::cell_pointer;
use crate::records::formats::weko::cells::{groups_cell, is_same_text};
use crate::records::items::Item;

const MISSING: Message = Message::new(
    "file_missing",
    "ファイル「{path}」が見つかりません。表と一緒に渡すか、同じ ZIP に入れてください",
    "The file “{path}” was not found. Give it with the table, or put both in one zip",
);
const KEPT: Message = Message::new(
    "file_kept",
    "ファイルが同梱されていないため、登録済みのものをそのまま使います",
    "The file did not come with the table, so the stored one stays",
);
const REPLACED: Message = Message::new(
    "file_replaced",
    "登録済みのファイル「{name}」を、一緒に渡されたファイルで差し替えます",
    "The stored file “{name}” is replaced by the one that came with the table",
);
const EMPTY: Message = Message::new(
    "file_empty",
    "ファイル「{name}」が空 (0 バイト) です",
    "The file “{name}” is empty (0 bytes)",
);
const ONLY_LINKED: Message = Message::new(
    "file_only_linked",
    "ファイルが同梱されていないため、元のサイトへのリンクとして保存します。元のサイトを止めると切れます。表の隣の recid_ID フォルダーにファイルを入れて、取り込み直してください",
    "The file did not come with the table, so it is only a link, which ends with the old site. Put it in the folder recid_ID beside the table, and import again",
);
const LINK_SETTINGS: Message = Message::new(
    "link_settings_dropped",
    "外部ファイルへのリンクには、ファイル名とライセンスは保存されません",
    "A link to a file elsewhere keeps no file name or licence",
);
const NEW_ADDRESS: Message = Message::new(
    "file_address_changed",
    "ファイル名が元の URL ({url}) と違うため、アドレスが変わります。必要なら転送の表に加えてください",
    "The file's name is not the one in its old address ({url}), so the address changes. Add a redirect if it is cited",
);
const LINK_CLOSED: Message = Message::new(
    "file_link_closed",
    "{url} は公開されていないファイルへのリンクのため、非表示の独自項目に保存します",
    "{url} is a link to a file that is not open, so it is kept in a hidden local field",
);
const GROUPS_DROPPED: Message = Message::new(
    "file_groups_dropped",
    "WEKO のグループは引き継げないため、グループ限定のファイルは「公開しない」として保存します",
    "WEKO's groups cannot be carried over, so a file for one group is stored as not published",
);

#[derive(Default)]
pub struct Settled {
    pub files: Vec<ItemFile>,
    /// Each with its field.
    pub links: Vec<(String, Node)>,
    /// Links that readers may not have. A link has no access setting, so they are kept for staff alone.
    pub closed_links: Vec<Unmapped>,
    pub findings: Vec<Finding>,
}

/// An empty PDF is a download or a copy that failed. What an old site had is brought as it was.
pub fn empty_ones(
    entry: &Entry,
    blobs: &[Blob],
    before: Option<&Item>,
    is_migration: bool,
) -> Vec<Finding> {
    let stored = before.map_or(&[][..], |item| &item.version.files);
    let is_empty = |FileEntry { file, .. }: &&FileEntry| {
        blobs.iter().any(|blob| blob.size == 0 && blob.sha256 == file.sha256)
            && !stored.iter().any(|old| old.size == 0 && old.name == file.name)
    };
    let fault = |FileEntry { file, column, .. }: &FileEntry| {
        let finding = EMPTY.with("name", &file.name).at(cell_pointer(*column));
        if is_pdf(&file.name) && !is_migration { finding } else { finding.warning() }
    };
    entry.files.iter().flatten().filter(is_empty).map(fault).collect()
}

/// `stored` is None for a new item. `has_column` tells whether the table has a column whose pointer
/// ends so, and `is_listed` whether it has one for the stored file at a position.
pub fn settle(
    entries: &[FileEntry],
    stored: Option<&[ItemFile]>,
    has_column: &dyn Fn(&str) -> bool,
    is_listed: &dyn Fn(usize) -> bool,
    today: NaiveDate,
) -> Settled {
    let mut settled = Settled::default();
    let (mut missing, known) = (Vec::new(), stored.unwrap_or_default());
    for entry in entries {
        let about = |finding: Finding| finding.at(cell_pointer(entry.column));
        let exact = known.iter().find(|file| is_same_text(&file.name, &entry.file.name));
        let old = exact
            .or_else(|| known.iter().find(|file| folded(&file.name) == folded(&entry.file.name)));
        match (&entry.link, old) {
            (_, None) if !entry.file.sha256.is_empty() => {
                let differs = |url: &&str| {
                    let name = percent_decode_str(last_segment(url)).decode_utf8_lossy();
                    !name.nfc().eq(entry.file.name.nfc())
                };
                let old = upload_address(entry).filter(differs);
                settled
                    .findings
                    .extend(old.map(|url| about(NEW_ADDRESS.with("url", url)).warning()));
            }
            (_, Some(old)) if !entry.file.sha256.is_empty() && entry.file.sha256 != old.sha256 => {
                settled.findings.push(about(REPLACED.with("name", &old.name)).warning())
            }
            (_, Some(_)) => settled.findings.extend(
                (entry.file.sha256.is_empty() && !entry.path.is_empty())
                    .then(|| about(KEPT.into()).warning()),
            ),
            (Some((_, link)), None)
                if entry.path.is_empty()
                    && (!entry.file.is_open(today) || entry.dated > Some(today)) =>
            {
                let text = link.text_of("jpcoar:URI").unwrap_or(&entry.file.name).to_owned();
                settled.findings.push(about(LINK_CLOSED.with("url", &text)).warning());
                settled.closed_links.push(Unmapped {
                    label: Text::new("非公開のファイルの URL", "Address of a closed file"),
                    text,
                });
                continue;
            }
            (Some(link), None) if entry.path.is_empty() => {
                if upload_address(entry).is_some() && !entry.file.name.is_empty() {
                    settled.findings.push(about(ONLY_LINKED.into()).warning());
                } else if !(entry.file.name.is_empty() && entry.file.licence.is_empty()) {
                    settled.findings.push(about(LINK_SETTINGS.into()).warning());
                }
                settled.links.push(link.clone());
                continue;
            }
            (_, None) => {
                missing.push(about(MISSING.with(
                    "path",
                    if entry.path.is_empty() { &entry.file.name } else { &entry.path },
                )));
                continue;
            }
        }
        let mut file = ItemFile { name: entry.file.name.nfc().collect(), ..entry.file.clone() };
        let is_closed_until =
            |day: &NaiveDate| *day > today || old.is_some_and(|old| old.opens_on == Some(*day));
        file.opens_on = file.opens_on.or(entry.dated.filter(is_closed_until));
        let is_dropped = |old: &&ItemFile| {
            entries.iter().all(|entry| folded(&entry.file.name) != folded(&old.name))
        };
        match old {
            Some(old) => keep_unstated(&mut file, old, entry, has_column),
            None if entry.is_hidden => file.access = FileAccess::NotPublished,
            // No cell asks for what was closed to be opened, but on the day that the row gives.
            None if !entry.states_access => {
                let stated = file.opens_on;
                known.iter().filter(is_dropped).for_each(|old| file.narrow_to(old, today));
                file.opens_on = stated.or(file.opens_on);
            }
            None => {}
        }
        if file.access == FileAccess::SignedIn && !entry.groups.is_empty() && file.groups.is_empty()
        {
            file.access = FileAccess::NotPublished;
            settled.findings.push(about(GROUPS_DROPPED.into()).warning());
        }
        settled.files.push(file);
    }
    // A table with room for only some of the files may name any of them, and so drops none.
    let is_stored = |file: &ItemFile| known.iter().any(|old| old.name == file.name);
    let is_a_selection = !(0..known.len()).all(is_listed)
        && !settled.files.is_empty()
        && settled.files.iter().all(is_stored);
    for (position, old) in known.iter().enumerate() {
        let is_renamed = |file: &ItemFile| file.sha256 == old.sha256 && !is_stored(file);
        let is_there = settled.files.iter().any(|file| file.name == old.name || is_renamed(file));
        if !is_there && (is_a_selection || !is_listed(position)) {
            settled.files.insert(position.min(settled.files.len()), old.clone());
        }
    }
    // A misspelt name must not cost the item a file that it has.
    let loses_nothing = stored.is_some()
        && known.iter().all(|old| settled.files.iter().any(|file| file.name == old.name));
    settled.findings.extend(
        missing.into_iter().map(|finding| if loses_nothing { finding.warning() } else { finding }),
    );
    settled
}

/// Where the old site served a file that was uploaded to it.
fn upload_address(entry: &FileEntry) -> Option<&str> {
    let url = entry.link.as_ref()?.1.text_of("jpcoar:URI")?;
    (url.contains("/record/") && url.contains("/files/")).then_some(url)
}

fn keep_unstated(
    file: &mut ItemFile,
    old: &ItemFile,
    entry: &FileEntry,
    has_column: &dyn Fn(&str) -> bool,
) {
    file.name.clone_from(&old.name);
    file.leaves_earlier_open = old.leaves_earlier_open;
    if file.sha256.is_empty() {
        file.sha256.clone_from(&old.sha256);
    }
    if !entry.states_access {
        (file.access, file.opens_on) = (old.access, file.opens_on.or(old.opens_on));
    }
    if entry.needs_application && old.access == FileAccess::OnRequest {
        file.access = old.access;
    }
    // No table has these, so a row that changes the access takes no more requests.
    if file.access == old.access {
        (file.requests, file.request_terms) = (old.requests, old.request_terms.clone());
    }
    if entry.groups == groups_cell(old) || !has_column("/groups") {
        file.groups.clone_from(&old.groups);
    }
    if !has_column("datacite:date/value") {
        file.dates.clone_from(&old.dates);
    }
    for (text, old, column) in [
        (&mut file.licence, &old.licence, "/licence"),
        (&mut file.label, &old.label, "URI/label"),
        (&mut file.object_type, &old.object_type, "URI/objectType"),
        (&mut file.version, &old.version, "version/value"),
    ] {
        if is_same_text(old, text) || (text.is_empty() && !has_column(column)) {
            text.clone_from(old);
        }
    }
}
