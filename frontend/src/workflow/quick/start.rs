//! Before there is a draft: the PDF, or the DOI.

use bunko_shared::accounts::Role;
use bunko_shared::quick::StartQuickDeposit;
use bunko_shared::workflow::{Activity, Workflow};
use bunko_shared::{Message, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;
use web_sys::File;

use super::files::{Progress, chooser};
use super::steps::heading;
use crate::accounts::Restricted;
use crate::i18n::t;
use crate::ui::{ErrorSummary, Form, Heading, Load, Submit, TextField, Unsaved};
use crate::{api, state};

const NOTHING_GIVEN: Message = Message::new(
    "required",
    "PDF を選ぶか、DOI を貼り付けてください",
    "Choose the PDF, or paste a DOI",
);

#[component]
pub fn QuickStartPage() -> impl IntoView {
    view! { <Restricted to=Role::General>{untrack(start_or_refusal)}</Restricted> }
}

fn start_or_refusal() -> AnyView {
    Load::<Vec<Workflow>>::new(|| "/workflows".to_owned()).view(|workflows| {
        if workflows.is_empty() { cannot_deposit() } else { view! { <Start /> }.into_any() }
    })
}

fn cannot_deposit() -> AnyView {
    let address = Some(state::site().profile.contact_email).filter(|own| !own.is_empty());
    let contact = address.map(|address| {
        let link = format!("mailto:{address}");
        view! { <p>{t("お問い合わせ: ", "Contact: ")}<a href=link>{address}</a></p> }
    });
    view! {
        <div class="narrow quick">
            <Heading title=t("このアカウントでは登録できません", "This account cannot deposit") />
            <p>{t("論文を登録するには、登録できるようにしてほしいと図書館に連絡してください。", "To deposit your work, ask the library to allow it for your account.")}</p>
            {contact}
        </div>
    }
    .into_any()
}

#[component]
fn Start() -> impl IntoView {
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let (doi, progress) = (RwSignal::new(String::new()), Progress::new());
    let unsaved = Unsaved::new("deposit:doi", doi);
    Effect::new(move || {
        doi.track();
        submit.problem.set(None);
    });
    let start = move |file: Option<File>, thesis: bool| {
        let doi = if thesis { String::new() } else { doi.get_untracked() };
        submit.run(async move {
            let file = match file {
                Some(file) => Some(progress.upload(&file).await?),
                None if thesis || !doi.trim().is_empty() => None,
                None => return Submit::require_valid(vec![NOTHING_GIVEN.at("/doi")]),
            };
            let request = StartQuickDeposit { file, doi, thesis };
            let activity: Activity = api::post("/quick-deposits", &request).send().await?;
            unsaved.forget();
            navigate.try_with_value(|navigate| {
                navigate(&paths::activity(&activity.id), Default::default())
            });
            Ok(())
        });
    };
    let chosen = move |mut files: Vec<File>| start(files.pop(), false);
    view! {
        <div class="narrow quick">
            <ErrorSummary submit />
            {heading(0)}
            <p>{t("論文の PDF を選ぶだけで、題名、著者、助成金などを自動で入力します。", "Choose the PDF of your paper, and its title, authors and grants are filled in for you.")}</p>
            {chooser("manuscript", t("論文の PDF を選ぶか、ここにドロップしてください", "Choose the PDF of your paper, or drop it here"), false, progress, chosen)}
            <p role="status">{move || submit.busy.get().then(|| t("読み取っています…", "Reading it…"))}</p>
            <Form submit on_submit=move || start(None, false) bare=true>
                <TextField label=t("または、DOI を貼り付ける", "Or paste a DOI") pointer="/doi" value=doi
                    hint=t("出版社のページにある、10. で始まる番号です", "The number that begins with 10. on the publisher's page") />
                <div class="actions"><button class="button button-primary">{t("次へ", "Next")}</button></div>
            </Form>
            <h2>{t("ほかの登録", "Other deposits")}</h2>
            <p><button type="button" class="button" on:click=move |_| start(None, true)>{t("博士論文を登録する", "Deposit a doctoral thesis")}</button></p>
            <p><a href="/deposit">{t("詳しいフォームで登録する (紀要、図書、代理での登録など)", "Use the full form (bulletins, books, or for someone else)")}</a></p>
            <p><a href="/activities">{t("途中の登録を続ける", "Go on with a deposit that you began")}</a></p>
        </div>
    }
}
