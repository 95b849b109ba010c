//! A user's identities at providers, for the user and for administrators.

use bunko_shared::UserId;
use bunko_shared::accounts::sign_on::{
    LinkedIdentity, NewIdentity, SignOnAddress, SignOnButton, WaysIn,
};
use leptos::prelude::*;

use super::buttons::{enabled_providers, link_buttons};
use crate::api;
use crate::i18n::{t, text, tf, time};
use crate::ui::{
    ConfirmButton, ErrorSummary, Load, SelectField, Submit, TextField, bind, small_button,
};

fn link(user: UserId, new: NewIdentity, ways: Load<WaysIn>, submit: Submit) {
    let call = api::post(&format!("/users/{user}/identities"), &new);
    submit.run(async move { call.send().await.map(|()| ways.reload()) });
}

fn list(user: UserId, ways: Load<WaysIn>, submit: Submit, may_revive: bool) -> AnyView {
    let row = move |LinkedIdentity {
                        id,
                        provider,
                        provider_name,
                        subject,
                        used_at,
                        dormant,
                        suspended,
                    }| {
        let unlink = move || {
            let call = api::delete(&format!("/users/{user}/identities/{id}"));
            submit.run(async move { call.send().await.map(|()| ways.reload()) });
        };
        let revive = provider.filter(|_| (dormant || suspended) && may_revive).map(|provider| {
            let new = NewIdentity { provider, subject: subject.clone() };
            small_button(
                t("再開する", "Revive"),
                Callback::new(move |()| link(user, new.clone(), ways, submit)),
            )
        });
        let name = tf(format!("{subject} の連携を解除する"), format!("Unlink {subject}"));
        view! {
            <li>
                <span>{text(provider_name)}</span>
                <code class="secret-link">{subject}</code>
                <span class="muted small">{time(used_at)}</span>
                {dormant.then(|| view! { <span class="badge">{t("24か月以上未使用", "Unused for 24 months")}</span> })}
                {suspended.then(|| view! { <span class="badge">{t("ロールの変更後、未確認", "Not confirmed for the new role")}</span> })}
                {revive}
                <ConfirmButton label=t("解除する", "Unlink") name small=true title=t("この連携を解除しますか", "Unlink this account?") on_confirm=unlink />
            </li>
        }
    };
    let rows = move || {
        let all = ways.data.get().map(|ways| ways.identities).filter(|all| !all.is_empty())?;
        Some(view! { <ul class="files">{all.into_iter().map(row).collect_view()}</ul> })
    };
    view! { <ErrorSummary submit />{rows} }.into_any()
}

/// The providers, once it is known that there is a provider or an identity to show.
fn providers_if_in_use(ways: Load<WaysIn>) -> Memo<Option<Vec<SignOnButton>>> {
    let providers = enabled_providers();
    Memo::new(move |_| {
        let has_identity = ways.data.read().iter().any(|ways| !ways.identities.is_empty());
        providers.data.get().filter(|providers| has_identity || !providers.is_empty())
    })
}

pub fn own_identities(user: UserId, ways: Load<WaysIn>) -> AnyView {
    let (providers, submit) = (providers_if_in_use(ways), Submit::new());
    let has_password = Memo::new(move |_| ways.data.read().iter().any(|ways| ways.has_password));
    let section = move |providers| {
        view! {
            <h2>{t("連携しているアカウント", "Linked accounts")}</h2>
            {list(user, ways, submit, false)}
            {link_buttons(providers, None, has_password.into())}
        }
    };
    (move || providers.get().map(section)).into_any()
}

/// For the form in which an administrator edits a saved user.
pub fn identities_of_user(user: UserId) -> AnyView {
    let ways = Load::<WaysIn>::new(move || format!("/users/{user}/ways-in"));
    let (providers, submit) = (providers_if_in_use(ways), Submit::new());
    let (new, address) = (RwSignal::new(NewIdentity::default()), RwSignal::new(None));
    let make_link = Callback::new(move |()| {
        submit.run(async move {
            let call = api::post(&format!("/users/{user}/identity-link"), &());
            address.try_set(Some(call.send::<SignOnAddress>().await?.url));
            Ok(())
        });
    });
    let section = move |providers: Vec<SignOnButton>| {
        let options = Vec::from_iter(providers.into_iter().map(|one| (one.slug, one.name)));
        new.write().provider = options.first().map(|(slug, _)| slug.clone()).unwrap_or_default();
        view! {
            <h3>{t("連携しているアカウント", "Linked accounts")}</h3>
            {list(user, ways, submit, true)}
            <p class="actions">{small_button(t("連携用のリンクを作成", "Make a link for linking"), make_link)}</p>
            <div role="status">{move || address.get().map(|address| view! {
                <div class="notice">
                    <p>{t("このリンクを本人だけに伝えてください。3日以内に1回だけ使えます。", "Pass this link to the user alone. It works once, within three days.")}</p>
                    <p><code class="secret-link">{address}</code></p>
                </div>
            })}</div>
            <div class="filters">
                <SelectField label=t("認証サービス", "Provider") pointer="/provider" value=bind!(new, provider) options />
                <TextField label=t("そこでの ID (eppn など)", "Their id there, such as the eppn") pointer="/subject" value=bind!(new, subject) />
                {small_button(t("連携する", "Link"), Callback::new(move |()| link(user, new.get_untracked(), ways, submit)))}
            </div>
        }
    };
    (move || providers.get().map(|providers| untrack(|| section(providers)))).into_any()
}
