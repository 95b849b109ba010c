//! Administration of flows.

use bunko_shared::accounts::{Account, Role};
use bunko_shared::workflow::{Action, Flow, People, Step};
use bunko_shared::{Label, Text, UserId};
use leptos::prelude::*;

use crate::accounts::UserAdder;
use crate::i18n::{Words, label, t, text, tf};
use crate::ui::{
    Bind, CheckField, FieldGroup, Load, NameFields, Record, bind, field_id, focus_soon, name_in,
    options_of, records, small_button,
};

type Users = Signal<Vec<(i64, Text)>>;

impl Record for Flow {
    const PATH: &'static str = "/flows";
    const KIND: &'static str = "flow";
    const TITLE: Label = Label::new("フロー", "Flows");
    const ADD: Label = Label::new("フローを追加", "Add a flow");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        self.name.clone()
    }
}

pub fn flows_screen() -> AnyView {
    let users = options_of(Load::<Vec<Account>>::new(|| Account::PATH.to_owned()));
    let actions = |flow: &Flow| {
        let names =
            |lang| flow.steps.iter().map(|step| step.action.label().get(lang)).collect::<Vec<_>>();
        vec![Text::from_fn(|lang| names(lang).join(" → "))]
    };
    records(
        Load::new(|| Flow::PATH.to_owned()),
        vec![t("アクション", "Actions")],
        actions,
        move |form| fields(form, users),
    )
}

fn fields(form: RwSignal<Flow>, users: Users) -> AnyView {
    let actions =
        Memo::new(move |_| form.read().steps.iter().map(|step| step.action).collect::<Vec<_>>());
    let steps = move || {
        let actions = actions.get().into_iter().enumerate();
        untrack(|| {
            actions
                .map(|(position, action)| step_fields(form, position, action, users))
                .collect_view()
        })
    };
    let add = move |action: Action| {
        let Label { ja, en } = action.label();
        small_button(
            tf(format!("{ja}を追加"), format!("Add {en}")),
            Callback::new(move |()| form.write().steps.push(action.into())),
        )
    };
    view! {
        <NameFields value=bind!(form, name) />
        <FieldGroup label=t("アクション", "Actions") pointer="/steps"
            hint=t("上から順に行います。変更しても、作業中のアクティビティには影響しません。", "They run from the top. A change does not affect activities under way.")>
            {steps}
            <div class="row" id="add-action">{Action::ALL.into_iter().map(add).collect_view()}</div>
        </FieldGroup>
    }
    .into_any()
}

fn step_fields(form: RwSignal<Flow>, position: usize, action: Action, users: Users) -> AnyView {
    let people = move |part: fn(&mut Step) -> &mut People| {
        Bind::new(
            move || {
                form.read()
                    .steps
                    .get(position)
                    .cloned()
                    .map(|mut step| part(&mut step).clone())
                    .unwrap_or_default()
            },
            move |people| *part(&mut form.write().steps[position]) = people,
        )
    };
    let (limited, denied) =
        (people(|step| &mut step.limited_to), people(|step| &mut step.denied_to));
    let is_set = limited.get.get() != People::default() || denied.get.get() != People::default();
    let move_to = move |words: Words, other: usize| {
        let swap = Callback::new(move |()| {
            form.write().steps.swap(position, other);
            focus_soon(format!("#f-steps-{other}-action button"));
        });
        (other < form.read().steps.len()).then(|| small_button(words, swap))
    };
    let remove = Callback::new(move |()| {
        form.write().steps.remove(position);
        focus_soon("#add-action button");
    });
    let pointer = move |part: &str| format!("/steps/{position}/{part}");
    let name = Text::from_fn(|lang| format!("{}. {}", position + 1, action.label().get(lang)));
    view! {
        <FieldGroup label=text(name) pointer=pointer("action") class="flow-step">
            <div class="row">
                {move_to(t("上へ", "Up"), position.wrapping_sub(1))}
                {move_to(t("下へ", "Down"), position + 1)}
                {small_button(t("外す", "Remove"), remove)}
            </div>
            <details open=is_set>
                <summary>{t("行える人", "Who may do it")}</summary>
                <p class="hint">{t("限定しない場合、承認は管理者が、その他は登録者が行います。", "Unless it is limited, staff approve and the depositor does the rest.")}</p>
                {people_fields(t("次の人に限定する", "Limited to"), pointer("limited_to"), limited, users)}
                {people_fields(t("次の人を除外する", "Denied to"), pointer("denied_to"), denied, users)}
            </details>
        </FieldGroup>
    }
    .into_any()
}

fn people_fields(legend: Words, pointer: String, people: Bind<People>, users: Users) -> AnyView {
    fn toggle<T: PartialEq>(list: &mut Vec<T>, member: T, is_in: bool) {
        list.retain(|other| *other != member);
        list.extend(is_in.then_some(member));
    }
    let change = move |change: &dyn Fn(&mut People)| {
        let mut changed = people.get.get_untracked();
        change(&mut changed);
        people.set.run(changed);
    };
    let role = move |role: Role| {
        let value = Bind::new(
            move || people.get.read().roles.contains(&role),
            move |is_in| change(&|people| toggle(&mut people.roles, role, is_in)),
        );
        view! { <CheckField label=label(role.label()) value /> }
    };
    let adding = format!("{pointer}/users");
    let adder = StoredValue::new(format!("#{}", field_id(&adding)));
    let user = move |user: UserId| {
        let remove = Callback::new(move |()| {
            change(&|people| toggle(&mut people.users, user, false));
            focus_soon(adder.get_value());
        });
        view! { <p class="row">{text(name_in(users, Some(user.0)))}{small_button(t("外す", "Remove"), remove)}</p> }
    };
    let add =
        Callback::new(move |id| change(&|people| toggle(&mut people.users, UserId(id), true)));
    view! {
        <FieldGroup label=legend pointer>
            {Role::ALL.into_iter().filter(|role| *role >= Role::Contributor).map(role).collect_view()}
            {move || people.get.get().users.into_iter().map(user).collect_view()}
            <UserAdder pointer=adding users add />
        </FieldGroup>
    }
    .into_any()
}
