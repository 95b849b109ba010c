//! The filters above a list. They live in the address, so a filtered list can be bookmarked.

use bunko_shared::{Label, Text, paths};
use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::use_navigate;
use serde::Serialize;

use super::page::{query_text, value_in};
use super::{Bind, Form, IndexField, SelectField, Submit, TextField, query_value, with_query};
use crate::i18n::{Words, t};

pub enum Filter {
    /// The input's `type`.
    Typed(&'static str),
    OneOf(Vec<(String, Text)>),
    /// An index's id, picked from the tree.
    Index,
}

impl Filter {
    /// The variants of an enum, under the names that they have in the API.
    pub fn one_of(variants: impl IntoIterator<Item = (impl Serialize, Label)>) -> Self {
        let name = |variant| serde_json::to_string(&variant).unwrap_or_default().replace('"', "");
        Self::OneOf(
            variants.into_iter().map(|(variant, label)| (name(variant), label.into())).collect(),
        )
    }
}

/// These names' values in the address, as the query of an API call.
pub fn filter_query(names: &'static [&'static str]) -> Memo<String> {
    let query = query_text();
    Memo::new(move |_| {
        let pair = |name: &&str| {
            let value = value_in(&query.read(), name).filter(|value| !value.is_empty())?;
            Some(format!("{name}={}", paths::encode(&value)))
        };
        names.iter().filter_map(pair).collect::<Vec<_>>().join("&")
    })
}

#[component]
pub fn Filters(filters: Vec<(&'static str, Words, Filter)>) -> impl IntoView {
    let (mut values, mut fields) = (Vec::new(), Vec::new());
    for (name, label, filter) in filters {
        let (in_address, value) = (query_value(name), RwSignal::new(String::new()));
        Effect::new(move || value.set(in_address.get()));
        values.push((name, value));
        let pointer = format!("/filter/{name}");
        fields.push(match filter {
            Filter::Typed(kind) => view! { <TextField label pointer value kind /> }.into_any(),
            Filter::Index => {
                let value = Bind::new(
                    move || value.read().parse().unwrap_or(0),
                    move |id: i64| value.set(if id == 0 { String::new() } else { id.to_string() }),
                );
                view! { <IndexField label pointer value none=Label::new("すべて", "Any") /> }
                    .into_any()
            }
            Filter::OneOf(mut options) => {
                options.insert(0, (String::new(), Text::new("すべて", "Any")));
                view! { <SelectField label pointer value options /> }.into_any()
            }
        });
    }
    let (navigate, owner) =
        (StoredValue::new_local(use_navigate()), Owner::current().unwrap_or_default());
    let apply = move || {
        let typed: Vec<_> =
            values.iter().map(|(name, value)| (*name, value.get_untracked())).collect();
        let changes: Vec<_> = typed
            .iter()
            .map(|(name, value)| (*name, value.as_str()))
            .chain([("page", "")])
            .collect();
        let address = owner.with(|| untrack(|| with_query(&changes)));
        navigate.read_value()(
            &address,
            NavigateOptions { scroll: false, ..NavigateOptions::default() },
        );
    };
    view! {
        <Form submit=Submit::new() on_submit=apply bare=true>
            <div class="filters">{fields}<button class="button">{t("絞り込む", "Filter")}</button></div>
        </Form>
    }
}
