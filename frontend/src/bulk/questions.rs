//! What the rows of a checked import ask. Answering has the same files checked again.

use bunko_shared::bulk::{ImportStage, ImportView};
use bunko_shared::questions::{Answers, Asked, Choice};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, text, tf};
use crate::ui::{Form, Submit};

/// Shows the questions above the check's `result`, which is hidden once an answer is changed.
/// `on_answered` gets the id of the new check.
pub fn above(result: AnyView, import: &ImportView, on_answered: Callback<i64>) -> AnyView {
    if import.stage != ImportStage::Checked || import.questions.is_empty() {
        return result;
    }
    let (id, checked) = (import.id, import.options.answers.clone());
    let (answers, submit) = (RwSignal::new(checked.clone()), Submit::new());
    let is_changed = Memo::new(move |_| *answers.read() != checked);
    let send = move || {
        submit.run(async move {
            let path = format!("/imports/{id}/answers");
            let again: ImportView = api::post(&path, &answers.get_untracked()).send().await?;
            on_answered.try_run(again.id);
            Ok(())
        });
    };
    let names_files = import.sources.len() > 1;
    let questions = import.questions.iter().cloned();
    let questions = questions.map(|asked| question(asked, names_files, answers)).collect_view();
    view! {
        <section class="questions">
            <h3>{t("確認したいこと", "Questions")}</h3>
            <Form submit on_submit=send>
                <p class="hint">{t("答えのない行は取り込まれません。ファイルを直す必要はありません。", "A row is left out until it has its answer. You need not edit the file.")}</p>
                {questions}
                <button class="button" class:button-primary=is_changed disabled=move || !is_changed.get()>
                    {t("この回答で確認し直す", "Check again with these answers")}
                </button>
            </Form>
        </section>
        <div hidden=move || is_changed.get()>{result}</div>
    }
    .into_any()
}

pub fn question(asked: Asked, names_file: bool, answers: RwSignal<Answers>) -> AnyView {
    let Asked { question, message, file, row, column, rows } = asked;
    let rows = row.map(|row| match rows - 1 {
        0 => tf(format!("{row} 行目"), format!("Row {row}")),
        more => tf(format!("{row} 行目ほか {more} 行"), format!("Row {row} and {more} more")),
    });
    let id = StoredValue::new(question.id);
    let choice = move |Choice { value, label }| {
        let own = value.clone();
        view! {
            <label class="choice">
                <input type="radio" name=id.get_value() prop:checked=move || answers.read().0.get(&*id.read_value()) == Some(&own)
                    on:change=move |_| drop(answers.write().0.insert(id.get_value(), value.clone())) />
                <span>{text(label)}</span>
            </label>
        }
    };
    view! {
        <fieldset class="field">
            <legend>{text(message)}</legend>
            <p class="hint">
                {names_file.then(|| format!("{file} · "))}{rows}
                {column.map(|column| tf(format!(" · 列 {column}"), format!(" · column {column}")))}
            </p>
            {question.choices.into_iter().map(choice).collect_view()}
        </fieldset>
    }
    .into_any()
}
