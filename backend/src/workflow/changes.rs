//! What approving an edit would change, in words.

use bunko_shared::catalog::is_local;
use bunko_shared::files::{ItemFile, readable_size};
use bunko_shared::item_links::{self, ItemLink};
use bunko_shared::items::Deposit;
use bunko_shared::workflow::EditChange;
use bunko_shared::{IndexId, Label, Node, Text, display};

use super::activity::Activity;
use super::{links, steps};
use crate::db::Conn;
use crate::error::Result;
use crate::policy::Viewer;

pub async fn of(conn: &Conn, viewer: &Viewer, activity: &Activity) -> Result<Vec<EditChange>> {
    if !activity.is_open() {
        return Ok(Vec::new());
    }
    let (Some(item), after) = steps::outcome(conn, activity).await? else {
        return Ok(Vec::new());
    };
    let before = item.deposit();
    let change = |label: Text, lines: &dyn Fn(&Deposit) -> Vec<Text>| EditChange {
        label,
        before: lines(&before),
        after: lines(&after),
    };
    let fields = viewer.site.item_type(after.item_type)?.fields.iter();
    let mut changes: Vec<EditChange> = fields
        .map(|field| {
            change(field.label.clone(), &|deposit| {
                let lines = deposit.metadata.all(&field.id).iter().map(value_line);
                lines.filter(|line| !line.is_empty()).map(|line| Text::new(&line, &line)).collect()
            })
        })
        .collect();
    changes.extend([
        change(Text::new("ファイル", "Files"), &|deposit| {
            deposit.files.iter().map(file_line).collect()
        }),
        change(Text::new("インデックス", "Indexes"), &|deposit| {
            let mut indexes = deposit.indexes.clone();
            indexes.sort_unstable();
            indexes.into_iter().map(|index| index_line(viewer, index)).collect()
        }),
        change(Text::new("公開日", "Publication date"), &|deposit| {
            let day = deposit.publish_date.unwrap_or(item.filing.publish_date);
            vec![Text::from_fn(|lang| display::day(day, lang))]
        }),
        change(Text::new("公開状態", "Status"), &|deposit| {
            let (public, private) = (Label::new("公開", "Public"), Label::new("非公開", "Private"));
            vec![if deposit.public { public.into() } else { private.into() }]
        }),
        change(Text::new("researchmap", "researchmap"), &|deposit| {
            Vec::from_iter(deposit.researchmap.then(|| Text::new("送る", "Send")))
        }),
        EditChange {
            label: Text::new("アイテムリンク", "Item links"),
            before: links::of_item(conn, activity.item).await?.iter().map(link_line).collect(),
            after: activity.links.iter().map(link_line).collect(),
        },
    ]);
    changes.retain(|change| change.before != change.after);
    Ok(changes)
}

/// Every text and attribute of a value, so that no change of it goes unseen.
fn value_line(node: &Node) -> String {
    let children = node.children().flat_map(|(_, nodes)| nodes).map(value_line);
    let mut parts: Vec<String> =
        [node.text.trim().to_owned()].into_iter().chain(children).collect();
    parts.retain(|part| !part.is_empty());
    let attributes = node.attributes().filter(|(name, _)| !is_local(name));
    let attributes: Vec<&str> = attributes.map(|(_, value)| value).collect();
    match (parts.join(" / "), attributes.join(", ")) {
        (text, attributes) if text.is_empty() || attributes.is_empty() => text,
        (text, attributes) => format!("{text} ({attributes})"),
    }
}

fn file_line(file: &ItemFile) -> Text {
    Text::from_fn(|lang| {
        let groups: Vec<String> = file.groups.iter().map(|group| format!("#{group}")).collect();
        let notes: [&str; _] = [
            &readable_size(file.size),
            file.access.label().get(lang),
            &file.opens_on.map(|day| display::day(day, lang)).unwrap_or_default(),
            &groups.join(" "),
            &file.licence,
            &file.label,
            &file.object_type,
            &file.version,
            // Tells a replaced file from the one before it.
            &format!("SHA-256 {:.8}", file.sha256),
        ];
        let notes: Vec<&str> = notes.into_iter().filter(|note| !note.is_empty()).collect();
        format!("{} ({})", file.name, notes.join(", "))
    })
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
