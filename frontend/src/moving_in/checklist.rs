//! The steps to the day of the switch, which end with making the copy the live site.

use bunko_shared::moving_in::{Move, MoveStep, MoveTick};
use bunko_shared::operations::Dashboard;
use leptos::prelude::*;
use leptos::task::spawn_local;

use crate::api;
use crate::i18n::{t, text};
use crate::operations::CopyNotice;
use crate::ui::{ErrorSummary, Load, Submit};

pub fn of(one: &Move, load: Load<Move>) -> AnyView {
    let (id, submit) = (one.id, Submit::new());
    let step = move |MoveStep { name, text: words, link, is_done, is_automatic }| {
        let ticked = RwSignal::new(is_done);
        let tick = move |event| {
            let is_done = event_target_checked(&event);
            let call = api::put(&format!("/moves/{id}/checklist/{name}"), &MoveTick { is_done });
            ticked.try_set(is_done);
            spawn_local(async move {
                let problem = call.send::<Move>().await.err();
                ticked.try_set(is_done == problem.is_none());
                submit.problem.try_set(problem);
            });
        };
        let link =
            link.map(|href| view! { " "<a href=href>{t("画面を開く", "Open its screen")}</a> });
        view! {
            <li><label class="choice">
                <input type="checkbox" prop:checked=ticked disabled=is_automatic on:change=tick />
                <span>{text(words)}{link}</span>
            </label></li>
        }
    };
    let go_live = move |site: Dashboard| {
        site.is_copy.then(|| view! {
            <CopyNotice is_moving_in=site.is_moving_in follows_closures=site.follows_closures known_until=site.closures_known_until
                on_live=Callback::new(move |()| load.reload()) />
        })
    };
    let heading = match one.is_switched {
        true => t("切り替えのチェックリスト", "The checklist of the switch"),
        false => t("切り替えの日までにすること", "Until the day of the switch"),
    };
    view! {
        <h2>{heading}</h2>
        <p class="hint">{t("自分で押せない項目は、済むと自動でチェックが付きます。", "A step that you cannot tick is ticked for you once it is done.")}</p>
        <ErrorSummary submit />
        <ol class="plain move-checklist">{one.checklist.iter().cloned().map(step).collect_view()}</ol>
        {Load::new(|| "/dashboard".to_owned()).view(go_live)}
    }
    .into_any()
}
