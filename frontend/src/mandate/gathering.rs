//! Above the list of papers: the settings of the gathering, how it went, and pasting DOIs.

use std::time::Duration;

use bunko_shared::mandate::missing::{
    Gathering, GatheringSettings, MissingPaper, PasteOutcome, PastedDois,
};
use bunko_shared::paging::Page;
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, text, tf, time};
use crate::ui::{
    Bind, CheckField, DateField, ErrorSummary, Form, Load, Submit, TextField, Unsaved, announce,
    bind, small_button,
};

const SETTINGS: &str = "/settings/gathering";
const STATUS: &str = "/mandate/gathering";

pub fn panels(papers: Load<Page<MissingPaper>>) -> AnyView {
    let (status, is_on) = (Load::<Gathering>::new(|| STATUS.to_owned()), RwSignal::new(false));
    follow(status, papers, is_on);
    let settings =
        Load::new(|| SETTINGS.to_owned()).view(move |saved| settings(saved, is_on, status));
    let working = move || is_on.get().then(|| untrack(|| (pasting(papers), progress(status))));
    (settings, working).into_any()
}

/// While jobs are at work, the list is read again whenever it has grown or a DOI has been looked up.
fn follow(status: Load<Gathering>, papers: Load<Page<MissingPaper>>, is_on: RwSignal<bool>) {
    let is_under_way =
        Memo::new(move |_| status.data.read().as_ref().is_some_and(|status| status.under_way));
    Effect::new(move |was: Option<bool>| {
        if was == Some(true) && !is_under_way.get() {
            papers.reload();
        }
        is_under_way.get()
    });
    let look = move || {
        let is_unread = |paper: &MissingPaper| paper.titles.is_empty() && paper.problem.is_none();
        if is_under_way.get_untracked() {
            status.reload();
        }
        if is_on.get_untracked()
            && papers.data.read_untracked().iter().flat_map(|page| &page.hits).any(is_unread)
        {
            papers.reload();
        }
    };
    if let Ok(timer) = set_interval_with_handle(look, Duration::from_secs(2)) {
        on_cleanup(move || timer.clear());
    }
}

fn settings(saved: GatheringSettings, is_on: RwSignal<bool>, status: Load<Gathering>) -> AnyView {
    let starts_open = !saved.enabled;
    is_on.set(saved.enabled);
    let (form, submit) = (RwSignal::new(saved), Submit::new());
    let unsaved = Unsaved::new("setting:gathering", form);
    let since = Bind::new(
        move || Some(form.read().since),
        move |day: Option<_>| {
            form.write().since = day.unwrap_or(GatheringSettings::default().since)
        },
    );
    let save = move |()| {
        submit.run(async move {
            let sent = unsaved.merge_with(&api::get(SETTINGS).await?)?;
            unsaved.saved_as(&sent, &api::put(SETTINGS, &sent).send().await?);
            is_on.try_set(sent.enabled);
            status.reload();
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <details class="panel mandate-panel" open=starts_open>
            <summary>{t("収集の設定", "Settings of the gathering")}</summary>
            <Form submit on_submit=save>
                {unsaved.notice()}
                <div class="field">
                    <CheckField label=t("論文を収集する (週に1回、外部のサービスに問い合わせます)", "Gather papers (outside services are asked once a week)") value=bind!(form, enabled) />
                    <CheckField label=t("著者の researchmap から", "From the authors' researchmap lists") value=bind!(form, researchmap) />
                    <CheckField label=t("著者の ORCID で Crossref から", "From Crossref, by the authors' ORCID") value=bind!(form, crossref) />
                </div>
                <DateField label=t("この日以降に発行された論文", "Papers published since") pointer="/since" value=since />
                <TextField label=t("著者の所属に含まれる語", "Words in the author's affiliation") pointer="/affiliation" value=bind!(form, affiliation)
                    hint=t("学外の著者を除くには、機関名を入力します。空欄なら、すべての著者が対象です。", "Enter the institution's name to leave out other authors. If it is empty, every author counts.") />
                <div class="actions"><button class="button button-primary">{t("保存", "Save")}</button></div>
            </Form>
        </details>
    }
    .into_any()
}

fn progress(status: Load<Gathering>) -> AnyView {
    let submit = Submit::new();
    let start = Callback::new(move |()| {
        submit.run(async move { api::post(STATUS, &()).send().await.map(|now| status.set(now)) })
    });
    let show = move |Gathering { under_way, finished_at, unread, troubles, .. }: Gathering| {
        let state = match finished_at {
            _ if under_way => t(
                "収集しています。この画面を閉じても続きます。",
                "Gathering. It goes on if you leave this page.",
            )
            .into_any(),
            Some(at) => (t("前回の収集: ", "Last gathered: "), time(at)).into_any(),
            None => t("完了した収集はありません。", "No gathering has finished.").into_any(),
        };
        view! {
            <p class="row">{(!under_way).then(|| small_button(t("今すぐ収集する", "Gather now"), start))}<span>{state}</span></p>
            {(unread > 0).then(|| view! {
                <div class="notice notice-warn">
                    <p>{tf(format!("{unread}件の業績リストを読めませんでした。"), format!("Lists that could not be read: {unread}"))}</p>
                    <ul>{troubles.into_iter().map(|trouble| view! { <li>{text(trouble)}</li> }).collect_view()}</ul>
                </div>
            })}
        }
    };
    view! { <ErrorSummary submit />{status.view(show)} }.into_any()
}

fn pasting(papers: Load<Page<MissingPaper>>) -> AnyView {
    let (pasted, submit, outcome) =
        (RwSignal::new(String::new()), Submit::new(), RwSignal::new(None::<PasteOutcome>));
    let add = move |()| {
        let call = api::post("/missing-papers", &PastedDois { text: pasted.get_untracked() });
        outcome.set(None);
        submit.run(async move {
            let answer: PasteOutcome = call.send().await?;
            pasted.try_set(answer.unread.join("\n"));
            outcome.try_set(Some(answer));
            papers.reload();
            Ok(())
        });
    };
    let tell = |PasteOutcome { added, listed, held, unread }: PasteOutcome| {
        let counts = tf(
            format!("追加 {added}件、一覧か対象外に既にあるもの {listed}件、登録済み {held}件。"),
            format!(
                "Added: {added}. Already listed or dismissed: {listed}. In the repository: {held}. "
            ),
        );
        let left = (!unread.is_empty()).then(|| {
            t("DOI のない行は、入力欄に残しました。", "The lines with no DOI are left in the box.")
        });
        view! { <p class="notice notice-ok">{counts}{left}</p> }
    };
    view! {
        <details class="panel mandate-panel">
            <summary>{t("DOI を貼り付けて追加する", "Add by pasting DOIs")}</summary>
            <Form submit on_submit=add>
                <TextField label=t("DOI を含む文字列", "Text with DOIs") pointer="/text" value=pasted kind="textarea" required=true
                    hint=t("文献リストや Excel の列をそのまま貼り付けられます。一度に1,000件までです。", "A list of references or a column from Excel will do, with up to 1,000 DOIs.") />
                <div role="status">{move || outcome.get().map(tell)}</div>
                <div class="actions"><button class="button button-primary">{t("追加", "Add")}</button></div>
            </Form>
        </details>
    }
    .into_any()
}
