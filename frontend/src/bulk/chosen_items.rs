//! The selected items. They live in the address, so that a link or a reload selects the same ones.

use bunko_shared::bulk::ItemSelection;
use bunko_shared::{IndexId, UserId, paths};
use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::{use_location, use_navigate};

use crate::ui::value_in;

const PATH: &str = "/admin/bulk";

pub fn whole_site() -> ItemSelection {
    ItemSelection { index: Some(IndexId::ROOT), ..ItemSelection::default() }
}

/// As the API and the screen's address both take it.
pub fn query_of(selection: &ItemSelection) -> String {
    let ItemSelection { ids, index, search, owner } = selection.clone();
    let (index, owner) = (index.map(|id| id.to_string()), owner.map(|id| id.to_string()));
    let named = [("ids", ids), ("index", index), ("search", search), ("owner", owner)].into_iter();
    let pairs =
        named.filter_map(|(name, value)| Some(format!("{name}={}", paths::encode(&value?))));
    pairs.collect::<Vec<_>>().join("&")
}

/// A value that is empty or makes no sense selects nothing, and never the whole site.
fn named_in(query: &str) -> Option<ItemSelection> {
    let none = ItemSelection::default();
    Some(match ["search", "ids", "owner", "index"].map(|name| value_in(query, name)) {
        [Some(search), ..] if !search.is_empty() => ItemSelection { search: Some(search), ..none },
        [_, ids @ Some(_), ..] => ItemSelection { ids, ..none },
        [_, _, Some(user), _] => ItemSelection { owner: user.parse().ok().map(UserId), ..none },
        [.., Some(index)] => ItemSelection { index: index.parse().ok().map(IndexId), ..none },
        _ => return None,
    })
}

type ReplaceQuery = Box<dyn Fn(&str)>;

#[derive(Clone, Copy)]
pub struct ChosenItems {
    selection: RwSignal<ItemSelection>,
    in_address: Memo<Option<ItemSelection>>,
    replace_query: StoredValue<ReplaceQuery, LocalStorage>,
}

impl ChosenItems {
    pub fn new() -> Self {
        let (location, navigate) = (use_location(), use_navigate());
        let (path, query) = (location.pathname, location.search);
        let in_address = Memo::new(move |_| named_in(&query.read()));
        let replace_query: ReplaceQuery = Box::new(move |query| {
            let options = NavigateOptions { replace: true, scroll: false, ..Default::default() };
            navigate(&format!("{PATH}?{query}"), options);
        });
        let chosen = Self {
            selection: RwSignal::new(in_address.get_untracked().unwrap_or_else(whole_site)),
            in_address,
            replace_query: StoredValue::new_local(replace_query),
        };
        // An address that names no items, such as the menu's, does not widen the selection.
        Effect::new(move || {
            let is_here = *path.read() == PATH && value_in(&query.read(), "hand-over").is_none();
            let now = chosen.selection.get_untracked();
            match in_address.get() {
                Some(named) if is_here && named != now => chosen.selection.set(named),
                None if is_here && now != whole_site() => chosen.show_edit(None),
                _ => {}
            }
        });
        chosen
    }

    pub fn get(self) -> ItemSelection {
        self.selection.get()
    }

    pub fn set(self, selection: ItemSelection) {
        self.selection.set(selection);
        self.show_edit(None);
    }

    /// Takes the selection that unsaved work was typed for, unless the address names one.
    pub fn restore(self, selection: ItemSelection) {
        if self.in_address.read_untracked().is_none() {
            self.selection.set(selection);
        }
    }

    /// Puts the selection in the address, with the edit whose progress or result is on show.
    pub fn show_edit(self, edit: Option<i64>) {
        let Some(selection) = self.selection.try_get_untracked() else { return };
        self.replace_query.read_value()(&with_edit(&selection, edit));
    }

    pub fn address_of_edit(self, edit: Option<i64>) -> String {
        format!("{PATH}?{}", with_edit(&self.get(), edit))
    }
}

fn with_edit(selection: &ItemSelection, edit: Option<i64>) -> String {
    query_of(selection) + &edit.map(|id| format!("&edit={id}")).unwrap_or_default()
}
