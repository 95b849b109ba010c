//! The question about files that may have been campus-only. Its answer can be changed until the switch.

use bunko_shared::moving_in::Move;
use bunko_shared::questions::Answers;
use leptos::prelude::*;

use super::may_move;
use crate::api;
use crate::bulk::question;
use crate::i18n::t;
use crate::ui::{Form, Load, Submit, focus_soon};

pub fn of(one: &Move, load: Load<Move>) -> Option<AnyView> {
    let asked = one.campus_files.clone().filter(|_| may_move() && !one.is_switched)?;
    let given = asked.question.answer.clone().map(|answer| (asked.question.id.clone(), answer));
    let given = Answers(given.into_iter().collect());
    let (id, answers, submit) = (one.id, RwSignal::new(given.clone()), Submit::new());
    let is_changed = Memo::new(move |_| *answers.read() != given);
    let send = move || {
        let call = api::post(&format!("/moves/{id}/answers"), &answers.get_untracked());
        submit.run(async move {
            load.set(call.send().await?);
            focus_soon("#move-stage");
            Ok(())
        });
    };
    let section = view! {
        <section class="questions">
            <h3>{t("学内限定だったかもしれないファイル", "Files that may have been campus-only")}</h3>
            <Form submit on_submit=send>
                {question(asked, false, answers)}
                <button class="button" class:button-primary=is_changed disabled=move || !is_changed.get()>
                    {t("この回答で取り込み直す", "Import again with this answer")}
                </button>
            </Form>
        </section>
    };
    Some(section.into_any())
}
