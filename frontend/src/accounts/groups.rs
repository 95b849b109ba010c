//! Administration of groups.

use bunko_shared::accounts::{Account, Group, GroupMember, Rank};
use bunko_shared::{Label, Text, UserId};
use leptos::prelude::*;

use super::UserAdder;
use crate::i18n::{t, text};
use crate::ui::{
    Bind, FieldGroup, Load, Record, SelectField, TextField, bind, focus_soon, name_in, options_of,
    records, small_button,
};

impl Record for Group {
    const PATH: &'static str = "/groups";
    const KIND: &'static str = "group";
    const TITLE: Label = Label::new("グループ", "Groups");
    const ADD: Label = Label::new("グループを追加", "Add a group");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        Text::new(&self.name, &self.name)
    }
}

pub fn groups_screen() -> AnyView {
    let users = options_of(Load::<Vec<Account>>::new(|| Account::PATH.to_owned()));
    let size = |group: &Group| vec![Text::from_fn(|_| group.members.len().to_string())];
    records(Load::new(|| Group::PATH.to_owned()), vec![t("人数", "Members")], size, move |form| {
        fields(form, users)
    })
}

fn fields(form: RwSignal<Group>, users: Signal<Vec<(i64, Text)>>) -> AnyView {
    let members = Memo::new(move |_| {
        form.read().members.iter().map(|member| member.user).collect::<Vec<_>>()
    });
    let member = move |(position, user): (usize, UserId)| {
        let value = Bind::new(
            move || {
                form.read()
                    .members
                    .get(position)
                    .map_or(0, |member| member.rank as usize)
                    .to_string()
            },
            move |rank| form.write().members[position].rank = Rank::ALL[rank.parse().unwrap_or(0)],
        );
        let options =
            Rank::ALL.map(|rank| ((rank as usize).to_string(), rank.label().into())).to_vec();
        let remove = Callback::new(move |()| {
            form.write().members.remove(position);
            focus_soon("#f-members-new");
        });
        view! {
            <div class="filters">
                <SelectField label=text(name_in(users, Some(user.0))) pointer=format!("/members/{position}") value options />
                {small_button(t("外す", "Remove"), remove)}
            </div>
        }
    };
    let add = Callback::new(move |id| {
        if !members.read_untracked().contains(&UserId(id)) {
            form.write().members.push(GroupMember { user: UserId(id), rank: Rank::Member });
        }
    });
    view! {
        <TextField label=t("名前", "Name") pointer="/name" value=bind!(form, name) required=true />
        <FieldGroup label=t("メンバーとグループ内の権限", "Members and their ranks") pointer="/members">
            {move || members.get().into_iter().enumerate().map(member).collect_view()}
            <UserAdder pointer="/members/new".to_owned() users add />
        </FieldGroup>
    }
    .into_any()
}
