//! The ready views and the user's own, as tabs above the table.

use bunko_shared::Text;
use bunko_shared::desk::{DeskView, NewDeskView, READY_VIEWS};
use leptos::prelude::*;
use web_sys::UrlSearchParams;

use crate::api;
use crate::i18n::{Words, label, t, text, tf};
use crate::ui::{
    ConfirmButton, Dialog, ErrorSummary, Form, Load, Submit, TextField, announce, focus_soon,
};

const PATH: &str = "/desk/views";

/// The same for two query strings that differ only in order and escapes.
fn normalised(query: &str) -> String {
    let pairs = UrlSearchParams::new_with_str(query).expect("any text is a query");
    let _ = pairs.sort();
    pairs.to_string().into()
}

/// `query` is the view on screen.
pub fn tabs(query: Memo<String>) -> AnyView {
    let saved = Load::<Vec<DeskView>>::new(|| PATH.to_owned());
    let own = move || saved.data.get().unwrap_or_default();
    let is_shown = move |other: &str| normalised(&query.read()) == normalised(other);
    let tab = move |name: Words, query: String| {
        let href = super::address(&query);
        view! { <a href=href aria-current=move || is_shown(&query).then_some("true")>{name}</a> }
    };
    let own_tab = move |view: DeskView| tab(text(Text::new(view.name, "")), view.query);

    let (is_open, name, saving) =
        (RwSignal::new(false), RwSignal::new(String::new()), Submit::new());
    let begin = move |_| {
        name.set(String::new());
        saving.problem.set(None);
        is_open.set(true);
    };
    let save = move || {
        let view = NewDeskView { name: name.get_untracked(), query: query.get_untracked() };
        saving.run(async move {
            api::post(PATH, &view).send::<DeskView>().await?;
            is_open.try_set(false);
            saved.reload();
            announce("ビューを保存しました", "The view is saved");
            Ok(())
        });
    };

    let deleting = Submit::new();
    let delete_button = move |DeskView { id, name, .. }| {
        let delete = move || {
            deleting.run(async move {
                let answer = api::delete(&format!("{PATH}/{id}")).send::<()>().await;
                saved.reload();
                focus_soon("h1");
                // Another tab may have deleted it first.
                answer.or_else(|problem| if problem.status == 404 { Ok(()) } else { Err(problem) })
            });
        };
        let title =
            tf(format!("ビュー「{name}」を削除しますか"), format!("Delete the view “{name}”?"));
        view! {
            <ConfirmButton small=true label=t("ビューを削除", "Delete the view") title on_confirm=delete
                detail=t("アイテムは削除されません。", "No item is deleted.") />
        }
    };
    view! {
        <div class="desk-views no-print">
            <nav aria-label=t("ビュー", "Views")>
                {tab(t("すべて", "Everything"), String::new())}
                {READY_VIEWS.iter().map(|view| tab(label(view.name), view.query.to_owned())).collect_view()}
                {move || own().into_iter().map(own_tab).collect_view()}
            </nav>
            <button type="button" class="button button-small" on:click=begin>{t("このビューを保存", "Save this view")}</button>
            {move || own().into_iter().find(|view| is_shown(&view.query)).map(delete_button)}
        </div>
        <ErrorSummary submit=deleting />
        <Dialog open=is_open title=t("このビューを保存", "Save this view")>
            <Form submit=saving on_submit=save>
                <TextField label=t("ビューの名前", "Name of the view") pointer="/name" value=name required=true
                    hint=t("条件、並び順、列を、あなた専用に保存します。同じ名前のビューは置き換えます",
                        "Its filters, order and columns are saved for you alone. It replaces a view of the same name") />
                <div class="actions">
                    <button class="button button-primary">{t("保存する", "Save")}</button>
                    <button type="button" class="button" on:click=move |_| is_open.set(false)>{t("キャンセル", "Cancel")}</button>
                </div>
            </Form>
        </Dialog>
    }
    .into_any()
}
