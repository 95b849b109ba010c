//! The form for an index's journal information.

use bunko_shared::indexes::Index;
use bunko_shared::indexes::journals::{self, FIELDS, Field, Journal, TITLE};
use leptos::prelude::*;

use super::state::Editor;
use crate::api;
use crate::i18n::{label, lang, t};
use crate::ui::{
    Bind, CheckField, ConfirmButton, Form, Load, SelectField, Submit, TextField, Unsaved, announce,
    bind,
};

#[component]
pub fn JournalForm(editor: Editor, index: Index, submit: Submit) -> impl IntoView {
    let id = index.id;
    let path = move || format!("/indexes/{id}/journal");
    Load::<Option<Journal>>::new(path).view(move |stored| {
        let exists = stored.is_some();
        let form = RwSignal::new(stored.unwrap_or_default());
        let unsaved = Unsaved::new(&format!("index:{id}#journal"), form);
        let send = move |deletes: bool| {
            editor.run(submit, async move {
                let call = if deletes {
                    api::delete(&path()).if_match(index.revision)
                } else {
                    // The revision first, so that it is never newer than the journal that is merged.
                    let Index { revision, .. } = api::get(&format!("/indexes/{id}")).await?;
                    let latest: Option<Journal> = api::get(&path()).await?;
                    let mut journal = unsaved.merge_with(&latest.unwrap_or_default())?;
                    Submit::require_valid(journal.tidy())?;
                    api::put(&path(), &journal).if_match(revision)
                };
                call.send::<Index>().await?;
                unsaved.forget();
                editor.renew_form().await?;
                announce("雑誌情報を更新しました", "The journal information is updated");
                Ok(())
            });
        };
        view! {
            <Form submit on_submit=move || send(false)>
                {unsaved.notice()}
                <p class="hint">{t("巻や号ではなく、雑誌名のインデックスに登録してください。", "It belongs on the journal's own index, not on its volumes.")}</p>
                <div class="field">
                    <CheckField label=t("雑誌情報を出力する（KBART とインデックスのページ）", "Output it, in the KBART list and on the index's page")
                        value=bind!(form, output) />
                </div>
                {FIELDS.iter().map(|field| input(field, form)).collect_view()}
                <div class="actions">
                    <button class="button button-primary">{t("保存", "Save")}</button>
                    {exists.then(|| view! {
                        <ConfirmButton label=t("雑誌情報を削除", "Remove the journal information")
                            title=t("雑誌情報を削除しますか", "Remove the journal information?") on_confirm=move || send(true) />
                    })}
                </div>
            </Form>
        }
    })
}

fn input(field: &'static Field, form: RwSignal<Journal>) -> AnyView {
    let value = Bind::new(
        move || {
            form.read()
                .fields
                .get(field.name)
                .map_or(field.form.default_value(), String::as_str)
                .to_owned()
        },
        move |typed| drop(form.write().fields.insert(field.name.to_owned(), typed)),
    );
    let (label, pointer) = (label(field.label), field.pointer());
    if let journals::Form::Choice(choices) = field.form {
        let options: Vec<_> = choices
            .iter()
            .map(|choice| ((*choice).to_owned(), field.form.wording(choice)))
            .collect();
        return view! { <SelectField label pointer value options /> }.into_any();
    }
    let hint = MaybeProp::derive(move || field.form.hint().map(|hint| hint.get(lang()).to_owned()));
    view! { <TextField label pointer value hint required={field.name == TITLE} /> }.into_any()
}
