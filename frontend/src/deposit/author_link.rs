//! Links a creator or contributor to the author database, and fills it in from there.

use bunko_shared::authors::{self, Author, SchemeTable, linked_author};
use bunko_shared::catalog::AUTHOR_ID;
use bunko_shared::display::{self, Order};
use leptos::prelude::*;

use super::place::Row;
use crate::authors::{AuthorPicker, name_of};
use crate::i18n::{lang, t, text};
use crate::state;
use crate::ui::{Load, field_id, focus_soon};

pub fn author_link(row: Row) -> AnyView {
    let pointer = StoredValue::new(format!("{}/{AUTHOR_ID}", row.pointer()));
    let (row, open) = (StoredValue::new(row), RwSignal::new(false));
    let id = field_id(&pointer.read_value());
    let refocus = move || focus_soon(format!("#{}", field_id(&pointer.read_value())));
    let linked = Memo::new(move |_| row.read_value().read(linked_author));
    let picker = move || {
        let schemes = Load::<SchemeTable>::new(|| "/author-schemes".to_owned()).data;
        let on_pick = Callback::new(move |author: Author| {
            let row = row.get_value();
            let schemes = schemes.get_untracked().map(|table| table.schemes).unwrap_or_default();
            let person = author.person(
                row.list.element.name,
                &schemes,
                &untrack(state::site).today.to_string(),
            );
            row.edit(|entered| authors::fill_in(entered, person));
            refocus();
            open.set(false);
        });
        let start = row
            .read_value()
            .read(|person| display::person_name(person, lang(), Order::List))
            .unwrap_or_default()
            .text;
        view! { <AuthorPicker pointer=format!("{}-search", pointer.read_value()) start on_pick /> }
    };
    let unlink = move |_| {
        refocus();
        row.get_value().edit(authors::unlink);
    };
    let status = move |id: i64| {
        let author = Load::<Author>::new(move || format!("/authors/{id}")).data;
        let on_researchmap =
            move || author.read().as_ref().is_some_and(|author| author.on_researchmap);
        view! {
            <a href=authors::path(id) target="_blank">
                {t("著者: ", "Author: ")}{move || author.read().as_ref().map(|author| text(name_of(author)))}{format!(" (ID {id})")}
            </a>
            {move || on_researchmap().then(|| view! { <span class="badge badge-ok">"researchmap"</span> })}
            <button type="button" class="link-button" on:click=unlink>{t("紐づけを外す", "Unlink")}</button>
        }
    };
    view! {
        <div class="author-link">
            <div class="row small">
                <button type="button" class="button button-small" id=id aria-expanded=move || open.get().to_string()
                    on:click=move |_| open.set(!open.get_untracked())>{t("著者データベースから選ぶ", "Pick an author")}</button>
                {move || linked.get().map(|id| untrack(|| status(id)))}
            </div>
            {move || open.get().then(|| untrack(picker))}
        </div>
    }
    .into_any()
}
