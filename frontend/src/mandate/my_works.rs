//! `/my-works`: what waits for a researcher, their deposits under way, and their items.

use bunko_shared::accounts::Role;
use bunko_shared::display::{day, grouped};
use bunko_shared::mail::UsageMailChoice;
use bunko_shared::mandate::missing::MissingPaper;
use bunko_shared::mandate::my_works::{
    MyWorks, ReportedWork, WorkFunding, WorkState, WorksInState,
};
use bunko_shared::paging::Page;
use bunko_shared::quick::StartQuickDeposit;
use bunko_shared::workflow::{Action, Activity, ActivitySummary};
use bunko_shared::{Lang, Text, authors, doi, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::missing_papers::citation;
use crate::accounts::Restricted;
use crate::i18n::{Words, label, lang, t, text, tf, time};
use crate::ui::{
    Bind, CheckField, ErrorSummary, Filter, Filters, Heading, Load, Pager, SelectField, Submit,
    announce, filter_query, query_value, with_query,
};
use crate::{api, state};

#[component]
pub fn MyWorksPage() -> impl IntoView {
    view! { <Restricted to=Role::General>{untrack(content)}</Restricted> }
}

fn content() -> AnyView {
    let (query, filter) =
        (filter_query(&["state", "award", "page"]), filter_query(&["state", "award"]));
    let workbook = move || format!("/api/v1/my-works.xlsx?lang={}&{}", lang().code(), filter.get());
    let award = vec![("award", t("研究課題番号", "Award number"), Filter::Typed("search"))];
    view! {
        <Heading title=t("自分の研究成果", "My works") />
        {activities("todo", t("あなたの対応を待っているもの", "Waiting for you"))}
        {Load::new(|| "/my-works/asked-for?size=100".to_owned()).view(asked_for)}
        {activities("wait", t("図書館などの対応を待っているもの", "Waiting for others"))}
        <div class="row mandate-summary">
            <h2>{t("登録済みの研究成果", "In the repository")}</h2>
            <a class="button" rel="external" href=workbook>{t("報告用の表をダウンロード (Excel)", "Download the table for a grant report")}</a>
        </div>
        <Filters filters=award />
        {Load::new(move || format!("/my-works?{}", query.get())).view(works)}
        {Load::<Option<UsageMailChoice>>::new(|| USAGE_MAIL.to_owned()).view(|choice| choice.map(usage_mail))}
    }
    .into_any()
}

fn activities(list: &'static str, title: Words) -> AnyView {
    let entry = |activity: ActivitySummary| {
        let state = match activity.action {
            Action::ItemRegistration => t("下書き", "Draft"),
            Action::Approval => t("承認待ち", "Waiting for approval"),
            _ => t("手続き中", "Under way"),
        };
        let name = if activity.title.is_empty() {
            t("(無題)", "(Untitled)")
        } else {
            text(Text::new(activity.title, ""))
        };
        view! {
            <li>
                <h3><a href=paths::activity(&activity.id)>{name}</a></h3>
                <p class="small"><span class="badge badge-warn">{state}</span>" "<span class="muted">{time(activity.updated_at)}</span></p>
            </li>
        }
    };
    Load::new(move || format!("/activities?list={list}&size=10")).view(move |Page { total, size, hits, .. }: Page<ActivitySummary>| {
        let all = tf(format!("{total}件をすべて見る"), format!("See all {total}"));
        (total > 0).then(|| view! {
            <h2>{title}</h2>
            <ul class="work-list">{hits.into_iter().map(entry).collect_view()}</ul>
            {(total > size).then(|| view! { <p><a href=format!("/activities?list={list}")>{all}</a></p> })}
        })
    })
}

fn asked_for(papers: Page<MissingPaper>) -> impl IntoView {
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let start = move |doi: String| {
        submit.run(async move {
            let request = StartQuickDeposit { doi, ..StartQuickDeposit::default() };
            let activity: Activity = api::post("/quick-deposits", &request).send().await?;
            navigate.try_with_value(|navigate| {
                navigate(&paths::activity(&activity.id), Default::default())
            });
            Ok(())
        });
    };
    let entry = move |paper: MissingPaper| {
        // The library's link adds the file to a record that is here, where a deposit would make a twin.
        let is_offered = state::role() >= Role::Contributor && !paper.lacks_file;
        let words = t("この論文を自分で登録する", "Deposit this paper yourself");
        let button = is_offered.then(|| match paper.doi.clone() {
            Some(doi) => view! { <button type="button" class="button button-small" on:click=move |_| start(doi.clone())>{words}</button> }.into_any(),
            None => view! { <a class="button button-small" href="/deposit/quick">{words}</a> }.into_any(),
        });
        view! { <li>{citation(&paper)}{button}</li> }
    };
    (papers.total > 0).then(|| view! {
        <h2>{t("図書館が原稿をお願いしている論文", "Manuscripts that the library asks for")}</h2>
        <p>{t("図書館から届いたリンクで原稿を送れます。", "The library's link takes the manuscript.")}</p>
        <ErrorSummary submit />
        <ul class="work-list">{papers.hits.into_iter().map(entry).collect_view()}</ul>
    })
}

fn works(MyWorks { author, states, works: Page { total, page, size, hits } }: MyWorks) -> AnyView {
    let chosen = query_value("state");
    let choice = move |id: String, name: Words, count: u64| {
        let own = id.clone();
        view! {
            <a class="button button-small" href=move || with_query(&[("state", &id), ("page", "")])
                aria-current=move || (chosen.get() == own).then_some("true")>{name}" "{grouped(count)}</a>
        }
    };
    let all = choice(String::new(), t("すべて", "All"), states.iter().map(|each| each.count).sum());
    let each = states.into_iter().map(|WorksInState { state, count }| {
        choice(
            serde_json::to_string(&state).unwrap_or_default().replace('"', ""),
            label(state.label()),
            count,
        )
    });
    let whose = match author {
        Some(author) => view! {
            {t("あなたが登録したものと、次の著者のものです: ", "These are your deposits, and the items of the author ")}
            <a href=authors::path(author.id)>{text(author.name)}</a>
        }
        .into_any(),
        None => t(
            "あなたが登録したものです。共著者や図書館が登録したものも並べるには、アカウントを著者に結び付けるよう図書館に依頼してください。",
            "These are your own deposits. To list what co-authors or the library deposited too, ask the library to link your account to your author record.",
        )
        .into_any(),
    };
    view! {
        <p class="hint">{whose}</p>
        <nav class="row work-states" aria-label=t("状態", "State")>{all}{each.collect_view()}</nav>
        {hits.is_empty().then(|| view! { <p class="muted">{t("該当する研究成果はありません。", "There is no work to show.")}</p> })}
        <ul class="work-list">{hits.into_iter().map(work).collect_view()}</ul>
        <Pager total page size />
    }
    .into_any()
}

fn address(name: Words, url: String) -> AnyView {
    let link = match paths::web_url(&url) {
        Some(href) => view! { <a href=href.to_owned() rel="external">{url.clone()}</a> }.into_any(),
        None => url.into_any(),
    };
    view! { <p class="small">{name}": "{link}</p> }.into_any()
}

fn work(work: ReportedWork) -> AnyView {
    let ReportedWork {
        id,
        titles,
        source,
        state,
        opened,
        url,
        publisher_doi,
        funding,
        data,
        usage,
        ..
    } = work;
    let words = match opened.map(|opened| (day(opened, Lang::Ja), day(opened, Lang::En))) {
        Some((ja, en)) if state == WorkState::Open => {
            tf(format!("{ja}から公開中"), format!("Open since {en}"))
        }
        Some((ja, en)) => tf(format!("公開待ち ({ja}に公開)"), format!("Embargoed until {en}")),
        None => label(state.label()),
    };
    let class = if state == WorkState::Open { "badge badge-ok" } else { "badge badge-warn" };
    let (views, downloads) = (grouped(usage.views), grouped(usage.downloads));
    let grant = |WorkFunding { funder, award, .. }: WorkFunding| {
        view! { <p class="small">{t("助成", "Grant")}": "{text(funder)}" "{award}</p> }
    };
    view! {
        <li>
            <h3><a href=paths::item(id)>{text(titles)}</a></h3>
            <p class="muted small">{text(source)}</p>
            <p class="small">
                <span class=class>{words}</span>" "
                {tf(format!("閲覧 {views}・ダウンロード {downloads}"), format!("Views {views} · Downloads {downloads}"))}
            </p>
            {address(t("アドレス", "Address"), url)}
            {publisher_doi.map(|own| address(t("出版社版", "Publisher's version"), doi::url(&own)))}
            {data.into_iter().map(|url| address(t("データ", "Data"), url)).collect_view()}
            {funding.into_iter().map(grant).collect_view()}
        </li>
    }
    .into_any()
}

const USAGE_MAIL: &str = "/my-works/usage-mail";

fn usage_mail(choice: UsageMailChoice) -> AnyView {
    let (choice, submit) = (RwSignal::new(choice), Submit::new());
    let receives =
        Bind::new(move || choice.read().receives, move |wanted| choice.write().receives = wanted);
    let language = Bind::new(
        move || choice.read().lang.map_or("both", Lang::code).to_owned(),
        move |tag: String| choice.write().lang = Lang::from_tag(&tag),
    );
    let options = [
        ("both", "日本語と英語", "Japanese and English"),
        ("ja", "日本語", "Japanese"),
        ("en", "英語", "English"),
    ];
    let options = Vec::from(options.map(|(tag, ja, en)| (tag.to_owned(), Text::new(ja, en))));
    let save = move |_| {
        submit.run(async move {
            api::put(USAGE_MAIL, &choice.get_untracked()).send::<()>().await?;
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <h2>{t("利用状況のメール", "The usage mail")}</h2>
        <ErrorSummary submit />
        <div class="field"><CheckField label=t("利用状況をメールで受け取る", "Mail me how my works are used") value=receives /></div>
        <SelectField label=t("メールの言語", "Language of the mail") pointer="/lang" value=language options required=true />
        <button type="button" class="button" on:click=save>{t("保存", "Save")}</button>
    }
    .into_any()
}
