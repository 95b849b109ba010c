//! The first step: the files, and what the work is.

use bunko_shared::lookup::FoundWork;
use bunko_shared::quick::{self, Part, Suggestion};
use bunko_shared::workflow::SimilarWork;
use bunko_shared::{Node, display, paths, validate};
use leptos::prelude::*;

use super::files::place;
use super::manuscript_check::saved_manuscript_check;
use super::steps::{DEGREE_DETAILS, Quick};
use crate::api;
use crate::deposit::Autosave;
use crate::i18n::{label, lang, t, text};
use crate::ui::{ConfirmButton, Load, TextField, announce, bind};

const OF_PAPER: &[&str] = &["dc:title", "jpcoar:creator", "dc:type", "bunko:bibliographic"];
const OF_THESIS: &[&str] = &["dc:title", "jpcoar:creator"];
const AUTHORS_SHOWN: usize = 10;

pub fn work(quick: Quick, autosave: Autosave) -> AnyView {
    let record = Memo::new(move |_| quick.record());
    let has_title = move || record.read().text_of("dc:title").is_some();
    // A short form that is being typed in does not fold itself away.
    let is_found = RwSignal::new(untrack(|| has_title() && !quick.answers.read().doi.is_empty()));
    // An embargo counts from the date of issue, so the second step proposes its end afresh.
    let issued = Memo::new(move |_| display::issued(&record.read()).map(str::to_owned));
    Effect::new(move |earlier: Option<Option<String>>| {
        let issued = issued.get();
        if earlier.is_some_and(|earlier| earlier != issued) {
            quick.answers.write().text.opens_on = None;
        }
        issued
    });
    let findings = quick.step.activity.read_value().findings.clone();
    // A warning is about a look-up that gave nothing, so another DOI or file ends it.
    let is_past = Memo::new(move |was_past: Option<&bool>| {
        let (answers, deposit) = (quick.answers.read(), quick.deposit.read());
        let tried = quick.step.activity.read_value();
        was_past == Some(&true)
            || is_found.get()
            || !tried.draft.has_same_sources(&answers.doi, &deposit.files)
    });
    let notes = findings.into_iter().map(|finding| {
        let is_warning = !finding.is_error();
        view! { <p class="notice notice-warn" hidden=move || is_warning && is_past.get()>{text(finding.message)}</p> }
    });
    let files = match quick.is_thesis() {
        true => {
            Part::OF_THESIS.map(|part| place(quick, part, label(part.label()), None)).into_any()
        }
        false => place(quick, Part::FullText, t("原稿のファイル", "The manuscript"), None),
    };
    let disown = move || {
        let item_type = quick.step.item_type.read_value();
        quick.deposit.write().metadata = item_type.initial_metadata();
        quick.answers.write().doi.clear();
        quick.answers.write().forget_text();
        is_found.set(false);
    };
    let details = move || match is_found.get() {
        true => untrack(|| {
            view! {
            <section class="panel" aria-labelledby="found">
                <h2 id="found">{t("この論文で間違いありませんか", "Is this your paper?")}</h2>
                {move || citation(&record.read())}
                <p class="muted">"DOI: "{move || quick.answers.read().doi.clone()}</p>
                <p><ConfirmButton small=true label=t("この論文ではない", "It is not this one") on_confirm=disown
                    title=t("題名や著者などを消して、入力し直しますか", "Clear the title, the authors and the rest?")
                    detail=t("ファイルは残ります。", "The files stay.") /></p>
            </section>
            <details class="section"><summary>{t("題名や著者を直す", "Correct the title or the authors")}</summary>{short_form(quick)}</details>
        }.into_any()
        }),
        false => untrack(|| {
            view! { {(!quick.is_thesis()).then(|| doi_field(quick, is_found))}{short_form(quick)} }
                .into_any()
        }),
    };
    view! { {notes.collect_view()}{already_here(quick, autosave)}{files}{saved_manuscript_check(quick, autosave)}{details} }.into_any()
}

/// The title, the authors and where it appeared.
pub fn citation(record: &Node) -> AnyView {
    let creators = record.all("jpcoar:creator");
    let names = creators.iter().filter_map(|creator| creator.text_of("jpcoar:creatorName"));
    let more = if creators.len() > AUTHORS_SHOWN { " …" } else { "" };
    view! {
        <p><strong>{record.text_of("dc:title").unwrap_or_default().to_owned()}</strong></p>
        <p>{Vec::from_iter(names.take(AUTHORS_SHOWN)).join("; ")}{more}</p>
        <p>{display::source_line(record, lang())}</p>
    }
    .into_any()
}

/// The few fields that describe the work, with any other that is required or has been refused.
fn short_form(quick: Quick) -> AnyView {
    let usual = if quick.is_thesis() { OF_THESIS } else { OF_PAPER };
    let shown = Memo::new(move |earlier: Option<&Vec<String>>| {
        let item_type = quick.step.item_type.read_value();
        let fields = item_type.fields.iter().filter(|field| {
            usual.contains(&field.property.as_str())
                || (quick.is_thesis() && DEGREE_DETAILS.contains(&field.property.as_str()))
                || (field.required && field.property != "dc:type")
                || quick.step.submit.has_error_in(&[field.pointer()])
                || earlier.is_some_and(|ids| ids.contains(&field.id))
        });
        Vec::from_iter(fields.map(|field| field.id.clone()))
    });
    let form = move || {
        let ids = shown.get();
        untrack(|| quick.fields(|field| ids.contains(&field.id)))
    };
    form.into_any()
}

fn doi_field(quick: Quick, is_found: RwSignal<bool>) -> AnyView {
    let Quick { step, deposit, answers, .. } = quick;
    let failure = StoredValue::new(None::<String>);
    let typed = Memo::new(move |_| answers.read().doi.clone());
    Effect::new(move || {
        typed.track();
        let shown = step.submit.problem.get_untracked().map(|problem| problem.code);
        if shown.is_some() && shown == failure.get_value() {
            step.submit.problem.set(None);
        }
    });
    let look_up = move |doi: String| {
        step.submit.run(async move {
            let found: FoundWork = api::get(&format!("/lookup/doi?doi={}", paths::encode(&doi)))
                .await
                .inspect_err(|problem| _ = failure.try_set_value(Some(problem.code.clone())))?;
            step.item_type.try_with_value(|item_type| {
                deposit.update(|deposit| {
                    quick::fill(item_type, &mut deposit.metadata, &found.record);
                    validate::tidy(item_type, deposit);
                });
            });
            answers.try_update(|answers| {
                answers.doi = doi;
                answers.forget_text();
            });
            is_found.try_set(true);
            announce("題名などを入力しました", "The details are filled in");
            Ok(())
        });
    };
    let offer = move |Suggestion { doi, title }| {
        let chosen = doi.clone();
        view! {
            <li>
                <p>{title}" "<span class="muted">{doi}</span></p>
                <p><button type="button" class="button button-small" on:click=move |_| look_up(chosen.clone())>{t("これが私の論文です", "This is my paper")}</button></p>
            </li>
        }
    };
    let suggestions = answers.read_untracked().suggestions.clone();
    view! {
        {(!suggestions.is_empty()).then(|| view! {
            <section class="panel" aria-labelledby="printed">
                <h2 id="printed">{t("ファイルに書かれている DOI", "DOIs that are printed in the file")}</h2>
                <p class="hint">{t("引用している文献のものかもしれません。", "They may be those of works that it cites.")}</p>
                <ul class="plain">{suggestions.into_iter().map(offer).collect_view()}</ul>
            </section>
        })}
        <TextField label=t("出版社の DOI", "The publisher's DOI") pointer="/quick/doi" value=bind!(answers, doi)
            hint=t("なければ空欄のままにします", "Leave it empty if there is none") />
        <p><button type="button" class="button" on:click=move |_| look_up(answers.read_untracked().doi.clone())>{t("DOI から入力する", "Fill in from the DOI")}</button></p>
    }
    .into_any()
}

/// It is asked again whenever the draft has been saved.
pub fn already_here(quick: Quick, autosave: Autosave) -> AnyView {
    let path = quick.step.path("/duplicates");
    let works = Load::<Vec<SimilarWork>>::new(move || path.clone());
    Effect::new(move |was_changed: Option<bool>| {
        let is_changed = autosave.unsaved.is_changed();
        if was_changed == Some(true) && !is_changed {
            works.reload();
        }
        is_changed
    });
    let entry = |SimilarWork { item, activity, titles, same }| {
        let href = activity.as_deref().map_or_else(|| paths::item(item), paths::activity);
        let why = same.into_iter().map(
            |likeness| view! { " "<span class="badge badge-warn">{label(likeness.label())}</span> },
        );
        view! { <li><a href=href target="_blank">{text(titles)}</a>{why.collect_view()}</li> }
    };
    let warning = move || {
        works.data.get().filter(|works| !works.is_empty()).map(|works| view! {
            <div class="notice notice-warn">
                <p><strong>{t("すでに登録されているかもしれません", "This may be here already")}</strong></p>
                <ul>{works.into_iter().map(entry).collect_view()}</ul>
            </div>
        })
    };
    view! { <div role="status">{warning}</div> }.into_any()
}
