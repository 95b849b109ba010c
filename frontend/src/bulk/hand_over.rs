//! A user's items and drafts, and giving them all to another user.

use bunko_shared::accounts::hand_over::{
    DraftHandOver, HandedDrafts, HeldDraft, HeldItem, Holdings,
};
use bunko_shared::bulk::{BulkChange, BulkResult, ItemSelection};
use bunko_shared::{UserId, paths};
use leptos::prelude::*;
use leptos_router::NavigateOptions;
use leptos_router::hooks::use_navigate;

use super::{edit, outcome, owner};
use crate::api;
use crate::i18n::{t, text, tf};
use crate::ui::{Form, Heading, Load, Preview};

pub fn screen(from: UserId) -> AnyView {
    let holdings = Load::<Holdings>::new(move || format!("/users/{from}/holdings"));
    let (to, handed) = (RwSignal::new(String::new()), RwSignal::new(None::<HandedDrafts>));
    let wanted = move || {
        let theirs = ItemSelection { owner: Some(from), ..ItemSelection::default() };
        (theirs, to.read().parse().ok().map(|id| BulkChange::Owner(UserId(id))))
    };
    let preview = Preview::new(wanted, |wanted| edit::send(wanted, None));
    let (submit, navigate) = (preview.submit, StoredValue::new_local(use_navigate()));
    let show_edit = move |edit: Option<i64>| {
        let edit = edit.map(|id| format!("&edit={id}")).unwrap_or_default();
        let options = NavigateOptions { replace: true, scroll: false, ..Default::default() };
        navigate.try_with_value(|go| go(&format!("/admin/bulk?hand-over={from}{edit}"), options));
    };
    let drafts = Memo::new(move |_| {
        let holdings = holdings.data.read();
        let drafts = holdings.iter().flat_map(|holdings| &holdings.drafts);
        Vec::from_iter(drafts.map(|draft| draft.activity.clone()))
    });
    let apply = move |_| {
        let activities = drafts.get_untracked();
        preview.apply(move |wanted, shown| async move {
            let Some(BulkChange::Owner(to)) = wanted.1 else { return Ok(()) };
            if shown.counts.changed > 0 {
                show_edit(edit::send(wanted, Some(shown.fingerprint)).await?.batch);
            }
            if !activities.is_empty() {
                let request = DraftHandOver { to, activities: Some(activities) };
                let path = format!("/users/{from}/draft-hand-over");
                handed.try_set(Some(api::post(&path, &request).send().await?));
                holdings.reload();
            }
            Ok(())
        });
    };
    let shown = move |result: BulkResult| {
        let (items, drafts) = (result.counts.changed, drafts.read().len());
        let words = tf(
            format!("アイテム {items} 件と下書き {drafts} 件を引き継ぐ"),
            format!("Hand over (items: {items}, drafts: {drafts})"),
        );
        let confirm = (items > 0 || drafts > 0)
            .then(|| view! { <button type="button" class="button button-primary" on:click=apply>{words}</button> });
        outcome::preview(result, confirm.into_any(), submit.problem.read_untracked().is_none())
    };
    let ask = move || {
        show_edit(None);
        handed.set(None);
        preview.request();
    };
    view! {
        <Heading title=t("アイテムと下書きの引き継ぎ", "Hand over items and drafts") />
        <p><a href="/admin/users">{t("ユーザーの一覧", "All users")}</a></p>
        <div class="held-work">{holdings.view(held)}</div>
        <h2>{t("引き継ぐ", "Hand them over")}</h2>
        <div class="prose">
            <Form submit on_submit=ask>
                {owner::picker(to)}
                <button class="button">{t("プレビュー", "Preview")}</button>
                {move || submit.busy.get().then(|| view! { <progress aria-label=t("処理中", "Working") /> })}
            </Form>
        </div>
        <div role="status">{move || handed.get().map(handed_drafts)}</div>
        {move || preview.get().map(shown)}
        {outcome::edit_in_address(Callback::new(move |()| holdings.reload()))}
    }
    .into_any()
}

fn held(Holdings { user, item_count, items, drafts }: Holdings) -> AnyView {
    let link = |path: String, title: String, id: String| {
        view! { <li><a href=path>{if title.is_empty() { id } else { title }}</a></li> }
    };
    let item = |HeldItem { id, title }| link(paths::item(id), title, id.to_string());
    let draft = |HeldDraft { activity, title }| link(paths::activity(&activity), title, activity);
    let (more, draft_count) = (item_count.saturating_sub(items.len() as u64), drafts.len());
    view! {
        <p><strong>{format!("{} ({})", user.display_name, user.name)}</strong></p>
        <h2>{tf(format!("アイテム ({item_count})"), format!("Items ({item_count})"))}</h2>
        <ul>
            {items.into_iter().map(item).collect_view()}
            {(more > 0).then(|| view! { <li><a href=format!("/admin/bulk?owner={}", user.id)>{tf(format!("ほか {more} 件"), format!("and {more} more"))}</a></li> })}
        </ul>
        <h2>{tf(format!("下書きと承認待ち ({draft_count})"), format!("Drafts, and deposits that wait ({draft_count})"))}</h2>
        <ul>{drafts.into_iter().map(draft).collect_view()}</ul>
    }
    .into_any()
}

fn handed_drafts(HandedDrafts { handed, kept }: HandedDrafts) -> AnyView {
    let count = handed.len();
    view! {
        <p class="notice">{tf(format!("下書き {count} 件を引き継ぎました。"), format!("Drafts handed over: {count}."))}</p>
        {kept.into_iter().map(|why| view! { <p class="notice notice-warn">{text(why.message)}</p> }).collect_view()}
    }
    .into_any()
}
