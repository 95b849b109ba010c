//! The form for one index.

use bunko_shared::accounts::{Group, Rank, Role};
use bunko_shared::indexes::{
    Index, IndexChange, IndexDisplay, IndexEntry, Inherited, Permission, opensearch_path,
};
use bunko_shared::{Text, paths};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::state::{Editor, Operation, unsaved_settings};
use crate::i18n::{Words, label, t, text};
use crate::ui::{
    Bind, CheckField, ConfirmButton, DateField, FieldGroup, Form, Load, SelectField, Submit,
    TextField, Unsaved, bind,
};
use crate::{api, state};

const FIRST_MORE: u16 = 5;

/// Whether `member` is in the list.
pub fn membership<T: Copy + PartialEq + Send + Sync>(list: Bind<Vec<T>>, member: T) -> Bind<bool> {
    Bind::new(
        move || list.get.read().contains(&member),
        move |is_in: bool| {
            let others = list.get.get_untracked().into_iter().filter(|other| *other != member);
            list.set.run(others.chain(is_in.then_some(member)).collect());
        },
    )
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Typed {
    index: Index,
    descendants: Vec<Inherited>,
}

#[component]
pub fn Settings(editor: Editor, index: Index, submit: Submit) -> impl IntoView {
    let (id, is_personal) = (index.id, index.owner.is_some());
    let (form, descendants) = (RwSignal::new(index.clone()), RwSignal::new(Vec::new()));
    let typed = Bind::new(
        move || Typed { index: form.get(), descendants: descendants.get() },
        move |typed: Typed| {
            form.set(typed.index);
            descendants.set(typed.descendants);
        },
    );
    let (unsaved, saved) = (Unsaved::new(&unsaved_settings(id), typed), StoredValue::new(index));
    // The tree's badge reads the browser's copy of the work, which another effect writes. So wait a
    // frame.
    Effect::new(move || {
        unsaved.is_changed();
        request_animation_frame(move || editor.drafted.notify());
    });
    let save = move || {
        editor.run(submit, async move {
            let mut index: Index = api::get(&format!("/indexes/{id}")).await?;
            let typed =
                unsaved.merge_with(&Typed { index: index.clone(), descendants: Vec::new() })?;
            let change = IndexChange {
                descendants: typed.descendants,
                ..IndexChange::between(&index, &typed.index)
            };
            Submit::require_valid(change.clone().apply_to(&mut index))?;
            let entry = IndexEntry {
                id,
                name: index.name,
                revision: index.revision,
                ..IndexEntry::default()
            };
            editor.propose(entry, vec![Operation::Save(change)]).await
        });
    };
    let descendants = Bind::from(descendants);
    let display = move |own: IndexDisplay| {
        Bind::new(move || form.read().display == own, move |_| form.write().display = own)
    };
    let folds = Bind::new(
        move || form.read().more.is_some(),
        move |on: bool| form.write().more = on.then_some(FIRST_MORE),
    );
    let shown = Bind::new(
        move || {
            form.read()
                .more
                .filter(|shown| *shown > 0)
                .map(|shown| shown.to_string())
                .unwrap_or_default()
        },
        move |typed: String| form.write().more = Some(typed.parse().unwrap_or(0)),
    );
    let links = Memo::new(move |_| form.read().link);
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <TextField label=t("インデックス名（日）", "Name in Japanese") pointer="/name/ja" value=bind!(form, name.ja) />
            <TextField label=t("インデックス名（英）", "Name in English") pointer="/name/en" value=bind!(form, name.en) required=true />
            <TextField label=t("コメント", "Comment") pointer="/comment" value=bind!(form, comment) kind="textarea"
                hint=t("[[URL]] または [[URL|リンク名]] はリンクになります", "[[URL]] and [[URL|name]] become links") />
            <FieldGroup label=t("公開状態", "Publication") pointer="/public">
                <CheckField label=t("公開する", "Public") value=bind!(form, public) />
                <DateField label=t("公開日", "Opening date") pointer="/public_date" value=bind!(form, public_date)
                    hint=t("この日の 0:00 から公開します。空欄ならすぐに公開します", "It opens at 00:00 on this day, or at once if this is empty") />
                <CheckField label=t("公開状態と公開日を下位のインデックスにも反映", "Apply the state and date to all indexes below")
                    value=membership(descendants, Inherited::Public) />
                <CheckField label=t("ハーベスト (OAI-PMH) に公開する", "Offer it to harvesters (OAI-PMH)") value=bind!(form, harvest) />
            </FieldGroup>
            <details class="index-section">
                <summary>{t("表示", "Display")}</summary>
                <FieldGroup label=t("アイテムの表示形式", "Items are shown as") pointer="/display">
                    <CheckField label=t("一覧形式（新しい順）", "A list, newest first") radio="display" value=display(IndexDisplay::List) />
                    <CheckField label=t("目次形式（ページ順）", "Contents, in page order") radio="display" value=display(IndexDisplay::Contents) />
                </FieldGroup>
                <CheckField label=t("RSS アイコンを表示する", "Show the RSS icon") value=bind!(form, rss) />
                <CheckField label=t("直下のアイテムの PDF にカバーページを付ける", "Put a cover page on the PDFs of its items") value=bind!(form, cover) />
                <CheckField label=t("ツリーで子インデックスを「もっと見る」に畳む", "Fold its children under “More” in the tree") value=folds />
                <div hidden=move || !folds.get.get()>
                    <TextField label=t("初期表示数", "Children shown at first") pointer="/more" value=shown kind="number" />
                </div>
                <CheckField label=t("トップページのインデックスリンクに表示する", "List it in the top page's drop-down") value=bind!(form, link) />
                <div hidden=move || !links.get()>
                    <TextField label=t("リンクの表示名（日）", "Link name in Japanese") pointer="/link_name/ja" value=bind!(form, link_name.ja) />
                    <TextField label=t("リンクの表示名（英）", "Link name in English") pointer="/link_name/en" value=bind!(form, link_name.en) />
                </div>
            </details>
            <Thumbnail editor index=saved.get_value() submit />
            <details class="index-section">
                <summary>"ONLINE ISSN / OpenSearch"</summary>
                <TextField label=t("ONLINE ISSN", "Online ISSN") pointer="/online_issn" value=bind!(form, online_issn)
                    hint=t("直下のアイテムの利用統計を、この ISSN で集計します", "The usage report groups its items under this ISSN") />
                <CheckField label=t("ONLINE ISSN を下位のインデックスにも反映", "Apply the ISSN to all indexes below")
                    value=membership(descendants, Inherited::OnlineIssn) />
                <p class="small">"OpenSearch URI: " <code>{format!("{}{}", untrack(state::site).url, opensearch_path(id))}</code></p>
            </details>
            {(!is_personal).then(|| permissions(form, descendants))}
            <div class="actions"><button class="button button-primary">{t("保存", "Save")}</button></div>
        </Form>
    }
}

fn permissions(form: RwSignal<Index>, descendants: Bind<Vec<Inherited>>) -> AnyView {
    let groups = Load::<Vec<Group>>::new(|| "/groups".to_owned());
    let hand_down = move |setting, label: Words| view! { <CheckField label value=membership(descendants, setting) /> };
    view! {
        <details class="index-section">
            <summary>{t("閲覧権限", "Browsing permission")}</summary>
            <p class="hint">{t("上位のすべてのインデックスの閲覧権限も必要です。", "A reader also needs it for every index above.")}</p>
            {permission(bind!(form, browsing), "/browsing", &Role::ALL, groups)}
        </details>
        <details class="index-section">
            <summary>{t("投稿権限", "Posting permission")}</summary>
            <p class="hint">{t("上位のインデックスの投稿権限は必要ありません。", "The indexes above have no say in it.")}</p>
            {permission(bind!(form, posting), "/posting", &Role::ALL[..Role::ALL.len() - 1], groups)}
            <FieldGroup label=t("下位のインデックスにも反映", "Apply to all indexes below") pointer="/descendants">
                {hand_down(Inherited::PostingRoles, t("ロール", "The roles"))}
                {hand_down(Inherited::PostingGroups, t("グループ", "The groups"))}
                {hand_down(Inherited::PostingRank, t("ランク", "The rank"))}
            </FieldGroup>
        </details>
    }
    .into_any()
}

fn permission(
    whole: Bind<Permission>,
    pointer: &'static str,
    roles: &'static [Role],
    groups: Load<Vec<Group>>,
) -> AnyView {
    let now = move || whole.get.get();
    let chosen_roles =
        Bind::new(move || now().roles, move |roles| whole.set.run(Permission { roles, ..now() }));
    let chosen_groups = Bind::new(
        move || now().groups,
        move |groups| whole.set.run(Permission { groups, ..now() }),
    );
    let rank = Bind::new(
        move || (now().rank as usize).to_string(),
        move |place: String| {
            whole.set.run(Permission { rank: Rank::ALL[place.parse().unwrap_or(0)], ..now() })
        },
    );
    let ranks: Vec<(String, Text)> =
        Rank::ALL.map(|rank| ((rank as usize).to_string(), rank.label().into())).into();
    let role = move |role: &Role| view! { <CheckField label=label(role.label()) value=membership(chosen_roles, *role) /> };
    let group = move |group: Group| view! { <CheckField label=text(Text::new(group.name, "")) value=membership(chosen_groups, group.id) /> };
    let all_groups = move |groups: Vec<Group>| {
        view! {
            {groups.is_empty().then(|| t("グループはまだありません", "There are no groups yet"))}
            {groups.into_iter().map(group).collect_view()}
        }
    };
    view! {
        <FieldGroup label=t("ロール", "Roles") pointer=format!("{pointer}/roles")>{roles.iter().map(role).collect_view()}</FieldGroup>
        <FieldGroup label=t("グループ", "Groups") pointer=format!("{pointer}/groups")
            hint=t("選ぶと、そのいずれかに所属するユーザーに限ります", "If any are chosen, a user must also be in one of them")>
            {groups.view(all_groups)}
        </FieldGroup>
        <SelectField label=t("グループ内で必要なランク", "Lowest rank in the group") pointer=format!("{pointer}/rank") value=rank options=ranks />
    }
    .into_any()
}

#[component]
fn Thumbnail(editor: Editor, index: Index, submit: Submit) -> impl IntoView {
    let (id, revision, address) = (index.id, index.revision, index.thumbnail_path());
    let upload = move |event| {
        let input = event_target::<web_sys::HtmlInputElement>(&event);
        let Some(file) = input.files().and_then(|files| files.get(0)) else { return };
        input.set_value("");
        editor.run(submit, async move {
            let path = format!("/indexes/{id}/thumbnail?name={}", paths::encode(&file.name()));
            api::upload_if_match::<Index>(&path, &file, revision).await?;
            editor.renew_form().await
        });
    };
    let remove = move || {
        editor.run(submit, async move {
            api::delete(&format!("/indexes/{id}/thumbnail"))
                .if_match(revision)
                .send::<Index>()
                .await?;
            editor.renew_form().await
        });
    };
    view! {
        <details class="index-section" open=address.is_some()>
            <summary>{t("サムネイル", "Thumbnail")}</summary>
            {address.clone().map(|address| view! {
                <div class="index-card row">
                    <img src=address alt="" /> {index.thumbnail}
                    <ConfirmButton label=t("サムネイルを削除", "Remove the thumbnail") title=t("サムネイルを削除しますか", "Remove the thumbnail?") small=true on_confirm=remove />
                </div>
            })}
            <label class="field">
                <span class="hint">{t("GIF、JPEG、PNG、BMP、TIFF（2 MB まで）。選ぶとすぐに保存されます", "A GIF, JPEG, PNG, BMP or TIFF of up to 2 MB. It is saved at once")}</span>
                <input type="file" accept=".gif,.jpg,.jpe,.jpeg,.png,.bmp,.tiff,.tif" on:change=upload />
            </label>
        </details>
    }
}
