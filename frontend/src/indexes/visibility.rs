//! "Who can see this, and why".

use bunko_shared::accounts::Account;
use bunko_shared::indexes::{
    Closed, IndexObstacle, IndexVerdict, VisibilityReason, VisibilityVerdict,
};
use bunko_shared::sharing::FileVerdict;
use bunko_shared::{Message, Text, display, paths};
use leptos::prelude::*;

use crate::i18n::{t, text};
use crate::ui::{DateField, Form, Heading, Load, Preview, TextField, query_value};
use crate::{api, state};

const BAD_ID: Message = Message::new(
    "invalid_item_id",
    "アイテムIDは、アドレス /records/12 の末尾の数字です。半角で入力してください",
    "Enter the item's id: the number at the end of an address such as /records/12",
);

#[component]
pub fn ItemVisibilityPage() -> impl IntoView {
    view! {
        <Heading title=t("アイテムの公開範囲の確認", "Who can see an item") />
        <VisibilityCheck />
    }
}

/// Asks about the index at the API path `index` or, without one, about an item.
#[component]
pub fn VisibilityCheck(#[prop(optional)] index: Option<String>) -> impl IntoView {
    let (item, user) =
        (RwSignal::new(query_value("item").get_untracked()), RwSignal::new(String::new()));
    let date = RwSignal::new(Some(untrack(state::site).today));
    let address = RwSignal::new(String::new());
    let users = Load::<Vec<Account>>::new(|| "/users".to_owned());
    let asks_for_item = index.is_none();
    let question = move || {
        let subject = index
            .clone()
            .or_else(|| Some(format!("/items/{}", item.read().trim().parse::<i64>().ok()?)))?;
        let day = date.get().map(|day| format!("&date={day}")).unwrap_or_default();
        let [user, address] = [user, address].map(|typed| paths::encode(&typed.get()));
        Some(format!("{subject}/visibility?user={user}&address={address}{day}"))
    };
    let verdict = Preview::new(question, |path: Option<String>| async move {
        let path = path.ok_or_else(|| api::problem(BAD_ID, vec![BAD_ID.at("/item")]))?;
        api::get::<VisibilityVerdict>(&path).await
    });
    let option = |user: Account| view! { <option value=user.name>{user.display_name}</option> };
    view! {
        <Form submit=verdict.submit on_submit=move || verdict.request()>
            {asks_for_item.then(|| view! { <TextField label=t("アイテムID", "Item id") pointer="/item" value=item required=true /> })}
            <TextField label=t("ユーザー", "User") pointer="/user" value=user list="readers"
                hint=t("空欄のときはゲストとして調べます", "Leave it empty to ask about a guest") />
            <datalist id="readers">{move || users.data.get().into_iter().flatten().map(option).collect_view()}</datalist>
            <TextField label=t("IP アドレス (任意)", "IP address (optional)") pointer="/address" value=address
                hint=t("学内からの見え方を調べるときに入力します", "Enter one to ask about a reader on the campus") />
            <DateField label=t("日付", "Date") pointer="/date" value=date />
            <button class="button button-primary">{t("調べる", "Check")}</button>
        </Form>
        <div class="verdict" role="status">{move || verdict.get().map(explanation)}</div>
    }
}

fn explanation(verdict: VisibilityVerdict) -> impl IntoView {
    let words = match verdict.reason {
        VisibilityReason::Open => t("閲覧できます。", "They can see it."),
        VisibilityReason::Privileged => t(
            "閲覧できます。管理者または登録者本人であるためです。",
            "They can see it, but only as its staff or its owner.",
        ),
        VisibilityReason::ItemDeleted => t(
            "閲覧できません。アイテムは削除されています。",
            "They cannot see it: the item is deleted.",
        ),
        VisibilityReason::ItemPrivate => {
            t("閲覧できません。アイテムが非公開です。", "They cannot see it: the item is private.")
        }
        VisibilityReason::ItemNotYetOpen => t(
            "閲覧できません。アイテムの公開日より前です。",
            "They cannot see it: the item's publication date is later.",
        ),
        VisibilityReason::IndexClosed => t(
            "閲覧できません。インデックスの設定によります。",
            "They cannot see it, because of an index's settings.",
        ),
    };
    let about = Text::from_fn(|lang| {
        let (who, day) = (verdict.user.as_deref(), display::day(verdict.date, lang));
        let who = who.unwrap_or(lang.pick("ゲスト", "A guest"));
        lang.pick("{who}、{day}の時点", "{who}, on {day}")
            .replace("{day}", &day)
            .replace("{who}", who)
    });
    let (groups, links) = (verdict.groups.join(", "), verdict.share_links);
    view! {
        <div class=if verdict.visible { "notice notice-ok" } else { "notice notice-warn" }>
            <p>{text(about)}</p>
            <p><strong>{words}</strong></p>
            {(!groups.is_empty()).then(|| view! { <p>{t("このアドレスを含むグループ: ", "Groups that hold this address: ")}{groups}</p> })}
            {verdict.indexes.into_iter().map(way).collect_view()}
            {(!verdict.files.is_empty()).then(|| view! {
                <p>{t("ファイル", "Files")}</p>
                <ul>{verdict.files.into_iter().map(file).collect_view()}</ul>
            })}
            {(links > 0).then(|| view! {
                <p>{t("このほか、共有リンクを持つ人が見られます。有効なリンクの数: ", "Whoever has a share link can see it too. Links in force: ")}{links}</p>
            })}
        </div>
    }
}

fn file(FileVerdict { name, downloadable, why }: FileVerdict) -> impl IntoView {
    let words = match why {
        Some(why) => text(why),
        None if downloadable => t("ダウンロードできます", "They can download it"),
        None => t("ダウンロードできません", "They cannot download it"),
    };
    view! { <li>{name}": "{words}</li> }
}

fn way(way: IndexVerdict) -> impl IntoView {
    let path = Text::from_fn(|lang| {
        way.path.iter().map(|index| index.name.get(lang)).collect::<Vec<_>>().join(" › ")
    });
    let is_open = way.obstacles.is_empty();
    view! {
        <p>{text(path)}</p>
        <ul>
            {is_open.then(|| view! { <li>{t("上位を含むすべてのインデックスを閲覧できます", "Every index on this path lets them in")}</li> })}
            {way.obstacles.into_iter().map(obstacle).collect_view()}
        </ul>
    }
}

fn obstacle(obstacle: IndexObstacle) -> impl IntoView {
    let words = Text::from_fn(|lang| {
        let sentence = match obstacle.setting {
            Closed::Private => lang.pick("「{name}」が非公開です", "“{name}” is not public"),
            Closed::NotYetOpen => lang.pick("「{name}」の公開日は{day}です", "“{name}” opens on {day}"),
            Closed::Role => lang.pick("「{name}」の閲覧権限に、このロールがありません", "The browsing permission of “{name}” leaves out their role"),
            Closed::Group => lang.pick(
                "「{name}」の閲覧権限が求めるグループに、必要なランクで所属していません",
                "The browsing permission of “{name}” needs a group, or a rank in it, that they lack",
            ),
        };
        let day = obstacle.public_date.map(|day| display::day(day, lang)).unwrap_or_default();
        sentence.replace("{day}", &day).replace("{name}", obstacle.index.name.get(lang))
    });
    view! { <li>{text(words)}</li> }
}
