//! One move: its progress while it runs, and what can be done with it when it does not.

use std::time::Duration;

use bunko_shared::display::grouped;
use bunko_shared::moving_in::{Move, MoveProgress, MoveStage, page};
use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos_router::hooks::use_navigate;

use super::form::form;
use super::{campus_files, checklist, may_move, receipt};
use crate::i18n::{Words, t, text, tf};
use crate::ui::{ErrorSummary, Load, Submit, focus_soon};
use crate::{api, history, state};

const POLL: Duration = Duration::from_secs(1);

pub fn of(id: i64) -> AnyView {
    let load = Load::<Move>::new(move || format!("/moves/{id}"));
    // Apart from `load`, so that the page is not drawn anew each second, and the focus stays.
    let progress = RwSignal::new(MoveProgress::default());
    let phase = |one: &Move| (one.is_running, one.stage);
    let poll = move || {
        let Some(was) = load.data.with_untracked(|one| one.as_ref().map(phase)).filter(|was| was.0)
        else {
            return;
        };
        spawn_local(async move {
            // A server that is restarting goes on with the move, so a failure is only waited out.
            let Ok(now) = api::get_quietly::<Move>(&format!("/moves/{id}")).await else { return };
            progress.try_set(now.progress);
            let shown = load.data.try_with_untracked(|one| one.as_ref().map(phase)).flatten();
            if phase(&now) != was && shown == Some(was) {
                // The move may have given the site its name, logo and menu.
                if let (MoveStage::Done, Ok(site)) = (now.stage, api::get("/site").await) {
                    state::set_site(site);
                }
                load.set(now);
                focus_soon("#move-stage");
            }
        });
    };
    if let Ok(timer) = set_interval_with_handle(poll, POLL) {
        on_cleanup(move || timer.clear());
    }
    load.view(move |one| {
        progress.set(one.progress);
        let name = one.name.clone().map(|name| format!("{name} · "));
        view! {
            <p class="muted">{name}{one.url.clone()}</p>
            {if one.is_running { running(&one, progress, load) } else { at_rest(one, load) }}
        }
    })
}

fn heading(words: Words) -> AnyView {
    view! { <h2 id="move-stage" tabindex="-1">{words}</h2> }.into_any()
}

/// A button that posts to the move, and shows it as it is then.
fn action(words: Words, path: String, load: Load<Move>) -> AnyView {
    let submit = Submit::new();
    let send = move |_| {
        let call = api::post(&path, &());
        submit.run(async move {
            load.set(call.send().await?);
            focus_soon("#move-stage");
            Ok(())
        });
    };
    view! { <ErrorSummary submit /><button type="button" class="button" on:click=send>{words}</button> }.into_any()
}

fn time_left(seconds: u64) -> Words {
    match (seconds / 3600, seconds / 60 % 60) {
        (0, 0) => t("残り 1 分未満", "less than a minute left"),
        (0, minutes) => tf(format!("残り約 {minutes} 分"), format!("about {minutes} min left")),
        (hours, minutes) => tf(
            format!("残り約 {hours} 時間 {minutes} 分"),
            format!("about {hours} h {minutes} min left"),
        ),
    }
}

fn running(one: &Move, progress: RwSignal<MoveProgress>, load: Load<Move>) -> AnyView {
    let stage = match one.stage {
        MoveStage::Pulling => t("1/3 旧サイトから取得しています", "1 of 3: Pulling the old site"),
        MoveStage::Importing => t("2/3 取り込んでいます", "2 of 3: Importing"),
        _ => t("3/3 旧アドレスを確かめています", "3 of 3: Trying every old address"),
    };
    let gauge = move || {
        match progress.get() {
        MoveProgress { total: 0, .. } => view! { <progress aria-label=t("進み具合", "Progress") /> }.into_any(),
        MoveProgress { done, total, seconds_left } => view! {
            <progress aria-label=t("進み具合", "Progress") max=total value=done />
            <p>{format!("{} / {}", grouped(done), grouped(total))}{seconds_left.map(|left| view! { " · "{time_left(left)} })}</p>
        }
        .into_any(),
    }
    };
    view! {
        {heading(stage)}
        {gauge}
        <p class="muted">{t("この画面を閉じても、サーバーを再起動しても、続きから進みます。", "It goes on if you leave this page, and after a restart of the server.")}</p>
        <div class="actions">{may_move().then(|| action(t("止める", "Stop"), format!("/moves/{}/stop", one.id), load))}</div>
    }
    .into_any()
}

fn at_rest(one: Move, load: Load<Move>) -> AnyView {
    let (id, navigate) = (one.id, StoredValue::new_local(use_navigate()));
    let show = Callback::new(move |started: Move| {
        focus_soon("#move-stage");
        match started.id == id {
            true => load.set(started),
            false => {
                navigate.with_value(|navigate| navigate(&page(started.id), Default::default()))
            }
        }
    });
    let again =
        |words| (may_move() && !one.is_switched).then(|| form(Some(one.clone()), words, show));
    let undo = one.batch.filter(|_| !one.is_undone).map(history::undo_link);
    let receipt = one.receipt.clone().filter(|_| one.stage == MoveStage::Done);
    let Some(receipt) = receipt.filter(|_| !one.is_undone) else {
        let (title, words) = match one.is_undone && one.failure.is_none() {
            true => (
                t("この移行は取り消されています", "This move has been undone"),
                t("もう一度移行する", "Move in again"),
            ),
            false => (
                t("止まっています", "Stopped"),
                t("続きから再開する", "Go on from where it stopped"),
            ),
        };
        let may_prove = may_move() && one.is_switched && one.stage == MoveStage::Proving;
        return view! {
            {heading(title)}
            {one.failure.clone().map(|failure| view! { <p class="notice notice-warn" role="alert">{text(failure.message)}</p> })}
            {(one.batch.is_some() || one.progress.total > 0).then(|| view! {
                <p>{t("取得済みの分は残っているので、取り直しません。", "What has been pulled stays, and is not fetched again.")}</p>
            })}
            {again(words)}
            {may_prove.then(|| action(t("もう一度検証する", "Prove it again"), format!("/moves/{id}/proof"), load))}
            <p>{undo}</p>
        }
        .into_any();
    };
    let prove = may_move().then(|| {
        action(t("もう一度検証する", "Prove it again"), format!("/moves/{id}/proof"), load)
    });
    view! {
        {heading(t("移行の結果", "The receipt"))}
        {receipt::of(id, receipt, prove, campus_files::of(&one, load))}
        {checklist::of(&one, load)}
        {again(t("変更分を取得する", "Pull what has changed")).map(|form| view! {
            <h2>{t("もう一度取得する", "Pull again")}</h2>
            <p>{t("旧サイトで変わったものだけを取り込みます。ここで直した内容は残ります。", "Only what has changed at the old site comes in. What you have corrected here stays.")}</p>
            {form}
        })}
        <p>{undo}</p>
    }
    .into_any()
}
