//! What a move is started with, and what it is resumed or run again with.

use bunko_shared::bulk::ImportFile;
use bunko_shared::moving_in::{Move, MoveRequest};
use bunko_shared::questions::Answers;
use leptos::prelude::*;

use crate::api;
use crate::bulk::{Chosen, question};
use crate::i18n::{Words, t, tf};
use crate::ui::{Bind, CheckField, Form, Submit, TextField};

/// `earlier` is the move to go on with. The token is kept nowhere in the browser.
pub fn form(earlier: Option<Move>, action: Words, on_started: Callback<Move>) -> AnyView {
    // The address of a move that never found its site may be mistyped.
    let is_address_open = earlier.as_ref().is_none_or(|one| one.batch.is_none());
    let Move { id, url, pause, files, has_token, needs_token, receipt, .. } =
        earlier.unwrap_or(Move { pause: 1.0, ..Move::default() });
    let (url, token, pause) =
        (RwSignal::new(url), RwSignal::new(String::new()), RwSignal::new(pause.to_string()));
    let (chosen, kept, submit) = (Chosen::new(), RwSignal::new(files.clone()), Submit::new());
    let answers = RwSignal::new(Answers::default());
    let start = move || {
        let typed = MoveRequest {
            from: url.get_untracked(),
            token: Some(token.get_untracked()),
            files: None,
            // The server names what is no number of seconds.
            pause: Some(
                pause
                    .get_untracked()
                    .trim()
                    .parse()
                    .ok()
                    .filter(|pause: &f64| pause.is_finite())
                    .unwrap_or(-1.0),
            ),
            answers: answers.get_untracked(),
        };
        let mut files = kept.get_untracked();
        submit.run(async move {
            let added = chosen.uploaded(None).await?;
            files.retain(|old| added.iter().all(|new| new.name != old.name));
            files.extend(added);
            let request = MoveRequest { files: Some(files), ..typed };
            let started: Move = match api::post("/moves", &request).send().await {
                // Someone has gone on with it in another tab.
                Err(problem) if problem.code == "move_under_way" => {
                    let now = api::get_quietly::<Move>(&format!("/moves/{id}")).await;
                    now.ok().filter(|now| now.is_running).ok_or(problem)?
                }
                answer => answer?,
            };
            on_started.try_run(started);
            Ok(())
        });
    };
    let token_hint = match (has_token, needs_token) {
        (true, _) => t(
            "同じサイトには、前に入力したものを使います。替えるときと、アドレスを直したときは入力してください",
            "The one that you gave is used for the same site. Enter one to replace it, or if you correct the address",
        ),
        (_, true) => t(
            "前回のトークンは、取得が終わったときに消去しました。もう一度入力してください",
            "The last one was erased when its pull ended. Enter one again",
        ),
        _ => t(
            "非公開のアイテムやファイルも移すときに入力します。WEKO では、管理者のアカウントの「アプリケーション」で作れます",
            "To move closed items and files too. In WEKO, an administrator makes one under Applications in their account",
        ),
    };
    let joined = move |file: ImportFile| {
        let (name, own) = (file.name.clone(), file.clone());
        let value = Bind::new(
            move || kept.read().contains(&own),
            move |is_kept| {
                kept.write().retain(|other| *other != file);
                kept.write().extend(is_kept.then(|| file.clone()));
            },
        );
        view! { <CheckField label=tf(format!("{name} を今回も使う"), format!("Join {name} again")) value /> }
    };
    let asked = receipt.map(|receipt| receipt.questions).unwrap_or_default();
    let questions = (!asked.is_empty()).then(|| {
        view! {
            <section class="questions">
                <h3>{t("確認したいこと", "Questions")}</h3>
                {asked.into_iter().map(|asked| question(asked, false, answers)).collect_view()}
            </section>
        }
    });
    view! {
        <Form submit on_submit=start>
            {is_address_open.then(|| view! {
                <TextField label=t("旧サイトのアドレス", "The old site's address") pointer="/from" value=url kind="url" required=true
                    hint=t("トップページのアドレスです。例: https://example.repo.nii.ac.jp", "That of its top page, like https://example.repo.nii.ac.jp") />
            })}
            <TextField label=t("アクセストークン", "Access token") pointer="/token" value=token kind="password" autocomplete="new-password"
                required={needs_token && !has_token} hint=token_hint />
            {questions}
            <details>
                <summary>{t("エクスポートを添える、間隔を変える", "Join exports, or change the pace")}</summary>
                {files.into_iter().map(joined).collect_view()}
                {chosen.field(t("添えるファイル", "Files to join"), t("WEKO の一括エクスポート (非表示の項目)、著者のエクスポート、所有者の表。なくても移行できます",
                    "WEKO's bulk export (for hidden fields), its author export, and a table of owners. The move needs none of them"))}
                <TextField label=t("リクエストの間隔 (秒)", "Seconds between requests") pointer="/pause" value=pause
                    hint=t("JAIRO Cloud では 1 以上にしてください。短いと接続を拒否されます", "Keep it at 1 or more for JAIRO Cloud, which blocks busy callers") />
            </details>
            <div class="actions"><button class="button button-primary">{action}</button></div>
        </Form>
    }
    .into_any()
}
