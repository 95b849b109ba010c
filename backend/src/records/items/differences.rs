//! What changed between two versions, field by field.

use std::collections::HashSet;

use bunko_shared::files::{ItemFile, readable_size};
use bunko_shared::item_types::Field;
use bunko_shared::items::VersionDifference;
use bunko_shared::{Text, display};

use super::Version;
use crate::platform::error::Result;
use crate::site::snapshot::Site;

pub fn between(site: &Site, from: &Version, to: &Version) -> Result<Vec<VersionDifference>> {
    let (old_type, new_type) = (site.item_type(from.item_type)?, site.item_type(to.item_type)?);
    let dropped = old_type.fields.iter().filter(|field| new_type.field(&field.id).is_none());
    let fields = new_type.fields.iter().chain(dropped).map(|field| {
        let before = values(old_type.field(&field.id), from);
        difference(field.label.clone(), before, values(new_type.field(&field.id), to))
    });
    let files = |version: &Version| version.files.iter().map(file).collect();
    let others = [
        difference(Text::new("ファイル", "Files"), files(from), files(to)),
        difference(
            Text::new("アイテムタイプ", "Item type"),
            vec![old_type.name.clone()],
            vec![new_type.name.clone()],
        ),
    ];
    Ok(fields.chain(others).flatten().collect())
}

fn values(field: Option<&Field>, version: &Version) -> Vec<Text> {
    let Some((field, element)) = field.zip(field.and_then(Field::element)) else {
        return Vec::new();
    };
    let whole = |value| Text::from_fn(|lang| display::whole_text(element, value, lang));
    version.metadata.all(&field.id).iter().map(whole).collect()
}

fn file(file: &ItemFile) -> Text {
    Text::from_fn(|lang| {
        let facts = [
            readable_size(file.size),
            format!("SHA-256 {}", file.sha256.get(..8).unwrap_or_default()),
            file.access.label().get(lang).to_owned(),
            file.opens_on.map(|day| day.to_string()).unwrap_or_default(),
            file.groups.iter().map(|group| format!("#{group}")).collect::<Vec<_>>().join(" "),
            file.earlier_versions_note(lang).to_owned(),
        ];
        let typed = [&file.licence, &file.label, &file.object_type, &file.version];
        let facts: Vec<&str> =
            facts.iter().chain(typed).map(String::as_str).filter(|fact| !fact.is_empty()).collect();
        format!("{} ({})", file.name, facts.join(", "))
    })
}

fn difference(label: Text, before: Vec<Text>, after: Vec<Text>) -> Option<VersionDifference> {
    let only_in = |these: &[Text], those: &[Text]| -> Vec<Text> {
        let those: HashSet<&str> = those.iter().map(|text| text.en.as_str()).collect();
        these.iter().filter(|text| !those.contains(text.en.as_str())).cloned().collect()
    };
    let (removed, added) = (only_in(&before, &after), only_in(&after, &before));
    if removed.is_empty() && added.is_empty() {
        // At most the order changed, which only the whole lists can show.
        return (before != after).then_some(VersionDifference {
            label,
            removed: before,
            added: after,
        });
    }
    Some(VersionDifference { label, removed, added })
}
