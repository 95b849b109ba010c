//! Background jobs that failed, for administrators to retry.

use bunko_shared::jobs::FailedJob;
use bunko_shared::paging::Page;
use leptos::prelude::*;

use crate::api::{self, Call};
use crate::i18n::{t, text, tf, time};
use crate::ui::{
    ConfirmButton, ErrorSummary, Heading, Load, Pager, Submit, announce, filter_query, focus_soon,
    small_button, table,
};

pub fn failed_jobs_screen() -> AnyView {
    let query = filter_query(&["page"]);
    let (jobs, submit) = (
        Load::<Page<FailedJob>>::new(move || format!("/failed-jobs?{}", query.get())),
        Submit::new(),
    );
    let send = move |call: Call| {
        submit.run(async move {
            call.send::<()>().await?;
            announce("受け付けました", "Done");
            focus_soon("h1");
            jobs.reload();
            Ok(())
        });
    };
    let row = move |job: FailedJob| {
        let id = job.id;
        let kind = match job.kind.as_str() {
            "handle" => t("アイテムのハンドル登録", "Handle for item"),
            "fulltext" | "outdated_texts" => t("PDF の読み取り", "Reading PDFs"),
            "mail" | "request_confirmation" | "request_answer" => t("メール", "Mail"),
            "usage_mail" | "usage_mail_period" | "usage_mail_test" => {
                t("利用状況のメール", "The usage mail")
            }
            "manuscript_request" => t("原稿の依頼メール", "Asking for a manuscript"),
            "paper_gathering" | "pasted_dois" => t("未登録の論文の収集", "Gathering papers"),
            "move" => t("サイトの移行", "Moving a site in"),
            "bulk_edit" => t("一括編集", "Bulk edit"),
            "handle_addresses" | "oai_identifiers" => {
                t("新しいアドレスの反映", "Following the new address")
            }
            "oai_reoffer" => t("再ハーベストの指定", "Offering records again"),
            "author_links" => t("著者とアイテムのリンク", "Linking items to authors"),
            "webhook" | "webhook_events" => t("Webhook の送信", "Calling a webhook"),
            "doi_check" => t("DOIの確認", "DOI check"),
            "researchmap_author" | "researchmap_schedule" => {
                t("researchmap への送信の予約", "Queueing for researchmap")
            }
            "researchmap" => t("researchmap からの取り下げ", "Retraction from researchmap"),
            other => tf(other.to_owned(), other.to_owned()),
        };
        let discard = Callback::new(move |()| send(api::delete(&format!("/failed-jobs/{id}"))));
        let retry =
            Callback::new(move |()| send(api::post(&format!("/failed-jobs/{id}/retries"), &())));
        vec![
            view! { {kind}<div class="muted small">{job.subject}</div> }.into_any(),
            view! { {text(job.error.message)}<div class="muted small">{time(job.failed_at)}</div> }.into_any(),
            view! {
                <p>{job.next_attempt.map_or_else(|| t("自動では行いません", "Not by itself"), time)}</p>
                <div class="row">
                    {small_button(t("再試行", "Try again"), retry)}
                    {job.next_attempt.is_none().then(|| view! {
                        <ConfirmButton label=t("破棄", "Discard") title=t("このジョブを破棄しますか", "Discard this job?") small=true on_confirm=discard />
                    })}
                </div>
            }
            .into_any(),
        ]
    };
    let list = move |Page { total, page, size, hits }: Page<FailedJob>| {
        if hits.is_empty() {
            return view! { <p class="muted">{t("失敗したジョブはありません。", "No job has failed.")}</p> }.into_any();
        }
        let retry_all = Callback::new(move |()| send(api::post("/failed-jobs/retries", &())));
        view! {
            <p>{small_button(t("すべて再試行", "Try all again"), retry_all)}</p>
            {table(vec![t("ジョブ", "Job"), t("原因", "Cause"), t("次の試行", "Next attempt")], hits.into_iter().map(row).collect())}
            <Pager total page size />
        }
        .into_any()
    };
    view! {
        <ErrorSummary submit />
        <Heading title=t("失敗したジョブ", "Failed jobs") />
        <div class="job-list">{jobs.view(list)}</div>
    }
    .into_any()
}
