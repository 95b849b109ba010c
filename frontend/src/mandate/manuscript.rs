//! `/manuscript/{token}`: an author sends one manuscript, with no account.

use bunko_shared::files::{LICENCES, readable_size};
use bunko_shared::mandate::manuscript::{SentManuscript, WantedManuscript};
use bunko_shared::quick::{Manuscript, Openness};
use bunko_shared::{Message, Text, display, doi, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;
use web_sys::{File, HtmlInputElement};

use crate::i18n::{Words, label, t, text, tf};
use crate::ui::{
    Bind, CheckField, DateField, FieldGroup, Form, Heading, Load, SelectField, Submit, bind,
    focus_soon,
};
use crate::{api, state};

const TOO_LARGE: Message = Message::new(
    "too_large",
    "ファイルが上限の {limit} を超えています",
    "The file is over the limit of {limit}",
);
/// In the list of licences, where the empty value is no answer.
const NO_LICENCE: &str = "none";

#[component]
pub fn ManuscriptPage() -> impl IntoView {
    let token = use_params_map().read_untracked().get("token").unwrap_or_default();
    let path = StoredValue::new(format!("/manuscripts/{}", paths::encode(&token)));
    let (wanted, is_sent) =
        (Load::<WantedManuscript>::new(move || path.get_value()), RwSignal::new(false));
    let ended = Memo::new(move |_| wanted.problem.get().filter(|problem| problem.status == 410));
    let answers = RwSignal::new(SentManuscript::default());
    let file = StoredValue::new_local(None::<File>);
    let content = move || {
        match ended.get() {
        _ if is_sent.get() => view! {
            <p class="notice notice-ok" id="sent" role="status" tabindex="-1">{t(
                "原稿を受け取りました。ありがとうございました。図書館が確認してから公開します。",
                "The library has your manuscript. Thank you. It will be checked before it is published.",
            )}</p>
        }
        .into_any(),
        Some(problem) => view! { <p class="notice notice-warn">{text(problem.message)}</p> }.into_any(),
        None => wanted.view(move |paper| Sending { path, wanted, answers, file, is_sent }.form(paper)),
    }
    };
    view! { <div class="narrow"><Heading title=t("原稿を送る", "Send your manuscript") />{content}</div> }
}

#[derive(Clone, Copy)]
struct Sending {
    path: StoredValue<String>,
    wanted: Load<WantedManuscript>,
    answers: RwSignal<SentManuscript>,
    /// The chosen file, until it has been uploaded.
    file: StoredValue<Option<File>, LocalStorage>,
    is_sent: RwSignal<bool>,
}

impl Sending {
    async fn send(self, max_bytes: u64, progress: RwSignal<Option<f64>>) -> api::Answer<()> {
        let (sent, path, file) =
            (self.answers.get_untracked(), self.path.get_value(), self.file.get_value());
        let mut findings = sent.unanswered(true, untrack(state::site).today);
        let is_too_large = file.as_ref().is_some_and(|file| file.size() > max_bytes as f64);
        findings.extend(
            is_too_large.then(|| TOO_LARGE.with("limit", readable_size(max_bytes)).at("/name")),
        );
        Submit::require_valid(findings)?;
        if let Some(file) = file {
            let size = file.size().max(1.0);
            let tell = Callback::new(move |bytes: f64| _ = progress.try_set(Some(bytes / size)));
            let uploaded = api::upload::<()>(&format!("{path}/file"), &file, tell).await;
            progress.try_set(None);
            uploaded?;
            self.file.try_update_value(|chosen| chosen.take_if(|chosen| *chosen == file));
        }
        let answer = api::post(&path, &sent).send::<()>().await;
        if answer.as_ref().is_err_and(|problem| problem.code == "terms_changed") {
            self.answers.try_update(|answers| answers.terms = None);
            self.wanted.reload();
        }
        answer?;
        self.is_sent.try_set(true);
        focus_soon("#sent");
        Ok(())
    }

    fn form(self, paper: WantedManuscript) -> AnyView {
        let WantedManuscript {
            titles,
            citation,
            doi: own,
            message,
            terms,
            last_day,
            max_bytes,
            ..
        } = paper;
        let (answers, submit, progress) = (self.answers, Submit::new(), RwSignal::new(None::<f64>));
        let choose = move |event| {
            let Some(file) =
                event_target::<HtmlInputElement>(&event).files().and_then(|files| files.get(0))
            else {
                return;
            };
            answers.try_update(|answers| answers.name = file.name());
            self.file.try_set_value(Some(file));
        };
        let shown = terms.clone();
        let agrees = Bind::new(
            move || answers.read().terms.is_some(),
            move |agrees: bool| answers.write().terms = agrees.then(|| shown.clone()),
        );
        let limit = readable_size(max_bytes);
        view! {
            <h2>{text(titles)}</h2>
            <p class="muted small">
                {text(citation)}" "
                {own.map(|own| view! { <a href=doi::url(&own) target="_blank" rel="noreferrer">{own.clone()}</a> })}
            </p>
            {(!message.is_empty()).then(|| view! { <p class="notice manuscript-words">{message}</p> })}
            <p class="muted">{t("このリンクの期限: ", "Please send it by ")}{text(Text::from_fn(|lang| display::day(last_day, lang)))}</p>
            <Form submit on_submit=move |()| submit.run(self.send(max_bytes, progress))>
                <FieldGroup label=t("原稿", "The manuscript") pointer="/name" required=true hint=tf(format!("1ファイル、{limit} まで"), format!("One file, up to {limit}"))>
                    <input class="manuscript-file" type="file" on:change=choose aria-label=t("原稿のファイル", "The manuscript's file") />
                </FieldGroup>
                {questions(answers)}
                <FieldGroup label=t("登録の条件", "Terms of deposit") pointer="/terms" required=true>
                    <p class="small manuscript-words">{text(terms)}</p>
                    <CheckField label=t("この条件に同意します", "I agree to these terms") value=agrees />
                </FieldGroup>
                <div class="actions">
                    <button class="button button-primary">{t("図書館に送る", "Send to the library")}</button>
                    {move || progress.get().map(|share| view! { <progress value=share aria-label=t("送信中", "Sending") /> })}
                </div>
            </Form>
        }
        .into_any()
    }
}

fn questions(answers: RwSignal<SentManuscript>) -> AnyView {
    let radio = |group: &'static str, label: Words, value: Bind<bool>| view! { <CheckField radio=group label value /> };
    let version = move |own: Manuscript| {
        let value = Bind::new(
            move || answers.read().version == Some(own),
            move |_| answers.write().version = Some(own),
        );
        radio("version", label(own.label()), value)
    };
    let openness = move |own: Openness| {
        let value = Bind::new(
            move || answers.read().text.open == Some(own),
            move |_| answers.write().text.open = Some(own),
        );
        radio("open", label(own.label()), value)
    };
    let is_later = Memo::new(move |_| answers.read().text.open == Some(Openness::Later));
    let licence = Bind::new(
        move || match answers.read().text.licence.as_deref() {
            Some("") => NO_LICENCE.to_owned(),
            chosen => chosen.unwrap_or_default().to_owned(),
        },
        move |chosen: String| {
            answers.write().text.licence =
                (!chosen.is_empty()).then(|| chosen.replace(NO_LICENCE, ""))
        },
    );
    let mut options = vec![
        (String::new(), Text::new("選んでください", "Choose")),
        (NO_LICENCE.to_owned(), Text::new("ライセンスを付けない", "No licence")),
    ];
    options.extend(LICENCES.iter().map(|term| (term.value.to_owned(), term.label.into())));
    view! {
        <FieldGroup label=t("どの版ですか", "Which version is it?") pointer="/version" required=true>{Manuscript::ALL.map(version)}</FieldGroup>
        <FieldGroup label=t("いつ公開できますか", "When may it be open?") pointer="/text/open" required=true>{Openness::ALL.map(openness)}</FieldGroup>
        {move || is_later.get().then(|| view! {
            <DateField label=t("公開を始める日", "The day on which it opens") pointer="/text/opens_on" value=bind!(answers, text.opens_on) />
        })}
        <div hidden=move || answers.read().text.open == Some(Openness::Closed)>
            <SelectField label=t("ライセンス", "Licence") pointer="/text/licence" value=licence options required=true />
        </div>
    }
    .into_any()
}
