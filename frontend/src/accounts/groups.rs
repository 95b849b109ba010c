//! Administration of groups.

use bunko_shared::accounts::{Account, Group, GroupMember, Rank};
use bunko_shared::sharing::{AddressObstacle, GroupUsage, SeenAddress};
use bunko_shared::{Label, Text, UserId};
use leptos::prelude::*;

use super::UserAdder;
use crate::i18n::{t, text, tf};
use crate::ui::{
    Bind, FieldGroup, Load, Record, SelectField, TextField, bind, focus_soon, name_in, options_of,
    records_under, small_button,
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
    let usage = Load::<Vec<GroupUsage>>::new(|| "/usage/groups".to_owned()).data;
    let cells = move |group: &Group| {
        let counted = usage.get().into_iter().flatten().find(|usage| usage.group == group.id);
        let downloads = counted.map_or(0, |usage| usage.downloads).to_string();
        let downloads = if group.campus { downloads } else { String::new() };
        [group.members.len().to_string(), group.networks.join(", "), downloads]
            .map(|cell| Text::new(&cell, &cell))
            .to_vec()
    };
    let columns = vec![
        t("人数", "Members"),
        t("アドレス", "Addresses"),
        t("今年度のダウンロード", "Downloads this year"),
    ];
    let groups = Load::<Vec<Group>>::new(|| Group::PATH.to_owned());
    let seen = Load::<SeenAddress>::new(|| "/seen-address".to_owned());
    Effect::watch(move || groups.data.track(), move |(), _, _| seen.reload(), false);
    records_under(seen.view(seen_address), groups, columns, cells, move |form| fields(form, users))
}

fn seen_address(seen: SeenAddress) -> AnyView {
    let SeenAddress { connection, address, obstacle, groups, groups_with_proxy, groups_too_wide } =
        seen;
    let (address, groups) = (address.unwrap_or_default(), groups.join(", "));
    let words = match obstacle {
        Some(AddressObstacle::UnnamedProxy) => tf(
            format!(
                "この接続 ({connection}) は、設定 trusted_proxies に書かれていないプロキシを経由しているため、どのグループのアドレスにも当たりません。学内限定を使うには、サーバーの担当者に設定を依頼してください。"
            ),
            format!(
                "Your connection ({connection}) came through a proxy that the setting trusted_proxies does not name, so it is in no group's range. To use campus-only access, ask your server's operator to name it."
            ),
        ),
        Some(AddressObstacle::ProxysOwn) => tf(
            format!(
                "プロキシ ({connection}) が X-Forwarded-For で読者のアドレスを伝えていないため、この接続はどのグループのアドレスにも当たりません。"
            ),
            format!(
                "The proxy ({connection}) gave no reader's address in X-Forwarded-For, so your connection is in no group's range."
            ),
        ),
        Some(AddressObstacle::ServersOwn) => tf(
            format!(
                "この接続 ({connection}) は、サーバー自身から来ています。トンネルやプロキシが中継している可能性があるため、どのグループのアドレスにも当たりません。プロキシであれば、サーバーの担当者に trusted_proxies の設定を依頼してください。"
            ),
            format!(
                "Your connection ({connection}) comes from the server's own machine, where a tunnel or a proxy may have passed it on, so it is in no group's range. If that is a proxy, ask your server's operator to name it in trusted_proxies."
            ),
        ),
        None if groups.is_empty() => tf(
            format!(
                "サーバーから見たあなたのアドレスは {address} です。どのグループの範囲にも入っていません。"
            ),
            format!("The server sees you at {address}, which is in no group's range."),
        ),
        None => tf(
            format!(
                "サーバーから見たあなたのアドレスは {address} です。「{groups}」の範囲に入っています。"
            ),
            format!("The server sees you at {address}, which is in the range of: {groups}."),
        ),
    };
    let (names, wide) = (groups_with_proxy.join(", "), groups_too_wide.join(", "));
    view! {
        {(!wide.is_empty()).then(|| view! {
            <p class="notice notice-warn" role="alert">{tf(
                format!("「{wide}」には、1つの機関のものとしては広すぎる範囲があります。このグループ向けのファイルを、学外の人もダウンロードできます。"),
                format!("A range is far wider than any campus in: {wide}. People outside can download the files that are for that group."),
            )}</p>
        })}
        <p class="notice seen-address" class:notice-warn=obstacle.is_some()>{words}</p>
        {(!names.is_empty()).then(|| view! {
            <p class="notice notice-warn">{tf(
                format!("「{names}」の範囲に、プロキシ自身のアドレスが含まれています。そのアドレスからの接続は、範囲の外として扱います。"),
                format!("A proxy's own address lies in the range of: {names}. That address is treated as outside the range."),
            )}</p>
        })}
    }
    .into_any()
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
    let networks = Bind::new(
        move || form.read().networks.join("\n"),
        move |lines: String| form.write().networks = lines.split('\n').map(str::to_owned).collect(),
    );
    view! {
        <TextField label=t("名前", "Name") pointer="/name" value=bind!(form, name) required=true />
        <FieldGroup label=t("メンバーとグループ内の権限", "Members and their ranks") pointer="/members">
            {move || members.get().into_iter().enumerate().map(member).collect_view()}
            <UserAdder pointer="/members/new".to_owned() users add />
        </FieldGroup>
        <TextField label=t("学内などの IP アドレス (任意)", "IP addresses, such as the campus's (optional)") pointer="/networks" value=networks kind="textarea"
            hint=t("ここからの訪問者は、ログインせずにメンバーとして閲覧できます。1行に1つ。例: 192.0.2.0/24、192.0.2.10-192.0.2.50、2001:db8::/32",
                "Visitors from these read as members, with no sign-in. One on each line, like 192.0.2.0/24, 192.0.2.10-192.0.2.50 or 2001:db8::/32") />
    }
    .into_any()
}
