//! The part of a user's form that says which author they are.

use bunko_shared::UserId;
use bunko_shared::authors::{self, Author};
use bunko_shared::mandate::my_works::{AuthorLink, LinkedAuthor};
use leptos::prelude::*;

use crate::api;
use crate::authors::AuthorPicker;
use crate::i18n::{t, text};
use crate::ui::{ErrorSummary, FieldGroup, Load, Submit, announce, small_button};

/// It is saved at once, apart from the form around it.
pub fn author_link(user: UserId) -> AnyView {
    if user == UserId::default() {
        return ().into_any();
    }
    let path = move || format!("/users/{user}/author");
    let (linked, submit, is_picking) =
        (Load::<Option<LinkedAuthor>>::new(path), Submit::new(), RwSignal::new(false));
    let link = move |author: Option<i64>| {
        submit.run(async move {
            let call = author.map_or_else(
                || api::delete(&path()),
                |author| api::put(&path(), &AuthorLink { author }),
            );
            linked.set(call.send().await?);
            is_picking.try_set(false);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    let pick = Callback::new(move |author: Author| link(Some(author.id)));
    let present = move |author: Option<LinkedAuthor>| match author {
        Some(LinkedAuthor { id, name }) => view! {
            <p class="row">
                <a href=authors::path(id) target="_blank">{text(name)}{format!(" (ID {id})")}</a>
                {small_button(t("結び付けを解除", "Unlink"), Callback::new(move |()| link(None)))}
            </p>
        }
        .into_any(),
        None => small_button(
            t("著者を選ぶ", "Choose an author"),
            Callback::new(move |()| is_picking.update(|is| *is = !*is)),
        ),
    };
    // Enter in the search box would save the user and close the form.
    let keep_open = |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" && event_target::<web_sys::Element>(&event).tag_name() == "INPUT"
        {
            event.prevent_default();
        }
    };
    let hint = t(
        "この著者のアイテムが、本人の「自分の研究成果」に並びます。選ぶとすぐに保存されます。",
        "This author's items are listed under the user's My works. A choice is saved at once.",
    );
    view! {
        <FieldGroup label=t("著者", "Author record") pointer="/author" hint>
            <ErrorSummary submit />
            {linked.view(present)}
            <div on:keydown=keep_open>
                {move || is_picking.get().then(|| view! { <AuthorPicker pointer="/author/search".to_owned() on_pick=pick /> })}
            </div>
        </FieldGroup>
    }
    .into_any()
}
