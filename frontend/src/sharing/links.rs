//! Making, listing and revoking the share links of an item or a draft.

use bunko_shared::items::ItemView;
use bunko_shared::sharing::{LinkState, LinkUse, NewShareLink, ShareLink, USUAL_DAYS};
use bunko_shared::workflow::Activity;
use bunko_shared::{ItemId, Text, display, paths, typed};
use chrono::Days;
use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_bindgen_futures::JsFuture;

use crate::i18n::{label, t, text, tf, time};
use crate::ui::{
    Bind, CheckField, ConfirmButton, DateField, Dialog, ErrorSummary, FieldGroup, Form, Load,
    Submit, TextField, announce, bind, focus_soon,
};
use crate::{api, state};

pub fn item_panel(item: &ItemView) -> AnyView {
    let names = Vec::from_iter(item.files.iter().map(|entry| entry.file.name.clone()));
    let takes_requests = item.files.iter().any(|entry| !entry.file.requests.is_none());
    let (id, names, open) = (item.id, StoredValue::new(names), RwSignal::new(false));
    view! {
        <section class="manage no-print">
            <h2>{t("限定して共有", "Chosen readers")}</h2>
            <p class="row">
                <button type="button" class="button button-small" on:click=move |_| open.set(true)>{t("共有リンク…", "Share links…")}</button>
                {takes_requests.then(|| view! { <a href="/requests">{t("利用申請の一覧", "Requests for files")}</a> })}
            </p>
            <Dialog open title=t("共有リンク", "Share links")>{content(id, names.get_value(), false, open)}</Dialog>
        </section>
    }
    .into_any()
}

/// The draft is read when the dialog opens, since its files change while the page is shown.
pub fn draft_button(activity: &str) -> AnyView {
    let path = StoredValue::new(format!("/activities/{}", paths::encode(activity)));
    let open = RwSignal::new(false);
    let loaded = move || {
        Load::new(move || path.get_value()).view(move |activity: Activity| {
            let names = activity.draft.deposit.files.into_iter().map(|file| file.name).collect();
            content(activity.item, names, true, open)
        })
    };
    view! {
        <p class="actions no-print">
            <button type="button" class="button button-small" on:click=move |_| open.set(true)>{t("査読者などに見せる…", "Show to a reviewer…")}</button>
        </p>
        <Dialog open title=t("下書きの共有リンク", "Share links to the draft")>{loaded()}</Dialog>
    }
    .into_any()
}

fn content(item: ItemId, names: Vec<String>, draft: bool, open: RwSignal<bool>) -> AnyView {
    let links = Load::<Vec<ShareLink>>::new(move || format!("/items/{item}/share-links"));
    let ends_on = untrack(state::site).today.checked_add_days(Days::new(USUAL_DAYS));
    let files = if names.len() == 1 { names.clone() } else { Vec::new() };
    let form = RwSignal::new(NewShareLink { files, ends_on, draft, ..NewShareLink::default() });
    let (limit, made, submit) = (RwSignal::new(String::new()), RwSignal::new(None), Submit::new());
    let create = move || {
        // What is no number goes as 0, which the server refuses in words.
        let limit = typed::half_width(&limit.get_untracked());
        let limit = Some(limit.trim()).filter(|text| !text.is_empty());
        let limit = limit.map(|text| text.parse().unwrap_or(0));
        let new = NewShareLink { limit, ..form.get_untracked() };
        submit.run(async move {
            let link: ShareLink =
                api::post(&format!("/items/{item}/share-links"), &new).send().await?;
            made.try_set(link.url.map(|url| (link.name, url)));
            form.try_update(|form| form.name.clear());
            links.reload();
            focus_soon("#new-share-link");
            Ok(())
        });
    };
    let choice = move |name: String| {
        let (shown, own) = (Text::new(&name, &name), name.clone());
        let set = move |is_ticked: bool| {
            form.update(|form| {
                form.files.retain(|other| *other != name);
                form.files.extend(is_ticked.then(|| name.clone()));
            });
        };
        view! { <CheckField label=text(shown) value=Bind::new(move || form.read().files.contains(&own), set) /> }
    };
    let changed = Callback::new(move |()| {
        made.try_set(None);
        links.reload();
        focus_soon("#close-share-links");
    });
    let entry = move |link: ShareLink| {
        let (name, is_draft) = (link.name.clone(), link.draft);
        view! { <li><p><strong>{name}</strong>" "{is_draft.then(|| t("(下書き)", "(draft)"))}</p>{summary(item, link, changed)}</li> }
    };
    view! {
        <p class="muted">{t("リンクを知っている人は、ログインせずに、タイトル・作成者・抄録と、選んだファイルを見られます。非公開のアイテムでも同じです。",
            "Whoever has the link sees the title, creators, abstract and the files that you choose, with no sign-in, even if the item is private.")}</p>
        <Form submit on_submit=create>
            <TextField label=t("リンクの名前", "Name of the link") pointer="/name" value=bind!(form, name) required=true
                hint=t("例: 査読者 A。相手には見えません", "Such as “Reviewer A”. They do not see it") />
            <FieldGroup label=t("見せるファイル", "Files to show") pointer="/files">{names.into_iter().map(choice).collect_view()}</FieldGroup>
            <DateField label=t("期限", "Last day") pointer="/ends_on" value=bind!(form, ends_on) />
            <TextField label=t("ファイルごとの回数の上限 (任意)", "Downloads of each file (optional)") pointer="/limit" value=limit />
            <p><button type="submit" class="button button-primary">{t("リンクを作る", "Make the link")}</button></p>
        </Form>
        {move || made.get().map(new_address)}
        {links.view(move |all| view! { <ul class="plain share-links">{all.into_iter().map(entry).collect_view()}</ul> })}
        <div class="actions">
            <button type="button" id="close-share-links" class="button" on:click=move |_| open.set(false)>{t("閉じる", "Close")}</button>
        </div>
    }
    .into_any()
}

fn new_address((name, url): (String, String)) -> AnyView {
    let shown = url.clone();
    let copy = move |_| {
        let copying = JsFuture::from(window().navigator().clipboard().write_text(&url));
        spawn_local(async move {
            match copying.await {
                Ok(_) => announce("コピーしました", "Copied"),
                Err(_) => announce("コピーできませんでした", "It could not be copied"),
            }
        });
    };
    view! {
        <div class="notice notice-ok">
            <label for="new-share-link">{tf(format!("「{name}」のアドレスです。相手に送ってください。表示されるのは今だけです"), format!("Send them this address of “{name}”. It is shown only now"))}</label>
            <input id="new-share-link" readonly value=shown />
            // Browsers offer the clipboard only over HTTPS.
            {window().is_secure_context().then(|| view! { <button type="button" class="button button-small" on:click=copy>{t("コピー", "Copy")}</button> })}
        </div>
    }
    .into_any()
}

/// How a link stands, its uses, and the button that revokes it.
pub(super) fn summary(item: ItemId, link: ShareLink, changed: Callback<()>) -> AnyView {
    let ShareLink { id, name, files, ends_on, limit, state, made_by, downloads, uses, .. } = link;
    let submit = Submit::new();
    let revoke = move || {
        submit.run(async move {
            api::delete(&format!("/items/{item}/share-links/{id}")).send::<()>().await?;
            announce("リンクを取り消しました", "The link is revoked");
            changed.try_run(());
            Ok(())
        });
    };
    let facts = Text::from_fn(|lang| {
        let day = display::day(ends_on, lang);
        let limit =
            limit.map(|most| lang.pick(format!("各 {most} 回まで"), format!("limit {most} each")));
        let facts =
            [Some(lang.pick(format!("{day}まで"), format!("until {day}"))), limit, made_by.clone()];
        files.iter().cloned().chain(facts.into_iter().flatten()).collect::<Vec<_>>().join(" · ")
    });
    let one_use = |LinkUse { file, at, address }| {
        let facts = [file, address].into_iter().filter(|fact: &String| !fact.is_empty());
        view! { <li>{time(at)}{facts.map(|fact| format!(" · {fact}")).collect_view()}</li> }
    };
    let can_come_back = !matches!(state, LinkState::Revoked | LinkState::Expired);
    view! {
        <ErrorSummary submit />
        <p class="small"><span class="badge" class:badge-ok=state == LinkState::Active>{label(state.label())}</span>" "{text(facts)}</p>
        {(downloads > 0).then(|| view! {
            <details>
                <summary>{tf(format!("ダウンロード {downloads} 回"), format!("Downloads: {downloads}"))}</summary>
                <ul class="small">{uses.into_iter().map(one_use).collect_view()}</ul>
            </details>
        })}
        {can_come_back.then(|| view! {
            <ConfirmButton small=true label=t("リンクを取り消す", "Revoke the link") name=tf(format!("リンクを取り消す {name}"), format!("Revoke the link {name}"))
                title=t("このリンクを取り消しますか?", "Revoke this link?") on_confirm=revoke />
        })}
    }
    .into_any()
}
