//! What those who may edit an item can do from its page.

use bunko_shared::doi::messages::KEEP_ITEM;
use bunko_shared::items::deletion_requests::DeletionRequest;
use bunko_shared::items::{ItemChange, ItemView, Removal, VersionEntry};
use bunko_shared::{Text, display, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::tombstone::removal_form;
use crate::i18n::{t, text, tf};
use crate::ui::{Confirm, Dialog, ErrorSummary, Load, Submit, announce, focus_soon};
use crate::workflow::{EditButton, WaitingDeletions};
use crate::{api, state};

#[component]
pub fn Manage(item: StoredValue<ItemView>, load: Load<ItemView>) -> impl IntoView {
    let ItemView { id, revision, public, publish_date, latest_version, .. } = *item.read_value();
    let (is_latest, has_doi) = (item.read_value().is_latest(), item.read_value().doi.is_some());
    let ItemView { can_publish, can_delete, .. } = *item.read_value();
    let (submit, deleting) = (Submit::new(), RwSignal::new(false));
    let switch = move |_| {
        submit.run(async move {
            let change = ItemChange { public: Some(!public), ..ItemChange::default() };
            load.set(api::patch(&format!("/items/{id}"), &change).if_match(revision).send().await?);
            // The answer redraws the whole page, so the button must be given the focus again.
            focus_soon("#switch-public");
            if public {
                announce("非公開にしました", "The item is now private")
            } else {
                announce("公開しました", "The item is published")
            }
            Ok(())
        })
    };
    let ask_to_delete = move |_| match has_doi {
        true => submit.problem.set(Some(api::problem(KEEP_ITEM, Vec::new()))),
        false => deleting.set(true),
    };
    let delete = async move |removal: Removal| {
        let call = api::delete(&format!("/items/{id}")).with_body(&removal);
        match call.if_match(revision).send::<Option<DeletionRequest>>().await? {
            Some(_) => announce("削除を図書館に依頼しました", "The library is asked to delete it"),
            None => announce("アイテムを削除しました", "The item is deleted"),
        }
        load.reload();
        Ok(())
    };
    let status = Text::from_fn(|lang| match (public, display::day(publish_date, lang)) {
        (false, _) if !can_publish => lang
            .pick(
                "管理者が非公開にしています。公開するには、管理者に依頼してください",
                "Staff have made it private. Ask them to publish it",
            )
            .to_owned(),
        (false, _) => lang.pick("非公開です", "Private").to_owned(),
        (true, day) if publish_date > untrack(state::site).today => {
            lang.pick(format!("{day}に公開されます"), format!("Opens on {day}"))
        }
        (true, day) => lang.pick(format!("{day}から公開中"), format!("Public since {day}")),
    });
    view! {
        <section class="manage no-print">
            <h2>{t("このアイテムの管理", "Manage this item")}</h2>
            <ErrorSummary submit />
            <p class="muted">{text(status)}</p>
            <WaitingDeletions item=id on_deleted=move || load.reload() />
            <div class="row">
                {is_latest.then(|| view! {
                    <EditButton item=id />
                    {can_publish.then(|| view! {
                        <button type="button" id="switch-public" class="button button-small" on:click=switch>
                            {if public { t("非公開にする", "Make private") } else { t("公開する", "Publish") }}
                        </button>
                    })}
                    {can_delete.then(|| view! {
                        <button type="button" class="button button-small button-danger" on:click=ask_to_delete>{t("削除", "Delete")}</button>
                    })}
                })}
                {(latest_version > 1).then(|| delete_version(item, load))}
                <a href=format!("/history/{id}")>{t("変更履歴", "History")}</a>
            </div>
            <Dialog open=deleting title=t("アイテムを削除しますか?", "Delete this item?")>
                <p>{t(
                    "公開中のアイテムの URL には、引用・削除日・理由を示すページが残ります。",
                    "If the item is public, its address keeps a page with its citation, the date and the reason.",
                )}</p>
                {removal_form(&format!("item:{id}#deletion"), Removal::default(), deleting, t("削除する", "Delete the item"), delete)}
            </Dialog>
        </section>
    }
    .into_any()
}

fn delete_version(item: StoredValue<ItemView>, load: Load<ItemView>) -> AnyView {
    let ItemView { id, revision, version, .. } = *item.read_value();
    let versions = Load::<Vec<VersionEntry>>::new(move || format!("/items/{id}/versions"));
    let (submit, open, navigate) =
        (Submit::new(), RwSignal::new(false), StoredValue::new_local(use_navigate()));
    let delete = move || {
        let navigate = navigate.get_value();
        submit.run(async move {
            load.set(
                api::delete(&format!("/items/{id}/versions/{version}"))
                    .if_match(revision)
                    .send()
                    .await?,
            );
            announce(
                format!("バージョン {version} を削除しました"),
                format!("Version {version} is deleted"),
            );
            navigate(&paths::item(id), Default::default());
            Ok(())
        })
    };
    view! {
        <button type="button" class="button button-small button-danger" on:click=move |_| open.set(true)
            hidden={move || versions.data.read().as_ref().is_none_or(|all| all.len() < 2)}>
            {t("このバージョンを削除", "Delete this version")}
        </button>
        <ErrorSummary submit />
        <Confirm open title=tf(format!("バージョン {version} を削除しますか?"), format!("Delete version {version}?"))
            action=t("削除する", "Delete the version") on_confirm=delete detail=Some(t(
                "この番号は欠番になります。最新バージョンを削除すると、ひとつ前のバージョンが最新になります。",
                "Its number is not used again. If it is the latest, the version before it becomes current.",
            )) />
    }
    .into_any()
}
