//! The list in which depositors and staff decide on requests for files.

use bunko_shared::accounts::Role;
use bunko_shared::paging::Page;
use bunko_shared::sharing::{
    FileRequest, LostConfirmation, RequestDecision, RequestStatus, ResentConfirmation, USUAL_DAYS,
};
use bunko_shared::{Text, display, paths};
use chrono::Days;
use leptos::prelude::*;

use crate::accounts::Restricted;
use crate::i18n::{label, t, text, time};
use crate::ui::{
    ConfirmButton, DateField, Dialog, ErrorSummary, Form, Heading, Load, Pager, Submit, TextField,
    announce, bind, filter_query, focus_soon, query_value, with_query,
};
use crate::{api, state};

#[component]
pub fn RequestsPage() -> impl IntoView {
    view! { <Restricted to=Role::General>{requests_screen()}</Restricted> }
}

pub fn requests_screen() -> AnyView {
    let (query, list) = (filter_query(&["page"]), query_value("list"));
    let shows_all = move || list.get() == "all";
    let requests = Load::<Page<FileRequest>>::new(move || {
        format!(
            "/file-requests?{}{}",
            if shows_all() { "" } else { "status=waiting&" },
            query.get()
        )
    });
    let changed = Callback::new(move |()| {
        requests.reload();
        focus_soon("h1");
    });
    let page = move |Page { total, page, size, hits }: Page<FileRequest>| {
        view! {
            {hits.is_empty().then(|| view! { <p class="muted">{t("該当する申請はありません。", "There are no such requests.")}</p> })}
            {hits.into_iter().map(|request| entry(request, changed)).collect_view()}
            <Pager total page size />
        }
    };
    view! {
        <Heading title=t("ファイルの利用申請", "Requests for files") />
        <nav class="tabs" aria-label=t("申請の状態", "Status of the requests")>
            <a href=move || with_query(&[("list", ""), ("page", "")]) aria-current=move || (!shows_all()).then_some("page")>{t("承認待ち", "Waiting")}</a>
            <a href=move || with_query(&[("list", "all"), ("page", "")]) aria-current=move || shows_all().then_some("page")>{t("すべて", "All")}</a>
        </nav>
        {requests.view(page)}
        {untrack(state::role).is_administrator().then(lost_confirmation)}
    }
    .into_any()
}

fn lost_confirmation() -> AnyView {
    let (form, submit) = (RwSignal::new(LostConfirmation::default()), Submit::new());
    let sent = RwSignal::new(None::<bool>);
    let send = move || {
        let call = api::post("/request-confirmations", &form.get_untracked());
        sent.set(None);
        submit.run(async move {
            sent.try_set(Some(call.send::<ResentConfirmation>().await?.sent));
            Ok(())
        });
    };
    let news = |sent: bool| match sent {
        true => t("確認メールをもう一度送ります。", "The mail is on its way again."),
        false => t(
            "この読者の申請は期限が切れています。もう一度申請すると、確認メールが届きます。",
            "This reader's request has lapsed. When they ask again, they will get the mail.",
        ),
    };
    view! {
        <details>
            <summary>{t("確認メールが届かない読者がいるとき", "If a reader got no mail to confirm with")}</summary>
            <Form submit on_submit=send>
                <TextField label=t("読者のメールアドレス", "The reader's e-mail address") pointer="/email" value=bind!(form, email) kind="email" required=true />
                <div class="actions"><button type="submit" class="button">{t("確認メールをもう一度送る", "Send the mail again")}</button></div>
                <div role="status">{move || sent.get().map(|sent| view! { <p class="notice notice-ok">{news(sent)}</p> })}</div>
            </Form>
        </details>
    }
    .into_any()
}

fn entry(request: FileRequest, changed: Callback<()>) -> AnyView {
    let FileRequest { id, item, status, kept_until, terms, purpose, reply, link, .. } = request;
    let who = [request.name, request.affiliation, request.email];
    let who = who.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ");
    let who = if who.is_empty() {
        Text::new("匿名 (規約に同意)", "Anonymous (agreed to the terms)")
    } else {
        Text::new(&who, &who)
    };
    let (open, approves, submit) = (RwSignal::new(false), RwSignal::new(true), Submit::new());
    let begin = move |approve: bool| {
        approves.set(approve);
        open.set(true);
    };
    let erase = move || {
        submit.run(async move {
            api::delete(&format!("/file-requests/{id}")).send::<()>().await?;
            announce("申請を消去しました", "The request is erased");
            changed.try_run(());
            Ok(())
        });
    };
    let kept = Text::from_fn(|lang| {
        let day = display::day(kept_until, lang);
        lang.pick(format!("{day}まで保管"), format!("kept until {day}"))
    });
    view! {
        <article class="request">
            <h2><a href=paths::item(item)>{text(request.title)}</a></h2>
            <ErrorSummary submit />
            <p><span class="badge" class:badge-warn=status == RequestStatus::Waiting>{label(status.label())}</span>" "{request.file}</p>
            <p><strong>{text(who)}</strong></p>
            <p class="request-terms">{purpose}</p>
            {(!terms.is_empty()).then(|| view! {
                <details><summary>{t("同意した利用規約", "The terms as agreed")}</summary><p class="request-terms">{terms}</p></details>
            })}
            {(!reply.is_empty()).then(|| view! { <p class="request-terms">{t("回答: ", "Reply: ")}{reply}</p> })}
            <p class="muted small">{time(request.made_at)}" · "{text(kept)}</p>
            {link.map(|link| super::links::summary(item, link, changed))}
            <div class="actions">
                {(status == RequestStatus::Waiting).then(|| view! {
                    <button type="button" class="button button-primary" on:click=move |_| begin(true)>{t("承認する…", "Approve…")}</button>
                    <button type="button" class="button" on:click=move |_| begin(false)>{t("断る…", "Decline…")}</button>
                })}
                <ConfirmButton small=true label=t("消去", "Erase") title=t("この申請を消去しますか?", "Erase this request?") on_confirm=erase
                    detail=t("リンクも使えなくなります。申請者には知らせません。", "Its link ends too. The reader is not told.") />
            </div>
            <Dialog open title=t("申請への回答", "Answer the request")>{decision(id, approves.get_untracked(), open, changed)}</Dialog>
        </article>
    }
    .into_any()
}

fn decision(id: i64, approve: bool, open: RwSignal<bool>, changed: Callback<()>) -> AnyView {
    let ends_on = untrack(state::site).today.checked_add_days(Days::new(USUAL_DAYS));
    let form = RwSignal::new(RequestDecision { approve, ends_on, reply: String::new() });
    let submit = Submit::new();
    let send = move || {
        let call = api::post(&format!("/file-requests/{id}/decision"), &form.get_untracked());
        submit.run(async move {
            call.send::<FileRequest>().await?;
            open.try_set(false);
            announce("回答しました", "The request is answered");
            changed.try_run(());
            Ok(())
        });
    };
    let action = match approve {
        true => t("承認してリンクを送る", "Approve and mail the link"),
        false => t("断りのメールを送る", "Decline by mail"),
    };
    view! {
        <Form submit on_submit=send>
            {approve.then(|| view! { <DateField label=t("リンクの期限", "The link's last day") pointer="/ends_on" value=bind!(form, ends_on) /> })}
            <TextField label=t("申請者へのメッセージ (任意)", "Message to the reader (optional)") pointer="/reply" value=bind!(form, reply) kind="textarea" />
            <div class="actions">
                <button type="submit" class="button button-primary">{action}</button>
                <button type="button" class="link-button" on:click=move |_| open.set(false)>{t("キャンセル", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
