//! Where a deposit is filed, and from when readers see it.

use std::collections::HashMap;

use bunko_shared::indexes::IndexEntry;
use bunko_shared::items::Deposit;
use bunko_shared::{IndexId, Text};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::ui::{Bind, CheckField, DateField, FieldGroup, Load, TextField, bind};

const CHOICES_AT_A_TIME: usize = 200;

#[component]
pub fn FilingFields(deposit: RwSignal<Deposit>, tree: Load<Vec<IndexEntry>>) -> impl IntoView {
    view! {
        <FieldGroup label=t("インデックス", "Indexes") pointer="/indexes" required=true class="values">
            {tree.view(move |tree| choices(deposit, &tree))}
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

/// The caller's tree as the options of a `<select>`.
pub fn index_options() -> Signal<Vec<(i64, Text)>> {
    let tree = Load::<Vec<IndexEntry>>::new(|| "/indexes".to_owned());
    let options = Memo::new(move |_| {
        let names = index_names(tree.data.read().as_deref().unwrap_or_default());
        names.into_iter().map(|(id, name)| (id.0, name)).collect()
    });
    options.into()
}

fn choices(deposit: RwSignal<Deposit>, tree: &[IndexEntry]) -> AnyView {
    let is_chosen = move |id: IndexId| deposit.read().indexes.contains(&id);
    let mut offered: Vec<(IndexId, Text)> = index_names(tree)
        .into_iter()
        .zip(tree)
        .filter(|(_, index)| index.can_post || untrack(|| is_chosen(index.id)))
        .map(|(named, _)| named)
        .collect();
    // A chosen index that has since been deleted or closed is still listed, so that it can be unticked.
    let strangers = deposit
        .get_untracked()
        .indexes
        .into_iter()
        .filter(|id| tree.iter().all(|index| index.id != *id));
    offered.extend(
        strangers.map(|id| (id, Text::new(format!("インデックス {id}"), format!("Index {id}")))),
    );
    if offered.is_empty() {
        return view! { <p class="muted">{t("登録できるインデックスがありません。管理者に連絡してください。", "No index is open to you. Ask an administrator.")}</p> }.into_any();
    }
    let filter = RwSignal::new(String::new());
    let shown = move || {
        let words = filter.read().to_lowercase();
        let matches = |name: &Text| {
            words.split_whitespace().all(|word| {
                name.ja.to_lowercase().contains(word) || name.en.to_lowercase().contains(word)
            })
        };
        let (chosen, others): (Vec<_>, Vec<_>) =
            offered.iter().partition(|(id, _)| untrack(|| is_chosen(*id)));
        chosen
            .into_iter()
            .chain(others.into_iter().filter(|(_, name)| matches(name)).take(CHOICES_AT_A_TIME))
            .cloned()
            .collect::<Vec<_>>()
    };
    let choice = move |(id, name): (IndexId, Text)| {
        let choose = move |chosen: bool| {
            deposit.update(|deposit| {
                deposit.indexes.retain(|other| *other != id);
                deposit.indexes.extend(chosen.then_some(id));
            });
        };
        view! { <CheckField label=text(name) value=Bind::new(move || is_chosen(id), choose) /> }
    };
    view! {
        <div class="value-more"><TextField label=t("名前で絞り込む", "Filter by name") pointer="/index-filter" value=filter kind="search" /></div>
        <div class="index-choices"><For each=shown key=|(id, _)| *id children=choice /></div>
    }
    .into_any()
}
