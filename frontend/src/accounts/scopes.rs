//! Choosing scopes, and showing a secret that was just made, for tokens and programs alike.

use bunko_shared::Text;
use bunko_shared::accounts::scopes::{Scope, Scopes};
use leptos::prelude::*;

use crate::i18n::{Words, t, text};
use crate::ui::{Bind, CheckField, FieldGroup};

pub fn scope_choices(label: Words, pointer: &'static str, chosen: Bind<Scopes>) -> AnyView {
    let choice = move |scope: Scope| {
        let value = Bind::new(
            move || chosen.get.read().contains(&scope),
            move |is_on| {
                let (before, one) = (chosen.get.get_untracked(), Scopes::from([scope]));
                chosen.set.run(if is_on { &before | &one } else { &before - &one });
            },
        );
        let label = text(Text::from_fn(|lang| format!("{} ({})", scope.label(lang), scope.name())));
        view! { <CheckField label value /> }
    };
    view! { <FieldGroup label pointer required=true>{Scope::ALL.into_iter().map(choice).collect_view()}</FieldGroup> }.into_any()
}

pub fn shown_once(secret: Signal<Option<String>>) -> AnyView {
    let notice = move || {
        secret.get().map(|secret| view! {
            <p class="notice notice-ok">{t("今すぐ控えてください。二度と表示されません: ", "Copy it now; it is not shown again: ")}<code class="secret-link">{secret}</code></p>
        })
    };
    view! { <div role="status">{notice}</div> }.into_any()
}
