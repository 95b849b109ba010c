//! The form for an index's journal information.

use bunko_shared::indexes::Index;
use bunko_shared::journals::{self, FIELDS, Field, Journal, TITLE};
use leptos::prelude::*;

use super::state::{Editor, JournalDraft};
use crate::api;
use crate::i18n::{label, lang, t};
use crate::ui::{Bind, CheckField, Form, Load, SelectField, Submit, TextField, announce, bind};

#[component]
pub fn JournalForm(editor: Editor, index: Index, submit: Submit) -> impl IntoView {
    let (id, revision) = (index.id, index.revision);
    let path = move || format!("/indexes/{id}/journal");
    let send = move |journal: Option<Journal>| {
        editor.run(submit, async move {
            let call = match journal {
                Some(mut journal) => {
                    Submit::require_valid(journal.tidy()).map(|()| api::put(&path(), &journal))?
                }
                None => api::delete(&path()),
            };
            call.if_match(revision).send::<Index>().await?;
            editor.journal_drafts.try_update_value(|drafts| drafts.remove(&id));
            editor.renew_form().await?;
            announce("雑誌情報を更新しました", "The journal information is updated");
            Ok(())
        });
    };
    Load::<Option<Journal>>::new(path).view(move |stored| {
        let exists = stored.is_some();
        let stored = stored.unwrap_or_default();
        let draft = editor.journal_drafts.read_value().get(&id).cloned().unwrap_or_default();
        let form = RwSignal::new(draft.over(stored.clone()));
        let keep = move |typed: &Journal| editor.journal_drafts.write_value().insert(id, JournalDraft::between(&stored, typed));
        Effect::watch(move || form.get(), move |typed, _, _| drop(keep(typed)), false);
        view! {
            <Form submit on_submit=move || send(Some(form.get_untracked()))>
                <p class="hint">{t("巻や号ではなく、雑誌名のインデックスに登録してください。", "It belongs on the journal's own index, not on its volumes.")}</p>
                <div class="field">
                    <CheckField label=t("雑誌情報を出力する（KBART とインデックスのページ）", "Output it, in the KBART list and on the index's page")
                        value=bind!(form, output) />
                </div>
                {FIELDS.iter().map(|field| input(field, form)).collect_view()}
                <div class="actions">
                    <button class="button button-primary">{t("保存", "Save")}</button>
                    {exists.then(|| view! {
                        <button type="button" class="button button-danger" on:click=move |_| send(None)>
                            {t("雑誌情報を削除", "Remove the journal information")}
                        </button>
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
