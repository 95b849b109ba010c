//! The notes that an item's staff keep for each other.

use bunko_shared::ItemId;
use bunko_shared::items::notices::{NoteWording, StaffNote};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, time};
use crate::ui::{
    ConfirmButton, Dialog, ErrorSummary, Form, Load, Submit, TextField, Unsaved, announce, bind,
    focus_soon,
};

type Notes = Load<Vec<StaffNote>>;

pub fn panel(item: ItemId) -> AnyView {
    let notes = Notes::new(move || format!("/items/{item}/notes"));
    let (open, edited, submit) = (RwSignal::new(false), StoredValue::new(None), Submit::new());
    let write = move |note: Option<StaffNote>| {
        edited.set_value(note);
        open.set(true);
    };
    let entry = move |note: StaffNote| {
        let (id, revision, opened) = (note.id, note.revision, note.clone());
        let delete = move || {
            submit.run(async move {
                let call = api::delete(&format!("/items/{item}/notes/{id}")).if_match(revision);
                let answer = call.send::<()>().await;
                notes.reload();
                focus_soon("#add-note");
                answer.map(|()| announce("メモを消しました", "The note is removed"))
            })
        };
        view! {
            <li>
                <p class="prose">{note.text}</p>
                <p class="muted small">{note.user.display_name} " · " {time(note.written_at)}</p>
                <div class="row">
                    <button type="button" class="button button-small" on:click=move |_| write(Some(opened.clone()))>{t("書き直す", "Reword")}</button>
                    <ConfirmButton small=true label=t("消す", "Remove") title=t("このメモを消しますか?", "Remove this note?") on_confirm=delete />
                </div>
            </li>
        }
    };
    view! {
        <section class="manage no-print">
            <h2>{t("内部メモ", "Staff notes")}</h2>
            <p class="muted">{t("このアイテムを担当する管理者だけに見えます。", "Only the staff who look after this item see these.")}</p>
            <ErrorSummary submit />
            {notes.view(move |all| view! { <ul class="plain notes">{all.into_iter().map(entry).collect_view()}</ul> })}
            <button type="button" id="add-note" class="button button-small" on:click=move |_| write(None)>{t("メモを書く…", "Write a note…")}</button>
            <Dialog open title=t("内部メモ", "Staff note")>{form(item, edited.get_value(), open, notes)}</Dialog>
        </section>
    }
    .into_any()
}

/// Cancel gives up what was typed, and any other way out keeps it.
fn form(item: ItemId, note: Option<StaffNote>, open: RwSignal<bool>, notes: Notes) -> AnyView {
    let id = note.as_ref().map(|note| note.id);
    let form = RwSignal::new(NoteWording { text: note.map(|note| note.text).unwrap_or_default() });
    let object = id.map_or(format!("item:{item}#note"), |id| format!("note:{id}"));
    let (unsaved, submit) = (Unsaved::new(&object, form), Submit::new());
    let close = move || {
        unsaved.forget();
        open.try_set(false);
        notes.reload();
    };
    let save = move || {
        submit.run(async move {
            let path = format!("/items/{item}/notes");
            let latest: Vec<StaffNote> = api::get(&path).await?;
            // A note that someone has removed meanwhile is saved as a new one.
            let call = match latest.into_iter().find(|note| Some(note.id) == id) {
                Some(StaffNote { id, revision, text, .. }) => {
                    let merged = unsaved.merge_with(&NoteWording { text })?;
                    api::put(&format!("{path}/{id}"), &merged).if_match(revision)
                }
                None => api::post(&path, &form.try_get_untracked()),
            };
            call.send::<StaffNote>().await?;
            close();
            focus_soon("#add-note");
            announce("メモを保存しました", "The note is saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <TextField label=t("メモ", "Note") pointer="/text" value=bind!(form, text) kind="textarea" />
            <div class="actions">
                <button type="submit" class="button button-primary">{t("保存", "Save")}</button>
                <button type="button" class="link-button" on:click=move |_| close()>{t("キャンセル", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
