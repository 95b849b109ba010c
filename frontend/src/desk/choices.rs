//! Choosing the table's filters and columns.

use bunko_shared::catalog::resource_types::RESOURCE_TYPES;
use bunko_shared::desk::{
    DeskChoices, DeskColumn, DeskState, DoiState, FullTextFilter, IrdbFilter,
};
use bunko_shared::{Label, Text};
use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::use_navigate;

use crate::i18n::{label, t};
use crate::ui::{Bind, CheckField, Filter, Filters, Load, filter_query, with_query};

/// All that the address says of a view. The sort and the columns come last.
pub const VIEW: &[&str] = &[
    "q",
    "ids",
    "state",
    "owner",
    "type",
    "item_type",
    "index",
    "doi",
    "full_text",
    "added_from",
    "added_until",
    "embargo_from",
    "embargo_until",
    "embargo_within",
    "irdb",
    "duplicates",
    "sort",
    "columns",
];
pub const FILTERS: &[&str] = VIEW.split_at(VIEW.len() - 2).0;

fn labelled<T: Copy + serde::Serialize>(all: &[T], label: fn(T) -> Label) -> Filter {
    Filter::one_of(all.iter().map(|variant| (*variant, label(*variant))))
}

fn fields(DeskChoices { owners, item_types }: DeskChoices) -> AnyView {
    let item_types = item_types.into_iter().map(|one| (one.id.to_string(), one.name));
    let owners = owners.into_iter().map(|user| {
        (user.id.to_string(), Text::new(format!("{} ({})", user.display_name, user.name), ""))
    });
    let types = RESOURCE_TYPES.iter().map(|term| (term.value.to_owned(), term.label.into()));
    let duplicates = vec![("true".to_owned(), Text::new("疑いのあるものだけ", "Likely ones only"))];
    let day = || Filter::Typed("date");
    let filters = vec![
        ("q", t("語句", "Words"), Filter::Typed("text")),
        ("index", t("インデックス (下位も含む)", "Index, with all below it"), Filter::Index),
        ("state", t("状態", "State"), labelled(DeskState::ALL, DeskState::label)),
        ("owner", t("登録者", "Owner"), Filter::OneOf(owners.collect())),
        ("type", t("資源タイプ", "Resource type"), Filter::OneOf(types.collect())),
        ("item_type", t("アイテムタイプ", "Item type"), Filter::OneOf(item_types.collect())),
        ("doi", t("DOI", "DOI"), labelled(DoiState::ALL, DoiState::label)),
        ("full_text", t("本文", "Full text"), labelled(FullTextFilter::ALL, FullTextFilter::label)),
        ("irdb", t("IRDB チェック", "IRDB check"), labelled(IrdbFilter::ALL, IrdbFilter::label)),
        ("added_from", t("登録日 (から)", "Added from"), day()),
        ("added_until", t("登録日 (まで)", "Added until"), day()),
        ("duplicates", t("重複", "Duplicates"), Filter::OneOf(duplicates)),
        ("embargo_from", t("エンバーゴ終了日 (から)", "Embargo ends from"), day()),
        ("embargo_until", t("エンバーゴ終了日 (まで)", "Embargo ends until"), day()),
        (
            "embargo_within",
            t("エンバーゴの残り日数 (以内)", "Embargo ends within (days)"),
            Filter::Typed("number"),
        ),
    ];
    view! { <Filters filters /> }.into_any()
}

pub fn filters() -> AnyView {
    let in_use = filter_query(FILTERS);
    let badge = move || {
        let count = in_use.read().split('&').filter(|filter| !filter.is_empty()).count();
        (count > 0).then(|| view! { " "<span class="badge badge-warn">{count}</span> })
    };
    view! {
        <details class="desk-filters">
            <summary>{t("絞り込みの条件", "Filters")}{badge}</summary>
            {Load::new(|| "/desk/choices".to_owned()).view(fields)}
        </details>
    }
    .into_any()
}

pub fn columns(shown: Memo<Vec<DeskColumn>>) -> AnyView {
    let (navigate, owner) =
        (StoredValue::new_local(use_navigate()), Owner::current().unwrap_or_default());
    let choice = |&column: &DeskColumn| {
        let owner = owner.clone();
        let choose = move |is_shown: bool| {
            let is_chosen = |other: &&DeskColumn| match **other == column {
                true => is_shown,
                false => shown.read_untracked().contains(other),
            };
            let chosen = DeskColumn::ALL.iter().filter(is_chosen).map(|column| column.id());
            let names = Vec::from_iter(chosen).join(",");
            let address = owner.with(|| untrack(|| with_query(&[("columns", &names)])));
            let in_place = NavigateOptions { scroll: false, replace: true, ..Default::default() };
            navigate.read_value()(&address, in_place);
        };
        let value = Bind::new(move || shown.read().contains(&column), choose);
        // The last column stays.
        view! { <fieldset disabled=move || *shown.read() == [column]><CheckField label=label(column.label()) value /></fieldset> }
    };
    view! {
        <details class="desk-columns">
            <summary>{t("表示する列", "Columns")}</summary>
            <div>{DeskColumn::ALL.iter().map(choice).collect_view()}</div>
        </details>
    }
    .into_any()
}
