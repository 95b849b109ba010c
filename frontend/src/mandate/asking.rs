//! The dialog that asks an author for a manuscript.

use bunko_shared::mandate::missing::{
    LINK_DAYS, ManuscriptRequest, MissingPaper, NewManuscriptRequest,
};
use leptos::prelude::*;

use crate::i18n::{t, text, tf};
use crate::ui::{Dialog, Form, Submit, TextField, announce, bind};
use crate::{api, state};

/// It opens whenever `paper` is set. The message stays from one paper to the next.
pub fn dialog(paper: RwSignal<Option<MissingPaper>>, on_asked: Callback<()>) -> AnyView {
    let (open, submit, link) = (RwSignal::new(false), Submit::new(), RwSignal::new(None::<String>));
    let (form, sends_mail) =
        (RwSignal::new(NewManuscriptRequest::default()), untrack(state::site).sends_mail);
    Effect::new(move || {
        if let Some(paper) = paper.get() {
            form.write().email = paper.email.filter(|_| sends_mail).unwrap_or_default();
            link.set(None);
            submit.problem.set(None);
            open.set(true);
        }
    });
    let ask = move |()| {
        let Some(id) = paper.get_untracked().map(|paper| paper.id) else { return };
        let call = api::post(&format!("/missing-papers/{id}/request"), &form.get_untracked());
        submit.run(async move {
            let request: ManuscriptRequest = call.send().await?;
            if request.url.is_none() {
                announce("依頼のメールを送ります", "The mail is on its way");
                open.try_set(false);
            }
            link.try_set(request.url);
            on_asked.try_run(());
            Ok(())
        });
    };
    let close = move |words| view! { <button type="button" class="button" on:click=move |_| open.set(false)>{words}</button> };
    let action = move || match form.read().email.trim().is_empty() {
        true => t("リンクを作る", "Make the link"),
        false => t("メールで依頼する", "Send the mail"),
    };
    let content = move || {
        match link.get() {
        Some(url) => view! {
            <p role="status">{t("このリンクを著者に伝えてください。この画面を閉じると、もう表示できません。", "Pass this link on to the author. It cannot be shown again.")}</p>
            <p><code class="secret-link">{url}</code></p>
            <div class="actions">{close(t("閉じる", "Close"))}</div>
        }
        .into_any(),
        None => view! {
            <Form submit on_submit=ask>
                {sends_mail.then(|| view! {
                    <TextField label=t("著者のメールアドレス", "The author's e-mail address") pointer="/email" value=bind!(form, email) kind="email"
                        hint=t("空欄にすると、メールを送らずにリンクを表示します。", "Leave it empty to get the link and send no mail.") />
                })}
                <TextField label=t("著者へのメッセージ", "Message to the author") pointer="/message" value=bind!(form, message) kind="textarea" />
                <p class="hint">{tf(
                    format!("リンクは{LINK_DAYS}日間、原稿1件に使えます。この論文の以前のリンクは使えなくなります。"),
                    format!("The link takes one manuscript within {LINK_DAYS} days. It ends any earlier link for this paper."),
                )}</p>
                <div class="actions">{close(t("戻る", "Go back"))}<button class="button button-primary">{action}</button></div>
            </Form>
        }
        .into_any(),
    }
    };
    view! {
        <Dialog open title=t("著者に原稿を依頼する", "Ask the author for the manuscript")>
            <p><strong>{move || paper.get().map(|paper| text(paper.titles))}</strong></p>
            {content}
        </Dialog>
    }
    .into_any()
}
