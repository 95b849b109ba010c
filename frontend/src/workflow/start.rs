use bunko_shared::accounts::Role;
use bunko_shared::paths;
use bunko_shared::workflow::{Activity, StartActivity, Workflow};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::accounts::Restricted;
use crate::api;
use crate::i18n::{t, text};
use crate::ui::{ErrorSummary, Form, Heading, Load, Submit, TextField};

#[component]
pub fn StartPage() -> impl IntoView {
    view! { <Restricted to=Role::General><Choices /></Restricted> }
}

#[component]
fn Choices() -> impl IntoView {
    let (submit, navigate) = (Submit::new(), StoredValue::new_local(use_navigate()));
    let owner = RwSignal::new(String::new());
    let start = move |workflow: i64| {
        submit.run(async move {
            let request = StartActivity {
                workflow: Some(workflow),
                on_behalf_of: Some(owner.get_untracked()),
                ..StartActivity::default()
            };
            let activity: Activity = api::post("/activities", &request).send().await?;
            navigate.try_with_value(|navigate| {
                navigate(&paths::activity(&activity.id), Default::default())
            });
            Ok(())
        });
    };
    let choice = move |Workflow { id, name, .. }| view! { <button type="button" class="button" on:click=move |_| start(id)>{text(name)}</button> };
    let choices = Load::<Vec<Workflow>>::new(|| "/workflows".to_owned()).view(move |workflows| match workflows.is_empty() {
        true => view! { <p class="muted">{t("利用できるワークフローがありません。管理者に連絡してください。", "No workflow is open to you. Ask an administrator.")}</p> }.into_any(),
        false => view! { <div class="workflow-choices">{workflows.into_iter().map(choice).collect_view()}</div> }.into_any(),
    });
    view! {
        <ErrorSummary submit />
        <Heading title=t("新しいアイテムの登録", "Deposit a new item") />
        <p><a href="/deposit/quick">{t("論文や博士論文は、3 ステップで登録できます", "A paper or a doctoral thesis can be deposited in three steps")}</a></p>
        <Form submit on_submit=|| () bare=true>
            <details class="narrow field">
                <summary>{t("他のユーザーの代理で登録する", "Deposit on behalf of someone else")}</summary>
                <TextField label=t("所有者のユーザー名またはメールアドレス", "The owner's user name or e-mail address") pointer="/on_behalf_of" value=owner
                    hint=t("登録後は、そのユーザーもあなたも編集できます。", "Afterwards, both they and you can edit the item.") />
            </details>
        </Form>
        <p>{t("登録するものの種類を選んでください。", "Choose what you are depositing.")}</p>
        {choices}
    }
}
