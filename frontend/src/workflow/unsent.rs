//! Shows text that this browser could not save before the activity left the deposit form, and lets the
//! user start again with it.

use bunko_shared::indexes::IndexEntry;
use bunko_shared::workflow::{Activity, ActivityStatus, StartActivity};
use bunko_shared::{Text, differences, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::changes::comparison;
use super::decisions::Step;
use crate::api;
use crate::deposit::{Autosave, index_names};
use crate::i18n::{Words, t};
use crate::ui::{ConfirmButton, Load};

/// Shows nothing unless this browser has such text.
pub fn unsent(step: Step) -> Option<AnyView> {
    let activity = step.activity.get_value();
    let typed = Autosave::unsent(&activity)?.deposit;
    let (saved, status, item) = (activity.draft.deposit, activity.status, activity.item);
    if differences::between(&step.item_type.read_value(), &saved, &typed, &|id| {
        Text::new(id.to_string(), "")
    })
    .is_empty()
    {
        return None;
    }
    let table =
        Load::<Vec<IndexEntry>>::new(|| "/indexes?upcoming=true".to_owned()).view(move |tree| {
            let names = index_names(&tree);
            let name = |id| {
                names
                    .iter()
                    .find(|(own, _)| *own == id)
                    .map_or_else(|| Text::new(format!("#{id}"), ""), |(_, name)| name.clone())
            };
            let changes = differences::between(&step.item_type.read_value(), &saved, &typed, &name);
            comparison(
                changes,
                [t("保存されている内容", "What is saved"), t("あなたの入力", "What you typed")],
            )
        });
    let way_on = match status {
        ActivityStatus::InProgress => t(
            "アイテム登録に戻って編集できるようになると、フォームに戻ります。",
            "It goes back into the form once you have Item Registration again.",
        ),
        _ => t("やり直すときに引き継げます。", "It can be taken over when you start again."),
    };
    let discard = move || {
        Autosave::kept(&step.activity.read_value()).forget();
        step.load.reload();
    };
    let edit = StartActivity { item: Some(item), ..StartActivity::default() };
    let panel = view! {
        <section class="notice notice-warn narrow edit-changes" aria-labelledby="unsent">
            <p id="unsent"><strong>{t("保存されていない入力があります", "Some of what you typed is not saved")}</strong></p>
            <p>{t("このブラウザーに残してあります。", "It is kept in this browser. ")}{way_on}</p>
            {table}
            <div class="actions">
                {(status == ActivityStatus::Finished).then(|| start_button(step, t("この入力で編集を始める", "Edit the item with it"), edit))}
                <ConfirmButton label=t("入力を破棄する", "Discard it") title=t("この入力を破棄しますか", "Discard what you typed?") on_confirm=discard />
            </div>
        </section>
    };
    Some(panel.into_any())
}

#[component]
pub fn AgainButton(step: Step) -> impl IntoView {
    let again = Some(step.activity.read_value().id.clone());
    start_button(
        step,
        t("この内容でやり直す", "Start again from this"),
        StartActivity { again, ..StartActivity::default() },
    )
}

/// Starts an activity, which also gets what was left unsent in this one.
fn start_button(step: Step, words: Words, request: StartActivity) -> AnyView {
    let (request, navigate) = (StoredValue::new(request), StoredValue::new_local(use_navigate()));
    let start = move |_| {
        let (call, old) =
            (api::post("/activities", &request.get_value()), step.activity.get_value());
        step.submit.run(async move {
            let new: Activity = call.send().await?;
            Autosave::kept(&old).move_to(&Autosave::kept(&new));
            navigate
                .try_with_value(|navigate| navigate(&paths::activity(&new.id), Default::default()));
            Ok(())
        });
    };
    view! { <button type="button" class="button" on:click=start>{words}</button> }.into_any()
}
