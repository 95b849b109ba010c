//! Administration of users.

use bunko_shared::accounts::{Account, Community, PasswordLink, Role};
use bunko_shared::{Label, Text, UserId};
use leptos::prelude::*;

use super::{holdings, user_import};
use crate::i18n::{label, t};
use crate::ui::{
    Adder, Bind, CheckField, ErrorSummary, FieldGroup, Filter, Filters, IdField, Load, Pager,
    Record, Submit, TextField, bind, filter_query, options_of, query_value, records_under,
    small_button,
};
use crate::{api, state};

const PAGE_SIZE: u64 = 50;

impl Record for Account {
    const PATH: &'static str = "/users";
    const KIND: &'static str = "user";
    const TITLE: Label = Label::new("ユーザー", "Users");
    const ADD: Label = Label::new("ユーザーを追加", "Add a user");
    const CAN_DELETE: bool = false;

    fn key(&self) -> (i64, i64) {
        (self.id.0, self.revision)
    }

    fn name(&self) -> Text {
        Text::from_fn(|_| format!("{} ({})", self.display_name, self.name))
    }
}

pub fn users_screen() -> AnyView {
    let import = query_value("import");
    (move || untrack(if import.read().is_empty() { user_list } else { user_import::screen }))
        .into_any()
}

fn user_list() -> AnyView {
    let communities = options_of(Load::<Vec<Community>>::new(|| Community::PATH.to_owned()));
    let cells = |user: &Account| {
        let state = if user.active {
            Text::new("有効", "Active")
        } else {
            Text::new("無効", "Deactivated")
        };
        vec![Text::new(user.email.clone().unwrap_or_default(), ""), user.role.label().into(), state]
    };
    let columns =
        vec![t("メールアドレス", "E-mail address"), t("ロール", "Role"), t("状態", "State")];
    let (filter, page) = (filter_query(&["q", "active"]), query_value("page"));
    let page = Memo::new(move |_| page.read().parse().unwrap_or(1_u64).max(1));
    let list = Load::<Vec<Account>>::new(move || {
        format!("/users?size={PAGE_SIZE}&page={}&{}", page.get(), filter.get())
    });
    let total = LocalResource::new(move || {
        list.data.track();
        let path = format!("/users?size=0&{}", filter.get_untracked());
        async move { api::total(&path).await }
    });
    let pager = move || {
        let total = total.get().flatten()?;
        Some(view! { <Pager total page=page.get() size=PAGE_SIZE /> })
    };
    // The user who was last saved, or opened, as one who may not sign in.
    let leaver = RwSignal::new(None::<UserId>);
    let has_left = Memo::new(move |_| {
        let is_active = |id: &UserId| {
            list.data.read().iter().flatten().any(|user| user.id == *id && user.active)
        };
        leaver.get().filter(|id| !is_active(id))
    });
    let states = [("true", "有効", "Active"), ("false", "無効", "Deactivated")];
    let states = states.map(|(value, ja, en)| (value.to_owned(), Text::new(ja, en)));
    let filters = vec![
        ("q", t("名前・メールアドレスで検索", "Search by name or e-mail"), Filter::Typed("search")),
        ("active", t("状態", "State"), Filter::OneOf(states.into())),
    ];
    let above = view! {
        <p><a href="/admin/users?import=1">{t("表からユーザーを取り込む", "Import users from a table")}</a></p>
        <div role="status">{move || has_left.get().map(|user| untrack(|| holdings::notice(user, true.into())))}</div>
        <Filters filters />
    };
    let form = move |form: RwSignal<Account>| {
        let Account { id, active: was_active, .. } = form.get_untracked();
        let is_saved = id != UserId::default();
        Effect::new(move || leaver.set(Some(id).filter(|_| is_saved && !form.read().active)));
        // Leaving for the hand-over would leave the deactivation unsaved.
        let links = Signal::derive(move || form.read().active || !was_active);
        (fields(form, communities), is_saved.then(|| holdings::notice(id, links))).into_any()
    };
    (records_under(above.into_any(), list, columns, cells, form), pager).into_any()
}

fn fields(form: RwSignal<Account>, communities: Signal<Vec<(i64, Text)>>) -> AnyView {
    let email = Bind::new(
        move || form.read().email.clone().unwrap_or_default(),
        move |email| form.write().email = Some(email),
    );
    let community = Bind::new(
        move || form.read().community.unwrap_or_default(),
        move |id| form.write().community = Some(id),
    );
    let needs_community = Memo::new(move |_| form.read().role == Role::CommunityAdministrator);
    let role = move |role: Role| {
        let value = Bind::new(move || form.read().role == role, move |_| form.write().role = role);
        view! { <CheckField radio="role" label=label(role.label()) value /> }
    };
    let roles = Role::ALL.into_iter().filter(|role| (Role::General..=state::role()).contains(role));
    view! {
        <TextField label=t("ユーザー名", "User name") pointer="/name" value=bind!(form, name) required=true />
        <TextField label=t("表示名", "Display name") pointer="/display_name" value=bind!(form, display_name) required=true />
        <TextField label=t("メールアドレス", "E-mail address") pointer="/email" value=email kind="email" />
        <FieldGroup label=t("ロール", "Role") pointer="/role">{roles.map(role).collect_view()}</FieldGroup>
        {move || needs_community.get().then(|| view! {
            <IdField label=t("管理するコミュニティ", "Their community") pointer="/community" value=community options=communities />
        })}
        {super::quota::quota_field(form)}
        <div class="field"><CheckField label=t("ログインを許可する", "May sign in") value=bind!(form, active) /></div>
        {password_link(form.read_untracked().id)}
        {super::author_link::author_link(form.read_untracked().id)}
    }
    .into_any()
}

fn password_link(user: UserId) -> AnyView {
    if user == UserId::default() {
        return view! {
            <p class="hint">{t("保存した後にこのユーザーを開くと、パスワード設定用のリンクを作成できます。", "After saving, open the user to make the link that sets their password.")}</p>
        }
        .into_any();
    }
    let (submit, link) = (Submit::new(), RwSignal::new(None::<PasswordLink>));
    let make = Callback::new(move |()| {
        submit.run(async move {
            link.try_set(Some(
                api::post(&format!("/users/{user}/password-link"), &()).send().await?,
            ));
            Ok(())
        });
    });
    view! {
        <ErrorSummary submit />
        <p>{small_button(t("パスワード設定用のリンクを作成", "Make a password link"), make)}</p>
        <div role="status">{move || link.get().map(|link| view! {
            <div class="notice">
                <p>{t("このリンクを本人に伝えてください。3日以内に1回だけ使えます。", "Pass this link on. It works once, within three days.")}</p>
                <p><code class="secret-link">{link.url}</code></p>
            </div>
        })}</div>
        {super::sign_on::identities_of_user(user)}
    }
    .into_any()
}

/// Picks a user to add to a list.
#[component]
pub fn UserAdder(
    pointer: String,
    users: Signal<Vec<(i64, Text)>>,
    add: Callback<i64>,
) -> impl IntoView {
    let options = Signal::derive(move || {
        users.get().into_iter().map(|(id, name)| (id.to_string(), name)).collect::<Vec<_>>()
    });
    let add = Callback::new(move |id: String| id.parse().map_or((), |id| add.run(id)));
    view! { <Adder label=t("ユーザー", "User") pointer options action=t("追加", "Add") add /> }
}
