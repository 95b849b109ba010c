//! One item type, beside the deposit form that it makes.

use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use bunko_shared::{Text, catalog};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::SCREEN;
use super::field::field_editor;
use crate::api;
use crate::deposit::MetadataForm;
use crate::i18n::t;
use crate::ui::{
    Adder, Confirm, FieldGroup, Form, Heading, Submit, TextField, Unsaved, announce, bind,
    go_to_field,
};

/// A `saved` with the id 0 is a new type. `object` names its unsaved work.
#[component]
pub fn Editor(saved: ItemType, object: String) -> impl IntoView {
    let (id, revision) = (saved.id, StoredValue::new(saved.revision()));
    let (form, submit, navigate) =
        (RwSignal::new(saved), Submit::new(), StoredValue::new_local(use_navigate()));
    let (unsaved, path) = (Unsaved::new(&object, form), move || format!("/item-types/{id}"));
    let save = move |()| {
        let (item_type, navigate) = (form.get(), navigate.get_value());
        submit.run(async move {
            Submit::require_valid(item_type.check())?;
            if id == 0 {
                let created: ItemType = api::post("/item-types", &item_type).send().await?;
                unsaved.forget();
                navigate(&format!("{SCREEN}?edit={}", created.id), Default::default());
            } else {
                let latest: ItemType = api::get(&path()).await?;
                let sent = unsaved.merge_with(&latest)?;
                let saved: ItemType =
                    api::put(&path(), &sent).if_match(latest.revision()).send().await?;
                unsaved.saved_as(&sent, &saved);
                revision.try_set_value(saved.revision());
            }
            announce("アイテムタイプを保存しました", "The item type is saved");
            Ok(())
        })
    };
    let delete = move || {
        let navigate = navigate.get_value();
        submit.run(async move {
            api::delete(&path()).if_match(revision.get_value()).send::<()>().await?;
            unsaved.forget();
            announce("アイテムタイプを削除しました", "The item type is deleted");
            navigate(SCREEN, Default::default());
            Ok(())
        })
    };
    let removing = RwSignal::new(false);
    let rows = move || {
        form.read().fields.iter().map(|field| field.id.clone()).enumerate().collect::<Vec<_>>()
    };
    let preview = move || {
        let item_type = form.get();
        let deposit = RwSignal::new(Deposit::new(id, item_type.initial_metadata()));
        untrack(|| view! { <MetadataForm item_type deposit /> }.into_any())
    };
    view! {
        <ol class="breadcrumbs"><li><a href=SCREEN>{t("アイテムタイプ", "Item types")}</a></li></ol>
        <Heading title=if id == 0 { t("新しいアイテムタイプ", "New item type") } else { t("アイテムタイプの編集", "Edit an item type") } />
        <div class="type-editor">
            <Form submit on_submit=save>
                {unsaved.notice()}
                <TextField label=t("名前 (日本語)", "Name in Japanese") pointer="/name/ja" value=bind!(form, name.ja) />
                <TextField label=t("名前 (英語)", "Name in English") pointer="/name/en" value=bind!(form, name.en) />
                <FieldGroup label=t("項目", "Fields") pointer="/fields">
                    <ol class="plain">
                        <For each=rows key=Clone::clone children=move |(position, id)| field_editor(form, position, id) />
                    </ol>
                </FieldGroup>
                {adder(form)}
                <div class="actions">
                    <button type="submit" class="button button-primary">{t("保存", "Save")}</button>
                    <button type="button" class="button button-danger" hidden=id == 0 on:click=move |_| removing.set(true)>
                        {t("このタイプを削除", "Delete this type")}
                    </button>
                </div>
                <p class="hint">{t(
                    "登録画面で選べるようにするには、このタイプのワークフローを作成してください。",
                    "Depositors can choose a type once it has a workflow.",
                )}</p>
            </Form>
            <section class="panel type-preview" aria-labelledby="preview">
                <h2 id="preview">{t("登録フォームのプレビュー", "Preview of the form")}</h2>
                {preview}
            </section>
        </div>
        <Confirm open=removing title=t("このアイテムタイプを削除しますか?", "Delete this item type?") action=t("削除する", "Delete") on_confirm=delete />
    }
    .into_any()
}

fn adder(form: RwSignal<ItemType>) -> AnyView {
    let option = |element: &catalog::Element| {
        (
            element.name.to_owned(),
            Text::from_fn(|lang| format!("{} ({})", element.label.get(lang), element.name)),
        )
    };
    let options: Vec<(String, Text)> = catalog::properties().map(option).collect();
    let add = Callback::new(move |property: String| {
        form.update(|item_type| item_type.fields.extend(item_type.new_field(&property)));
        let pointer = format!("/fields/{}/label/ja", form.read().fields.len() - 1);
        request_animation_frame(move || go_to_field(&pointer));
    });
    view! {
        <Adder label=t("追加するプロパティ", "Property to add") pointer="/property" options action=t("項目を追加", "Add the field") add />
    }
    .into_any()
}
