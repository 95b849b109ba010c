//! `/admin/missing-papers`: the institution's papers that are not yet here.

use bunko_shared::mandate::missing::{
    ManuscriptRequest, ManuscriptRequestState, MissingPaper, PaperDismissal,
};
use bunko_shared::mandate::my_works::LinkedAuthor;
use bunko_shared::paging::Page;
use bunko_shared::{Text, doi, paths};
use leptos::prelude::*;

use super::{asking, gathering};
use crate::api::{self, Call};
use crate::i18n::{label, t, text, tf, time};
use crate::ui::{
    ConfirmButton, ErrorSummary, Filter, Filters, Heading, Load, Pager, Submit, announce,
    filter_query, focus_soon, query_value, small_button, with_query,
};

pub fn citation(paper: &MissingPaper) -> AnyView {
    let title = match paper.titles.is_empty() {
        true => Text::new(paper.doi.clone().unwrap_or_default(), ""),
        false => paper.titles.clone(),
    };
    view! {
        <h3>{text(title)}</h3>
        <p class="muted small">
            {text(paper.citation.clone())}" "
            {paper.doi.clone().map(|own| view! { <a href=doi::url(&own) target="_blank" rel="noreferrer">{own.clone()}</a> })}
        </p>
    }
    .into_any()
}

fn request_line(request: ManuscriptRequest) -> AnyView {
    let (class, words) = match request.state {
        ManuscriptRequestState::Open => ("badge badge-warn", t("依頼中", "Asked")),
        ManuscriptRequestState::Expired => ("badge", t("依頼の期限切れ", "Link expired")),
        ManuscriptRequestState::Revoked => ("badge", t("依頼を取り消し", "Link revoked")),
        ManuscriptRequestState::Answered => {
            ("badge badge-ok", t("原稿を受領", "Manuscript received"))
        }
    };
    view! {
        <p class="small">
            <span class=class>{words}</span>" "{time(request.asked_at)}" "{request.email}" "
        </p>
    }
    .into_any()
}

pub fn missing_papers_screen() -> AnyView {
    let (query, author) = (filter_query(&["state", "q", "author", "page"]), query_value("author"));
    let papers =
        Load::<Page<MissingPaper>>::new(move || format!("/missing-papers?{}", query.get()));
    let (submit, asked) = (Submit::new(), RwSignal::new(None::<MissingPaper>));
    let reload = Callback::new(move |()| papers.reload());
    let send = move |call: Call| {
        submit.run(async move {
            call.send::<()>().await?;
            announce("保存しました", "Saved");
            focus_soon("#papers");
            papers.reload();
            Ok(())
        });
    };
    let entry = move |paper: MissingPaper| {
        let (id, dismissed, own) = (paper.id, paper.dismissed, paper.clone());
        let dismiss = Callback::new(move |()| {
            send(api::patch(
                &format!("/missing-papers/{id}"),
                &PaperDismissal { dismissed: !dismissed },
            ))
        });
        let revoke =
            Callback::new(move |()| send(api::delete(&format!("/missing-papers/{id}/request"))));
        let is_open = paper
            .request
            .as_ref()
            .is_some_and(|request| request.state == ManuscriptRequestState::Open);
        let ask = if paper.request.is_some() {
            t("もう一度依頼する", "Ask again")
        } else {
            t("著者に依頼する", "Ask the author")
        };
        let (heading, is_read) = (citation(&paper), !paper.titles.is_empty());
        let may_ask = is_read && !dismissed && paper.waiting.is_none();
        let by = |LinkedAuthor { id, name }: LinkedAuthor| {
            view! { <a href=move || with_query(&[("author", &id.to_string()), ("page", "")])>{text(name)}</a>" · " }
        };
        let unread = paper
            .problem
            .map_or_else(|| t("論文の情報を取得しています。", "It is being looked up."), text);
        view! {
            <li>
                {heading}
                <p class="small">{paper.authors.into_iter().map(by).collect_view()}{label(paper.found_in.label())}</p>
                {(!is_read).then(|| view! { <p class="small">{unread}</p> })}
                {paper.lacks_file.then(|| view! { <p class="small"><span class="badge badge-warn">{t("アイテムはあるが、ファイルがない", "Its item has no file")}</span></p> })}
                {paper.request.map(request_line)}
                {paper.waiting.map(|id| view! {
                    <p class="small"><span class="badge badge-ok">{t("承認待ち", "Waiting for approval")}</span>" "<a href=paths::activity(&id)>{t("原稿を確認する", "Review the manuscript")}</a></p>
                })}
                <div class="row">
                    {may_ask.then(|| small_button(ask, Callback::new(move |()| asked.set(Some(own.clone())))))}
                    {is_open.then(|| view! {
                        <ConfirmButton label=t("依頼を取り消す", "Revoke the link") title=t("このリンクを使えなくしますか", "End this link?") small=true on_confirm=revoke />
                    })}
                    {small_button(if dismissed { t("一覧に戻す", "Bring back") } else { t("対象外にする", "Dismiss") }, dismiss)}
                </div>
            </li>
        }
    };
    let list = move |Page { total, page, size, hits }: Page<MissingPaper>| {
        view! {
            <p class="muted">{tf(format!("{total}件"), format!("{total} found"))}</p>
            <ul class="work-list">{hits.into_iter().map(entry).collect_view()}</ul>
            <Pager total page size />
        }
    };
    let states = [
        ("unasked", "未依頼", "Not asked for"),
        ("asked", "依頼中", "Asked for"),
        ("waiting", "承認待ち", "Waiting for approval"),
        ("dismissed", "対象外", "Dismissed"),
    ];
    let filters = vec![
        ("q", t("タイトル・DOI", "Title or DOI"), Filter::Typed("search")),
        (
            "state",
            t("状態", "State"),
            Filter::OneOf(
                states.map(|(value, ja, en)| (value.to_owned(), Text::new(ja, en))).into(),
            ),
        ),
    ];
    let everyone = move || {
        (!author.read().is_empty()).then(|| view! {
            <p><a href=move || with_query(&[("author", ""), ("page", "")])>{t("すべての著者の論文を表示", "Show every author's papers")}</a></p>
        })
    };
    view! {
        <Heading title=t("未登録の論文", "Papers not yet here") />
        {gathering::panels(papers)}
        <h2 id="papers" tabindex="-1">{t("論文の一覧", "The papers")}</h2>
        <ErrorSummary submit />
        <Filters filters />
        {everyone}
        {papers.view(list)}
        {asking::dialog(asked, reload)}
    }
    .into_any()
}
