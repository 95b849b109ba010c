//! How two versions of a deposit differ, in words.

use crate::catalog::{Element, is_local};
use crate::files::{ItemFile, readable_size};
use crate::item_types::ItemType;
use crate::items::Deposit;
use crate::workflow::EditChange;
use crate::{IndexId, Label, Lang, Node, Text, display};

pub fn between(
    item_type: &ItemType,
    before: &Deposit,
    after: &Deposit,
    index_name: &dyn Fn(IndexId) -> Text,
) -> Vec<EditChange> {
    let change = |label: Text, lines: &dyn Fn(&Deposit) -> Vec<Text>| EditChange {
        label,
        before: lines(before),
        after: lines(after),
    };
    let fields = item_type.fields.iter().map(|field| {
        change(field.label.clone(), &|deposit| {
            let line = |node| Text::from_fn(|lang| value_line(field.element(), node, lang));
            let lines = deposit.metadata.all(&field.id).iter().map(line);
            lines.filter(|line| !line.ja.is_empty()).collect()
        })
    });
    let others = [
        change(Text::new("ファイル", "Files"), &|deposit| {
            deposit.files.iter().map(file_line).collect()
        }),
        change(Text::new("インデックス", "Indexes"), &|deposit| {
            let mut indexes = deposit.indexes.clone();
            indexes.sort_unstable();
            indexes.into_iter().map(index_name).collect()
        }),
        change(Text::new("公開日", "Publication date"), &|deposit| {
            let day = deposit.publish_date.or(before.publish_date);
            Vec::from_iter(day.map(|day| Text::from_fn(|lang| display::day(day, lang))))
        }),
        change(Text::new("公開状態", "Status"), &|deposit| {
            let (public, private) = (Label::new("公開", "Public"), Label::new("非公開", "Private"));
            vec![if deposit.public { public.into() } else { private.into() }]
        }),
        change(Text::new("researchmap", "researchmap"), &|deposit| {
            Vec::from_iter(deposit.researchmap.then(|| Text::new("送る", "Send")))
        }),
    ];
    fields.chain(others).filter(|change| change.before != change.after).collect()
}

/// Every text and attribute of a value, each part under its name, so that no change goes unseen.
pub fn value_line(element: Option<&Element>, node: &Node, lang: Lang) -> String {
    let known = element.map_or(&[][..], |element| element.children);
    let mut children: Vec<_> = node.children().collect();
    children.sort_by_key(|(name, _)| known.iter().position(|child| child.element.name == *name));
    let mut parts = vec![node.text.trim().to_owned()];
    for (name, nodes) in children {
        let part = element.and_then(|element| element.child(name)).map(|child| child.element);
        let label = part.map_or(name, |part| part.label.get(lang));
        let lines = nodes.iter().map(|node| value_line(part, node, lang));
        parts.extend(lines.filter(|line| !line.is_empty()).map(|line| format!("{label}: {line}")));
    }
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
            &file.requests_note(lang),
            file.earlier_versions_note(lang),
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
