//! The administration screens, each at `/admin/{slug}`.

use bunko_shared::Label;
use bunko_shared::accounts::Role;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use crate::accounts::Restricted;
use crate::i18n::{label, t};
use crate::state;

struct Screen {
    slug: &'static str,
    name: Label,
    /// The lowest role that may use it.
    role: Role,
    view: fn() -> AnyView,
}

const fn screen(
    slug: &'static str,
    ja: &'static str,
    en: &'static str,
    role: Role,
    view: fn() -> AnyView,
) -> Screen {
    Screen { slug, name: Label::new(ja, en), role, view }
}

const STAFF: Role = Role::CommunityAdministrator;
const ADMINISTRATOR: Role = Role::RepositoryAdministrator;

/// The screens of every day, which are always in sight.
#[rustfmt::skip]
const DAILY: &[Screen] = &[
    screen("", "今日の仕事", "Today's work", STAFF, || crate::operations::Dashboard().into_any()),
    screen("items", "アイテム一覧", "Table of items", STAFF, || crate::desk::ItemsScreen().into_any()),
];
/// By task. Only the group of the screen at hand is unfolded.
#[rustfmt::skip]
const MENU: &[(Label, &[Screen])] = &[
    (Label::new("まとめて登録する", "Add many items"), &[
        screen("import", "インポート", "Import", STAFF, || crate::bulk::ImportScreen().into_any()),
        screen("moving-in", "サイトの移行", "Move a site in", ADMINISTRATOR, crate::moving_in::screen),
        screen("issue", "号の一括公開", "Publish an issue", STAFF, || crate::bulk::IssueScreen().into_any()),
    ]),
    (Label::new("点検する・直す", "Check and correct"), &[
        screen("irdb", "IRDB チェック", "IRDB check", STAFF, || crate::irdb::ReportScreen().into_any()),
        screen("unsearchable", "検索できない PDF", "Unsearchable PDFs", STAFF, crate::fulltext::unsearchable_screen),
        screen("visibility", "公開範囲の確認", "Who can see an item", STAFF, || crate::indexes::ItemVisibilityPage().into_any()),
        screen("bulk", "エクスポート・一括編集", "Export and bulk edit", STAFF, || crate::bulk::BulkScreen().into_any()),
        screen("batches", "一括操作の取り消し", "Undo a bulk change", STAFF, || crate::history::BatchesScreen().into_any()),
    ]),
    (Label::new("整理する", "Organise"), &[
        screen("indexes", "インデックスツリー", "Index tree", STAFF, || crate::indexes::TreeEditorPage().into_any()),
        screen("community-page", "コミュニティのページ", "Community pages", STAFF, crate::accounts::community_page_screen),
        screen("deleted-items", "削除したアイテム", "Deleted items", STAFF, || crate::indexes::DeletedItemsPage().into_any()),
        screen("authors", "著者", "Authors", STAFF, || crate::authors::AuthorsScreen().into_any()),
    ]),
    (Label::new("DOI・researchmap", "DOIs and researchmap"), &[
        screen("doi-grants", "DOIの一括付与", "Grant DOIs", STAFF, crate::identifiers::grants_screen),
        screen("identifiers", "永続識別子", "Persistent identifiers", STAFF, crate::identifiers::register_screen),
        screen("researchmap-status", "researchmap の送信状況", "researchmap status", STAFF, || crate::researchmap::SendingsScreen().into_any()),
    ]),
    (Label::new("オープンアクセス", "Open access"), &[
        screen("missing-papers", "未登録の論文", "Papers not yet here", ADMINISTRATOR, crate::mandate::missing_papers_screen),
        screen("open-access", "オープンアクセスの状況", "Open-access report", STAFF, crate::mandate::report_screen),
        screen("mail", "メール", "Mail", ADMINISTRATOR, crate::mail::mail_screen),
    ]),
    (Label::new("報告する", "Report"), &[
        screen("holdings", "登録統計", "Holdings report", STAFF, || crate::desk::HoldingsScreen().into_any()),
        screen("usage", "利用統計", "Usage", STAFF, || crate::usage::ReportScreen().into_any()),
    ]),
    (Label::new("サイトを編集する", "Edit the site"), &[
        screen("news", "お知らせの編集", "News entries", ADMINISTRATOR, crate::site_editing::news_screen),
        screen("pages", "ページの編集", "Pages", ADMINISTRATOR, crate::site_editing::pages_screen),
        screen("menu", "メニュー・紹介文・フッター", "Menu, introduction and footer", ADMINISTRATOR, crate::site_editing::texts_screen),
        screen("site-files", "画像と文書", "Pictures and documents", ADMINISTRATOR, crate::site_editing::files_screen),
        screen("appearance", "外観とアクセス解析", "Appearance and analytics", ADMINISTRATOR, crate::site_editing::appearance_screen),
    ]),
    (Label::new("利用者と承認", "People and approval"), &[
        screen("requests", "ファイルの利用申請", "Requests for files", STAFF, crate::sharing::requests_screen),
        screen("users", "ユーザー", "Users", ADMINISTRATOR, crate::accounts::users_screen),
        screen("sign-on", "シングルサインオン", "Sign-on", Role::SystemAdministrator, crate::accounts::sign_on_screen),
        screen("programs", "外部のプログラム", "Other programs", Role::SystemAdministrator, crate::accounts::programs_screen),
        screen("groups", "グループ", "Groups", ADMINISTRATOR, crate::accounts::groups_screen),
        screen("communities", "コミュニティ", "Communities", ADMINISTRATOR, crate::accounts::communities_screen),
        screen("flows", "フロー", "Flows", ADMINISTRATOR, crate::workflow::flows_screen),
        screen("deposit", "登録の設定", "Deposit settings", ADMINISTRATOR, crate::workflow::deposit_settings_screen),
        screen("workflows", "ワークフローの設定", "Workflows", ADMINISTRATOR, crate::workflow::workflows_screen),
    ]),
    (Label::new("設定する", "Configure"), &[
        screen("site", "サイト情報", "The site", ADMINISTRATOR, || crate::operations::ProfileForm().into_any()),
        screen("item-types", "アイテムタイプ", "Item types", ADMINISTRATOR, || crate::item_types::ItemTypesScreen().into_any()),
        screen("display", "アイテムの表示", "Item display", ADMINISTRATOR, || crate::item_page::DisplayScreen().into_any()),
        screen("tree-settings", "ツリーの設定", "Tree settings", ADMINISTRATOR, || crate::indexes::TreeSettingsPage().into_any()),
        screen("prefixes", "識別子の設定", "Identifier settings", ADMINISTRATOR, crate::identifiers::settings_screen),
        screen("researchmap", "researchmap の設定", "researchmap settings", ADMINISTRATOR, || crate::researchmap::ResearchmapScreen().into_any()),
        screen("webhooks", "Webhook", "Webhooks", Role::SystemAdministrator, crate::webhooks::webhooks_screen),
    ]),
    (Label::new("保守する", "Maintain"), &[
        screen("backups", "バックアップ", "Backups", ADMINISTRATOR, crate::operations::backups::backups_screen),
        screen("jobs", "失敗したジョブ", "Failed jobs", ADMINISTRATOR, crate::jobs::failed_jobs_screen),
        screen("audit-log", "変更ログ", "Change log", ADMINISTRATOR, || crate::history::ChangeLog().into_any()),
    ]),
];
/// Not in the menu: a new site leads there by itself.
const SETUP: Screen = screen("setup", "はじめの設定", "Set up", ADMINISTRATOR, || {
    crate::operations::setup_screen(crate::moving_in::first_run_offer())
});

#[component]
pub fn AdminPage() -> impl IntoView {
    let parameters = use_params_map();
    let slug = Memo::new(move |_| parameters.read().get("page").unwrap_or_default());
    // On a narrow screen the menu is folded away until it is asked for.
    let is_unfolded = RwSignal::new(false);
    let link = move |screen: &'static Screen| {
        let current = move || (slug.get() == screen.slug).then_some("page");
        let href = format!("/admin/{}", screen.slug).trim_end_matches('/').to_owned();
        view! { <a href=href aria-current=current on:click=move |_| is_unfolded.set(false)>{label(screen.name)}</a> }
    };
    let group = move |(name, screens): &'static (Label, &'static [Screen])| {
        let links: Vec<_> =
            screens.iter().filter(|screen| state::role() >= screen.role).map(link).collect();
        let is_at_hand = move || screens.iter().any(|screen| slug.get() == screen.slug);
        (!links.is_empty())
            .then(|| view! { <details prop:open=is_at_hand><summary>{label(*name)}</summary>{links}</details> })
    };
    let screens = || MENU.iter().flat_map(|(_, screens)| *screens).chain(DAILY).chain([&SETUP]);
    let content = move || match screens().find(|screen| screen.slug == slug.get()) {
        Some(screen) => {
            view! { <Restricted to=screen.role>{untrack(screen.view)}</Restricted> }.into_any()
        }
        None => crate::operations::Dashboard().into_any(),
    };
    view! {
        <Restricted to=STAFF>
            <div class="with-nav">
                <nav class="side-nav" aria-label=t("管理メニュー", "Administration menu")>
                    <button type="button" class="button button-small" aria-expanded=move || is_unfolded.get().to_string()
                        on:click=move |_| is_unfolded.update(|is_unfolded| *is_unfolded = !*is_unfolded)>{t("管理メニュー", "Administration menu")}</button>
                    <div>
                        {DAILY.iter().map(link).collect_view()}
                        {move || MENU.iter().map(group).collect_view()}
                    </div>
                </nav>
                <div>{content}</div>
            </div>
        </Restricted>
    }
}
