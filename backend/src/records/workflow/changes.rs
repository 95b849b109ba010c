//! What approving an edit would change, in words.

use bunko_shared::files::ItemFile;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::workflow::EditChange;
use bunko_shared::workflow::item_links::{self, ItemLink};
use bunko_shared::{IndexId, Text, differences};

use super::activity::Activity;
use super::{links, steps};
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

pub async fn of(conn: &Conn, viewer: &Viewer, activity: &Activity) -> Result<Vec<EditChange>> {
    if !activity.is_open() {
        return Ok(Vec::new());
    }
    let (Some(item), after) = steps::outcome(conn, activity).await? else {
        return Ok(Vec::new());
    };
    let mut changes = between(viewer, &item.deposit(), &after)?;
    changes.extend([
        fate_of_files(&item, &after.files, activity.draft.version_mode),
        EditChange {
            label: Text::new("アイテムリンク", "Item links"),
            before: links::of_item(conn, activity.item).await?.iter().map(link_line).collect(),
            after: activity.links.iter().map(link_line).collect(),
        },
    ]);
    changes.retain(|change| change.before != change.after);
    Ok(changes)
}

pub fn between(viewer: &Viewer, before: &Deposit, after: &Deposit) -> Result<Vec<EditChange>> {
    let item_type = viewer.site.item_type(after.item_type)?;
    Ok(differences::between(item_type, before, after, &|index| index_line(viewer, index)))
}

/// What becomes of each published file whose bytes the edit replaces or removes.
fn fate_of_files(item: &Item, after: &[ItemFile], mode: VersionMode) -> EditChange {
    let is_dropped = |old: &&ItemFile| {
        let is_replaced = after.iter().any(|new| new.name == old.name && new.sha256 != old.sha256);
        is_replaced || after.iter().all(|new| new.sha256 != old.sha256)
    };
    let fate = |ItemFile { name, .. }: &ItemFile| {
        let (number, is_replaced) =
            (item.version.number, after.iter().any(|new| new.name == *name));
        let (ja, en) = match mode {
            VersionMode::Upgrade => ("に残ります", "stays in"),
            VersionMode::Keep if is_replaced => ("の中で上書きされます", "is overwritten in"),
            VersionMode::Keep => ("から削除されます", "is removed from"),
        };
        Text::new(
            format!("{name} はバージョン {number} {ja}"),
            format!("{name} {en} version {number}"),
        )
    };
    let dropped = || item.version.files.iter().filter(is_dropped);
    EditChange {
        label: Text::new("公開済みのファイル", "Published files"),
        before: dropped().map(|file| Text::new(&file.name, &file.name)).collect(),
        after: dropped().map(fate).collect(),
    }
}

fn index_line(viewer: &Viewer, index: IndexId) -> Text {
    if !viewer.may_browse(index) {
        return Text::from_fn(|_| format!("#{index}"));
    }
    let path = viewer.site.tree.path(index);
    Text::from_fn(|lang| {
        path.iter().map(|part| part.name.get(lang)).collect::<Vec<_>>().join(" › ")
    })
}

fn link_line(link: &ItemLink) -> Text {
    Text::from_fn(|lang| format!("{}: #{}", item_links::label(&link.relation).get(lang), link.item))
}
