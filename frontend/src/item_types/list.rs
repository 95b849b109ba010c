//! The item types. `?edit=`, `?copy=` or `?new=` in the address opens the editor.

use bunko_shared::Text;
use bunko_shared::item_types::{Field, ItemType};
use leptos::prelude::*;

use super::SCREEN;
use super::editor::Editor;
use crate::i18n::{t, text, tf};
use crate::ui::{Heading, Load, query_value};

#[component]
pub fn ItemTypesScreen() -> impl IntoView {
    let (edited, copied, new) = (query_value("edit"), query_value("copy"), query_value("new"));
    let open = |id: String, kind: &str, prepare: fn(ItemType) -> ItemType| {
        let object = format!("{kind}:{id}");
        Load::new(move || format!("/item-types/{id}"))
            .view(move |saved| view! { <Editor saved=prepare(saved) object=object.clone() /> })
    };
    move || match (edited.get(), copied.get(), new.get()) {
        (id, _, _) if !id.is_empty() => open(id, "item_type", |saved| saved),
        (_, id, _) if !id.is_empty() => open(id, "item_type_copy", copy_of),
        (_, _, new) if !new.is_empty() => untrack(|| {
            view! { <Editor saved=blank() object="item_type:0".to_owned() /> }.into_any()
        }),
        _ => untrack(list),
    }
}

fn copy_of(original: ItemType) -> ItemType {
    let name = Text::from_fn(|lang| {
        format!("{}{}", original.name.get(lang), lang.pick("のコピー", " (copy)"))
    });
    ItemType { id: 0, name, ..original }
}

/// A new item type, with only the fields that every item must have.
fn blank() -> ItemType {
    let mut item_type = ItemType::default();
    for field in
        ["dc:title", "dc:type"].map(|property| item_type.new_field(property)).into_iter().flatten()
    {
        item_type.fields.push(Field { required: true, ..field });
    }
    item_type
}

fn list() -> AnyView {
    let row = |ItemType { id, name, fields, .. }| {
        let copy = tf(format!("{} をコピー", name.ja), format!("Copy {}", name.en));
        view! {
            <tr>
                <td class="number">{id}</td>
                <th scope="row"><a href=format!("{SCREEN}?edit={id}")>{text(name)}</a></th>
                <td class="number">{fields.len()}</td>
                <td><a href=format!("{SCREEN}?copy={id}") aria-label=copy>{t("コピー", "Copy")}</a></td>
            </tr>
        }
    };
    let table = move |all: Vec<ItemType>| {
        view! {
            <table>
                <thead><tr>
                    <th scope="col" class="number">"ID"</th>
                    <th scope="col">{t("名前", "Name")}</th>
                    <th scope="col" class="number">{t("項目数", "Fields")}</th>
                    <th scope="col">{t("操作", "Actions")}</th>
                </tr></thead>
                <tbody>{all.into_iter().map(row).collect_view()}</tbody>
            </table>
        }
    };
    view! {
        <Heading title=t("アイテムタイプ", "Item types") />
        <p><a class="button button-primary" href=format!("{SCREEN}?new=1")>{t("新しいアイテムタイプ", "New item type")}</a></p>
        {Load::new(|| "/item-types".to_owned()).view(table)}
    }
    .into_any()
}
