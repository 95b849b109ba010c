//! Tells administrators that the site is a copy, and lets them make it the live one.

use bunko_shared::Text;
use bunko_shared::moving_in::{Move, MoveStage, TRIALS};
use bunko_shared::operations::{Dashboard, WentLive};
use bunko_shared::questions::Answers;
use chrono::{DateTime, Utc};
use leptos::prelude::*;

use crate::bulk::question;
use crate::i18n::{label, t, text, time};
use crate::ui::{Dialog, Form, Load, Submit, announce, focus_soon};
use crate::{api, state};

#[component]
pub fn CopyNotice(
    /// A move from another site made it a copy, and no restore.
    is_moving_in: bool,
    follows_closures: bool,
    known_until: Option<DateTime<Utc>>,
    on_live: Callback<()>,
) -> impl IntoView {
    let (open, submit) = (RwSignal::new(false), Submit::new());
    let closures = match follows_closures {
        _ if is_moving_in => t(
            "これ以降は、旧サイトから取得し直すことも、移行を DOI ごと取り消すこともできません。",
            "From then on the old site cannot be pulled again, and undoing the move no longer takes out its DOIs.",
        ),
        true => t(
            "バックアップの後に元のサイトで公開停止、非公開、削除したものは、復元の後の分も含めて、ここでも閉じます。閉じられなかったものは、続けて表示します。",
            "What the original took down, hid or deleted after the backup will be closed here too, including what it has closed since the restore. Whatever cannot be closed is listed next.",
        ),
        false => t(
            "元のサイトがバックアップの後に閉じたものの記録がないため、このサイトはバックアップの時点で公開されていたものをすべて公開しています。",
            "This copy has no record of what the original closed after the backup, so it shows all that was open at the backup.",
        ),
    };
    let end_of_record = move || {
        known_until.map(|until| view! {
            <p>
                {t("元のサイトで閉じたものの記録は、次の日時までです: ", "The record of what the original closed ends at ")}
                <strong>{time(until)}</strong>
                {t("。元のサイトがその後も動いていた場合、その後に閉じたものが、ここでは公開されているおそれがあります。", ". If the original ran after that, what it closed later may be open here.")}
            </p>
        })
    };
    let not_closed = RwSignal::new(Vec::<Text>::new());
    // This takes the notice off the page, so it waits until the list has been read.
    let finish = move || async move {
        state::set_site(api::get("/site").await?);
        announce("本番のサイトになりました", "This is now the live site");
        focus_soon("h1");
        on_live.try_run(());
        Ok(())
    };
    let (answers, refused) = (RwSignal::new(Answers::default()), Trigger::new());
    let go_live = move || {
        let choice = answers.read_untracked().0.get(TRIALS).map(|it| format!("?{TRIALS}={it}"));
        let path = format!("/site/go-live{}", choice.unwrap_or_default());
        submit.run(async move {
            let sent = api::post(&path, &()).send().await;
            let went: WentLive = sent.inspect_err(|_| refused.notify())?;
            open.try_set(false);
            if went.not_closed.is_empty() {
                return finish().await;
            }
            not_closed.try_set(went.not_closed);
            focus_soon("#not-closed");
            Ok(())
        });
    };
    let is_live = move || !not_closed.read().is_empty();
    let warning = move || {
        let reasons = not_closed.get().into_iter().map(|reason| view! { <li>{text(reason)}</li> });
        view! {
            <div class="notice notice-warn" id="not-closed" tabindex="-1">
                <p>{t("本番のサイトになりましたが、元のサイトで閉じたものが公開されたままのおそれがあります。次の点を確かめてください。",
                      "This is now the live site, but it may still show what the original closed. Check these:")}</p>
                <ul>{reasons.collect_view()}</ul>
                <button type="button" class="button" on:click=move |_| submit.run(finish())>{t("閉じる", "Close")}</button>
            </div>
        }
    };
    view! {
        {move || is_live().then(warning)}
        <div class="notice notice-warn" style:display=move || if is_live() { "none" } else { "" }>
            <p>
                <strong>{t("このサイトはコピーです。", "This site is a copy. ")}</strong>
                {t("メールの送信、ハンドルの登録、researchmap への送信など、外部への接続はすべて止まっています。", "It sends no mail, registers no Handle, and calls neither researchmap nor any other service.")}
            </p>
            {end_of_record()}
            <button type="button" class="button" on:click=move |_| open.set(true)>{t("本番のサイトにする", "Make this the live site")}</button>
        </div>
        <Dialog open title=t("本番のサイトにしますか？", "Make this the live site?")>
            <Form submit on_submit=go_live>
                <p>{t("元のサイトが止まっていることを確かめてください。待っているメール、ハンドルの登録、researchmap への送信がすぐに始まり、すべてのレコードが再ハーベストの対象になります。元には戻せません。",
                      "Make sure that the original site has stopped. Waiting mail, Handles and sendings to researchmap go out at once, and every record is offered to harvesters again. This cannot be undone.")}</p>
                <p>{closures}</p>
                {move || (is_moving_in && open.get()).then(|| untrack(outstanding))}
                {move || open.get().then(|| untrack(|| trials(answers, refused)))}
                {end_of_record()}
                <div class="actions">
                    <button type="button" class="button" on:click=move |_| open.set(false)>{t("キャンセル", "Cancel")}</button>
                    <button class="button button-primary">{t("本番にする", "Go live")}</button>
                </div>
            </Form>
        </Dialog>
    }
}

/// Asked afresh at each opening and after a refusal, since items may have been published meanwhile.
fn trials(answers: RwSignal<Answers>, refused: Trigger) -> AnyView {
    answers.set(Answers::default());
    let dashboard = Load::<Dashboard>::new(|| "/dashboard".to_owned());
    Effect::watch(move || refused.track(), move |(), _, _| dashboard.reload(), false);
    dashboard.view(move |site| site.trials.map(|asked| question(asked, false, answers)))
}

/// What the moves still have open, for the last question before the switch.
fn outstanding() -> AnyView {
    Load::<Vec<Move>>::new(|| "/moves".to_owned()).view(|moves| {
        let mut lines = Vec::new();
        for one in moves.into_iter().filter(|one| !one.is_undone) {
            if one.stage != MoveStage::Done {
                lines.push(t("移行が終わっていません。", "A move has not reached its end."));
            }
            let flawed = one.receipt.filter(|receipt| !receipt.is_well());
            lines.extend(flawed.map(|receipt| label(receipt.verdict())));
            let open =
                one.checklist.into_iter().filter(|step| !step.is_done && step.name != "go_live");
            lines.extend(open.map(|step| text(step.text)));
        }
        (!lines.is_empty()).then(|| view! {
            <div class="notice notice-warn">
                <p>{t("次のことが残っています。", "These are still open:")}</p>
                <ul>{lines.into_iter().map(|line| view! { <li>{line}</li> }).collect_view()}</ul>
            </div>
        })
    })
}
