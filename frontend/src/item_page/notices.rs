//! Staff's controls for taking an item down and for retracting it.

use bunko_shared::items::ItemView;
use bunko_shared::items::notices::{NoticeKind, NoticeWording};
use bunko_shared::{ItemId, Text};
use leptos::prelude::*;

use crate::i18n::{Words, t};
use crate::ui::{
    Confirm, Dialog, ErrorSummary, Form, Load, Submit, TextField, Unsaved, announce, bind,
    focus_soon,
};
use crate::{api, state};

#[derive(Clone, Copy)]
struct Wordings {
    place: Words,
    reword: Words,
    effect: Words,
    confirm: Words,
    lift: Words,
    lifting_effect: Words,
}

#[rustfmt::skip]
fn wordings(kind: NoticeKind) -> Wordings {
    match kind {
        NoticeKind::Takedown => Wordings {
            place: t("ファイルの公開停止", "Take down the files"),
            reword: t("公開停止のお知らせを直す", "Reword the take-down"),
            effect: t(
                "すべてのバージョンのファイルを、登録者を含め、管理者以外には渡さなくなります。ページと DOI は残ります。後で解除できます。",
                "The files of every version are closed to all but staff, the depositor included. The page and the DOI stay. You can lift this later.",
            ),
            confirm: t("公開を停止する", "Take down"),
            lift: t("公開停止を解除", "Lift the take-down"),
            lifting_effect: t(
                "お知らせが消え、各ファイルはそれぞれのアクセス設定に戻ります。",
                "The notice goes, and each file has its own access again.",
            ),
        },
        NoticeKind::Retraction => Wordings {
            place: t("撤回の告知", "Add a retraction notice"),
            reword: t("撤回の告知を直す", "Reword the retraction"),
            effect: t(
                "ページの先頭に告知が出て、一覧には「撤回」と表示されます。ファイルはそのまま読めます。",
                "The notice stands at the head of the page, and lists mark the item. Its files stay as they are.",
            ),
            confirm: t("告知する", "Show the notice"),
            lift: t("撤回の告知を外す", "Remove the retraction"),
            lifting_effect: t("告知と、一覧の「撤回」の表示が消えます。", "The notice and the mark in lists go."),
        },
    }
}

pub fn panel(item: StoredValue<ItemView>, load: Load<ItemView>) -> AnyView {
    view! {
        <section class="manage no-print">
            <h2>{t("公開停止と撤回", "Take-down and retraction")}</h2>
            {[NoticeKind::Takedown, NoticeKind::Retraction].map(|kind| controls(kind, &item.read_value(), load))}
        </section>
    }
    .into_any()
}

fn wording_in(item: &ItemView, kind: NoticeKind) -> Text {
    item.notice(kind).map(|standing| standing.notice.clone()).unwrap_or_default()
}

/// The answer redraws the whole page, so the button must be given the focus again.
fn show(load: Load<ItemView>, item: ItemView, kind: NoticeKind) {
    load.set(item);
    focus_soon(format!("#open-{}", kind.name()));
}

fn controls(kind: NoticeKind, item: &ItemView, load: Load<ItemView>) -> AnyView {
    if item.notice(kind).is_some_and(|standing| !standing.may_be_changed_by(state::role())) {
        let why = match kind {
            NoticeKind::Takedown => t(
                "公開停止はリポジトリ管理者が設定しました。解除や変更は、リポジトリ管理者に依頼してください。",
                "A repository administrator took the files down. Ask them to lift or reword that.",
            ),
            NoticeKind::Retraction => t(
                "撤回の告知はリポジトリ管理者が設定しました。解除や変更は、リポジトリ管理者に依頼してください。",
                "A repository administrator placed the retraction. Ask them to remove or reword it.",
            ),
        };
        return view! { <p>{why}</p> }.into_any();
    }
    let (id, revision, words) = (item.id, item.revision, wordings(kind));
    let (stands, saved) = (item.notice(kind).is_some(), StoredValue::new(wording_in(item, kind)));
    let (is_writing, is_lifting, submit) =
        (RwSignal::new(false), RwSignal::new(false), Submit::new());
    let title = if stands { words.reword } else { words.place };
    let action = if stands { t("保存", "Save") } else { words.confirm };
    let lift = move || {
        submit.run(async move {
            let call = api::delete(&format!("/items/{id}/{}", kind.name()));
            show(load, call.if_match(revision).send().await?, kind);
            announce("解除しました", "It is lifted");
            Ok(())
        })
    };
    view! {
        <ErrorSummary submit />
        <p class="row">
            <button type="button" id=format!("open-{}", kind.name()) class="button button-small" on:click=move |_| is_writing.set(true)>{title} "…"</button>
            {stands.then(|| view! {
                <button type="button" class="button button-small" on:click=move |_| is_lifting.set(true)>{words.lift} "…"</button>
            })}
        </p>
        <Dialog open=is_writing title>
            <p>{words.effect}</p>
            {form(id, kind, saved.get_value(), is_writing, action, load)}
        </Dialog>
        <Confirm open=is_lifting title=words.lift detail=Some(words.lifting_effect) action=words.lift on_confirm=lift />
    }
    .into_any()
}

/// Cancel gives up what was typed, and any other way out keeps it.
fn form(
    id: ItemId,
    kind: NoticeKind,
    saved: Text,
    open: RwSignal<bool>,
    action: Words,
    load: Load<ItemView>,
) -> AnyView {
    let (form, submit) = (RwSignal::new(saved), Submit::new());
    let unsaved = Unsaved::new(&format!("item:{id}#{}", kind.name()), form);
    let save = move || {
        submit.run(async move {
            let latest: ItemView = api::get(&format!("/items/{id}")).await?;
            let wording = NoticeWording { notice: unsaved.merge_with(&wording_in(&latest, kind))? };
            let call = api::put(&format!("/items/{id}/{}", kind.name()), &wording);
            let item = call.if_match(latest.revision).send().await?;
            unsaved.forget();
            show(load, item, kind);
            announce("お知らせを掲示しました", "The notice is up");
            Ok(())
        });
    };
    let cancel = move |_| {
        unsaved.forget();
        open.set(false);
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <TextField label=t("読者へのお知らせ (日本語)", "Notice to readers (Japanese)") pointer="/notice/ja" value=bind!(form, ja) kind="textarea" />
            <TextField label=t("読者へのお知らせ (英語)", "Notice to readers (English)") pointer="/notice/en" value=bind!(form, en) kind="textarea" />
            <div class="actions">
                <button type="submit" class="button button-primary">{action}</button>
                <button type="button" class="link-button" on:click=cancel>{t("キャンセル", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
