//! Deletions that wait for approval, for their owners and for staff.

use bunko_shared::items::deletion_requests::DeletionRequest;
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;

use crate::api::{self, Call};
use crate::i18n::{t, text, time};
use crate::ui::{ConfirmButton, ErrorSummary, Load, Submit, announce};

/// Shows nothing while none waits.
#[component]
pub fn WaitingDeletions(
    /// Only this item's.
    #[prop(optional)]
    item: Option<ItemId>,
    #[prop(optional, into)] on_deleted: Option<Callback<()>>,
) -> impl IntoView {
    let (requests, submit) =
        (Load::<Vec<DeletionRequest>>::new(|| "/deletion-requests".to_owned()), Submit::new());
    let settle = move |call: Call, deletes: bool| {
        submit.run(async move {
            let answer = call.send::<()>().await;
            requests.reload();
            answer?;
            if deletes {
                announce("アイテムを削除しました", "The item is deleted");
                on_deleted.and_then(|then| then.try_run(()));
            } else {
                announce("アイテムは削除されません", "The item stays");
            }
            Ok(())
        })
    };
    let entry = move |DeletionRequest { item, titles, user, at, removal, can_approve }| {
        let approve =
            move || settle(api::post(&format!("/deletion-requests/{item}/approval"), &()), true);
        let keep = move |_| settle(api::delete(&format!("/deletion-requests/{item}")), false);
        view! {
            <li>
                <p><a href=paths::item(item)>{text(titles)}</a>" "<span class="muted small">{user.display_name}" · "{time(at)}</span></p>
                <p class="prose">{removal.reason}</p>
                <p class="row">
                    {can_approve.then(|| view! {
                        <ConfirmButton small=true label=t("削除を承認する", "Approve the deletion") title=t("このアイテムを削除しますか", "Delete this item?") on_confirm=approve
                            detail=t("公開中のアイテムの URL には、引用と理由を示すページが残ります。", "If it is public, its address keeps a page with its citation and the reason.") />
                    })}
                    <button type="button" class="button button-small" on:click=keep>
                        {if can_approve { t("削除しない", "Keep the item") } else { t("依頼を取り消す", "Take the request back") }}
                    </button>
                </p>
            </li>
        }
    };
    let list = move || {
        let mut waiting = requests.data.get().unwrap_or_default();
        waiting.retain(|request| item.is_none_or(|item| request.item == item));
        (!waiting.is_empty()).then(|| {
            view! {
                <div class="notice notice-warn">
                    <p><strong>{t("削除の承認待ち", "Deletion awaiting approval")}</strong></p>
                    <ul class="plain">{waiting.into_iter().map(entry).collect_view()}</ul>
                </div>
            }
        })
    };
    view! { <ErrorSummary submit />{list} }
}
