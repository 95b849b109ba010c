//! Merging two authors, always by way of a preview.

use bunko_shared::authors::{Author, AuthorMerge, AuthorMergeResult, RelinkedItem};
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use super::picker::{AuthorPicker, name_of, particulars};
use crate::i18n::{t, text, tf};
use crate::ui::{
    Bind, CheckField, Dialog, ErrorSummary, FieldGroup, Preview, announce, focus_soon,
};
use crate::{api, state};

/// With one author, the dialog first asks for the other. `on_merged` gets the id that stays.
#[component]
pub fn MergeButton(authors: Vec<Author>, on_merged: Callback<i64>) -> impl IntoView {
    let (open, pair, given) =
        (RwSignal::new(false), RwSignal::new(Vec::new()), StoredValue::new(authors));
    let begin = move |_| {
        pair.set(given.get_value());
        open.set(true);
    };
    let on_pick = Callback::new(move |other: Author| {
        if other.id != given.read_value()[0].id {
            pair.write().push(other);
            focus_soon("dialog[open] input");
        }
    });
    let content = move || match <[Author; 2]>::try_from(pair.get()) {
        Ok(pair) => untrack(|| preview(pair, open, on_merged)),
        Err(_) => view! { <AuthorPicker pointer="/merge-with".to_owned() on_pick /> }.into_any(),
    };
    untrack(state::role).is_administrator().then(|| view! {
        <button type="button" class="button button-small merge-button" on:click=begin>{t("統合…", "Merge…")}</button>
        <Dialog open title=t("著者の統合", "Merge authors")>{content}</Dialog>
    })
}

fn preview(pair: [Author; 2], open: RwSignal<bool>, on_merged: Callback<i64>) -> AnyView {
    let (staying, rewrite_names) = (RwSignal::new(0_usize), RwSignal::new(false));
    let pair = StoredValue::new(pair);
    let wanted = move || {
        let (pair, staying) = (pair.read_value(), staying.get());
        let from = vec![pair[1 - staying].id];
        let request =
            AuthorMerge { from, rewrite_names: rewrite_names.get(), ..AuthorMerge::default() };
        (format!("/authors/{}/merge", pair[staying].id), request)
    };
    let preview = Preview::new(wanted, |(path, request): (String, AuthorMerge)| {
        api::post(&path, &AuthorMerge { preview: true, ..request }).send::<AuthorMergeResult>()
    })
    .automatic();
    let merge = move |_| {
        preview.apply(move |(path, request), shown| async move {
            let call = api::post(&path, &AuthorMerge { previewed: shown.token, ..request });
            let AuthorMergeResult { author, items, .. } =
                call.if_match(shown.author.revision).send().await?;
            announce(
                format!("統合し、{}件のアイテムを付け替えました", items.len()),
                format!("Merged. Items relinked: {}", items.len()),
            );
            open.set(false);
            on_merged.run(author.id);
            focus_soon("h1");
            Ok(())
        });
    };
    let choice = move |position: usize| {
        let author = &pair.read_value()[position];
        let value = Bind::new(move || staying.get() == position, move |_| staying.set(position));
        let name =
            Text::from_fn(|lang| format!("{} (ID {})", name_of(author).get(lang), author.id));
        view! { <CheckField radio="staying" label=text(name) value />{particulars(author)} }
    };
    view! {
        <ErrorSummary submit=preview.submit />
        <FieldGroup label=t("残す著者", "The author that stays") pointer="/from">{choice(0)}{choice(1)}</FieldGroup>
        <CheckField label=t("アイテム上の氏名も、残す著者の氏名に書き換える", "Also rewrite the names in the items") value=rewrite_names />
        {move || preview.get().map(outcome)}
        <div class="actions">
            <button type="button" class="button button-primary" disabled=move || preview.get().is_none() on:click=merge>
                {t("統合する", "Merge the authors")}
            </button>
            <button type="button" class="button" on:click=move |_| open.set(false)>{t("キャンセル", "Cancel")}</button>
        </div>
    }
    .into_any()
}

fn outcome(AuthorMergeResult { author, items, conflicts, .. }: AuthorMergeResult) -> AnyView {
    let (count, schemes) = (items.len(), conflicts.join(", "));
    let entry = |RelinkedItem { item, name_before, name_after }| {
        let names = Text::from_fn(|lang| match (name_before.get(lang), name_after.get(lang)) {
            (before, after) if before == after => {
                [before, lang.pick(" (そのまま)", " (unchanged)")].concat()
            }
            (before, after) => [before, " → ", after].concat(),
        });
        view! { <li><a href=paths::item(item.id) target="_blank">{text(item.titles)}</a><p class="muted small">{text(names)}</p></li> }
    };
    view! {
        {(!schemes.is_empty()).then(|| view! {
            <p class="notice notice-warn">{tf(format!("{schemes} が異なります。別人かもしれません。"), format!("Their {schemes} differs. They may be two people."))}</p>
        })}
        <h3>{t("統合後の著者", "The author afterwards")}</h3>
        {particulars(&author)}
        <h3>{tf(format!("付け替えるアイテム: {count}件"), format!("Items to relink: {count}"))}</h3>
        <ul class="plain pick-list">{items.into_iter().map(entry).collect_view()}</ul>
    }
    .into_any()
}
