//! What changed between two versions or two states of an item, field by field.

use std::collections::HashSet;

use bunko_shared::files::{ItemFile, readable_size};
use bunko_shared::item_types::Field;
use bunko_shared::items::VersionDifference;
use bunko_shared::{IndexId, Text, display};

use super::{Item, Version};
use crate::platform::error::Result;
use crate::records::accounts::users::Names;
use crate::site::db::Conn;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

/// An index that the viewer may not browse is not named.
pub async fn of_items(
    conn: &Conn,
    viewer: &Viewer,
    from: &Item,
    to: &Item,
) -> Result<Vec<VersionDifference>> {
    let mut all = Vec::new();
    if from.version != to.version {
        all = between(&viewer.site, &from.version, &to.version)?;
    }
    let settings = |Item { filing, researchmap, .. }: &Item| {
        let day = Text::from_fn(|lang| display::day(filing.publish_date, lang));
        [
            (
                "インデックス",
                "Indexes",
                filing.indexes.iter().map(|id| index_path(viewer, *id)).collect(),
            ),
            ("公開", "Public", yes_or_no(filing.public)),
            ("公開日", "Publication date", vec![day]),
            ("researchmap に送信", "Sent to researchmap", yes_or_no(*researchmap)),
        ]
    };
    let pairs = settings(from).into_iter().zip(settings(to));
    all.extend(
        pairs.filter_map(|((ja, en, old), (.., new))| difference(Text::new(ja, en), old, new)),
    );
    if from.filing.owner != to.filing.owner {
        let owners = [from, to].map(|item| item.filing.owner.0);
        let names = Names::load(conn, owners).await?;
        let [old, new] =
            owners.map(|id| names.get(id).display_name).map(|name| vec![Text::new(&name, &name)]);
        all.push(VersionDifference {
            label: Text::new("登録者", "Owner"),
            removed: old,
            added: new,
        });
    }
    Ok(all)
}

pub fn index_path(viewer: &Viewer, id: IndexId) -> Text {
    if id == IndexId::ROOT {
        return Text::new("(最上位)", "(the top)");
    } else if !viewer.may_browse(id) {
        return Text::new(
            format!("インデックス {id} (閲覧できないか、削除済み)"),
            format!("Index {id} (closed to you, or deleted)"),
        );
    }
    let path = viewer.site.tree.path(id);
    Text::from_fn(|lang| Vec::from_iter(path.iter().map(|step| step.name.get(lang))).join(" › "))
}

pub fn yes_or_no(is_so: bool) -> Vec<Text> {
    vec![if is_so { Text::new("はい", "Yes") } else { Text::new("いいえ", "No") }]
}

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
            file.requests_note(lang),
            file.earlier_versions_note(lang).to_owned(),
        ];
        let typed = [&file.licence, &file.label, &file.object_type, &file.version];
        let facts: Vec<&str> =
            facts.iter().chain(typed).map(String::as_str).filter(|fact| !fact.is_empty()).collect();
        format!("{} ({})", file.name, facts.join(", "))
    })
}

pub fn difference(label: Text, before: Vec<Text>, after: Vec<Text>) -> Option<VersionDifference> {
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
