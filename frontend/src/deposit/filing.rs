//! Where a deposit is filed, and from when readers see it.

use std::collections::HashMap;

use bunko_shared::indexes::IndexEntry;
use bunko_shared::items::Deposit;
use bunko_shared::{IndexId, Text};
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{CheckField, DateField, FieldGroup, Load, bind, index_choices};

#[component]
pub fn FilingFields(deposit: RwSignal<Deposit>, tree: Load<Vec<IndexEntry>>) -> impl IntoView {
    view! {
        <FieldGroup label=t("インデックス", "Indexes") pointer="/indexes" required=true class="values"
            hint=t("読者がたどるフォルダーです。学部や雑誌の名前から選びます", "The folders that readers browse, such as a faculty or a journal")>
            {tree.view(move |tree| index_choices(tree, bind!(deposit, indexes)))}
        </FieldGroup>
        <DateField label=t("公開日", "Publication date") pointer="/publish_date" value=bind!(deposit, publish_date)
            hint=t("空欄のときは、承認された日に公開します", "Left empty, it is the day of approval") />
        <FieldGroup label=t("公開状態", "Status") pointer="/public">
            <CheckField label=t("このアイテムを公開する", "Make this item public") value=bind!(deposit, public) />
        </FieldGroup>
        <div class="field">
            <CheckField label=t("researchmap に送る", "Send to researchmap") value=bind!(deposit, researchmap) />
            <p class="hint">{t(
                "著者データベースから選んだ作成者と寄与者の researchmap に、公開後に業績として登録し、その後の修正も反映します",
                "Once public, it goes to the researchmap of each creator and contributor picked from the authors, and so do later corrections",
            )}</p>
        </div>
    }
}

/// Each index's name after its parent's and grandparent's, which tells one "Vol. 1" from another.
pub fn index_names(tree: &[IndexEntry]) -> Vec<(IndexId, Text)> {
    let by_id: HashMap<IndexId, &IndexEntry> = tree.iter().map(|index| (index.id, index)).collect();
    let name = |index: &IndexEntry| {
        let path: Vec<&IndexEntry> =
            std::iter::successors(Some(index), |index| by_id.get(&index.parent).copied())
                .take(3)
                .collect();
        Text::from_fn(|lang| {
            path.iter().rev().map(|index| index.name.get(lang)).collect::<Vec<_>>().join(" › ")
        })
    };
    tree.iter().map(|index| (index.id, name(index))).collect()
}

/// The caller's indexes by id, to name them in a table.
pub fn index_options() -> Signal<Vec<(i64, Text)>> {
    let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes".to_owned());
    let options = Memo::new(move |_| {
        let names = index_names(tree.data.read().as_deref().unwrap_or_default());
        names.into_iter().map(|(id, name)| (id.0, name)).collect()
    });
    options.into()
}
