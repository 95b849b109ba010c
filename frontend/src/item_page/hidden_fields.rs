//! The values that the item's type keeps from readers, for its editors.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::{Deposit, ItemView};
use leptos::prelude::*;

use crate::i18n::t;
use crate::items::{Metadata, marked_fields};
use crate::ui::Load;

pub fn section(item: &ItemView) -> AnyView {
    let (id, item_type) = (item.id, item.item_type);
    let item_type = Load::<ItemType>::new(move || format!("/item-types/{item_type}"));
    let content = move || {
        let mut fields = item_type.data.get()?.fields;
        fields.retain(|field| field.hidden_mark().is_some());
        (!fields.is_empty()).then(|| {
            let deposit = untrack(|| Load::new(move || format!("/items/{id}/deposit")));
            deposit.view(move |deposit| values(&fields, deposit))
        })
    };
    content.into_any()
}

fn values(hidden: &[Field], Deposit { mut metadata, .. }: Deposit) -> Option<AnyView> {
    let holds_more =
        |field: &&Field| !field.for_readers(&metadata).eq(metadata.all(&field.id).iter().cloned());
    let held = Vec::from_iter(hidden.iter().filter(holds_more).cloned());
    let fields = marked_fields(held, &mut metadata);
    (!fields.is_empty()).then(|| {
        view! {
            <section class="panel no-print" aria-labelledby="hidden-fields">
                <h2 id="hidden-fields">{t("閲覧者に見えない項目", "Hidden from readers")}</h2>
                <Metadata fields />
            </section>
        }
        .into_any()
    })
}
