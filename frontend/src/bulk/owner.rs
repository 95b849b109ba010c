//! Picking the user who is to own something, by searching.

use bunko_shared::accounts::{Account, Role};
use bunko_shared::paths;
use leptos::prelude::*;

use crate::i18n::{t, tf};
use crate::ui::{Bind, CheckField, FieldGroup, Load, TextField};

const LISTED: usize = 8;

/// `chosen` is the user's id, or empty. A new search empties it, so the choice is always in sight.
pub fn picker(chosen: RwSignal<String>) -> AnyView {
    let words = RwSignal::new(String::new());
    let search = Bind::new(
        move || words.get(),
        move |typed| {
            words.set(typed);
            chosen.set(String::new());
        },
    );
    let found = Load::<Vec<Account>>::new(move || {
        format!("/users?active=true&size={}&q={}", LISTED + 1, paths::encode(&words.read()))
    });
    let choice = move |user: Account| {
        let (id, role) = (user.id, user.role.label());
        let value = Bind::new(
            move || *chosen.read() == id.to_string(),
            move |_| chosen.set(id.to_string()),
        );
        let name = format!("{} ({})", user.display_name, user.name);
        view! { <CheckField radio="owner" label=tf(format!("{name} · {}", role.ja), format!("{name} · {}", role.en)) value /> }
    };
    let choices = found.view(move |mut users| {
        let note = match users.len() {
            0 => Some(t("該当するユーザーはいません。", "No user matches.")),
            1..=LISTED => None,
            _ => Some(t(
                "ほかにも該当するユーザーがいます。検索で絞り込んでください。",
                "There are more. Search to narrow them down.",
            )),
        };
        users.retain(|user| user.role >= Role::Contributor);
        view! {
            {users.into_iter().take(LISTED).map(choice).collect_view()}
            {note.map(|note| view! { <p class="muted">{note}</p> })}
        }
    });
    view! {
        <TextField label=t("ユーザーを検索", "Search for a user") pointer="/owner-search" value=search kind="search" />
        <FieldGroup label=t("新しい登録者", "New owner") pointer="/change">{choices}</FieldGroup>
    }
    .into_any()
}
