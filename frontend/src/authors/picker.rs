//! Finding an author, and telling namesakes apart.

use bunko_shared::authors::{Author, AuthorName};
use bunko_shared::paging::Page;
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use crate::i18n::{t, text, tf};
use crate::ui::{Load, TextField, field_id, focus_soon};

pub fn name_of(author: &Author) -> Text {
    Text::from_fn(|lang| author.details.name(lang))
}

pub fn full_name(name: &AuthorName) -> String {
    format!("{} {}", name.family, name.given).trim().to_owned()
}

/// Every spelling, the affiliations and the identifiers.
pub fn particulars(author: &Author) -> AnyView {
    let details = &author.details;
    let places =
        details.affiliations.iter().filter_map(|held| Some(held.names.first()?.name.clone()));
    let ids = details.identifiers.iter().map(|id| format!("{} {}", id.scheme, id.value));
    let parts: Vec<String> = [format!("ID {}", author.id)]
        .into_iter()
        .chain(details.names.iter().map(full_name))
        .chain(places)
        .chain(ids)
        .collect();
    view! { <p class="muted small author-particulars">{parts.join(" · ")}</p> }.into_any()
}

#[component]
pub fn AuthorPicker(
    pointer: String,
    #[prop(optional)] start: String,
    on_pick: Callback<Author>,
) -> impl IntoView {
    let query = RwSignal::new(start);
    let load = Load::<Page<Author>>::new(move || {
        format!("/authors?size=8&q={}", paths::encode(&query.read()))
    });
    focus_soon(format!("#{}", field_id(&pointer)));
    let entry = move |author: Author| {
        let (name, about) = (name_of(&author), particulars(&author));
        view! { <li><button type="button" class="link-button" on:click=move |_| on_pick.run(author.clone())>{text(name)}</button>{about}</li> }
    };
    let count = move || {
        load.data.read().as_ref().map(|page| match page.total {
            0 => t("該当する著者はいません", "No author matches"),
            total if total > page.size => tf(
                format!("{total}人のうち先頭の{}人", page.size),
                format!("The first {} of {total}", page.size),
            ),
            total => tf(format!("{total}人"), format!("{total} found")),
        })
    };
    view! {
        <div class="author-picker">
            <TextField label=t("氏名・ヨミ・識別子で検索", "Search by name, reading or identifier") pointer value=query kind="search" />
            <p class="muted small" role="status">{count}</p>
            {load.view(move |page| view! { <ul class="plain">{page.hits.into_iter().map(entry).collect_view()}</ul> })}
        </div>
    }
    .into_any()
}
