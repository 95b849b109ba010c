//! Which chapter of the librarian's guide, `docs/guide.ja.md`, explains which screen.

use crate::paths;

/// A chapter's heading, and the paths of its screens. One that ends in `/` stands for all below it.
pub const CHAPTERS: &[(&str, &[&str])] = &[
    ("今のサイトから移行する", &["/admin/moving-in"]),
    ("サイトを準備する", &["/admin/setup", "/admin/site", "/admin/prefixes"]),
    ("お知らせを出す", &["/admin/news"]),
    ("ページを作る", &["/admin/pages", "/admin/menu", "/admin/site-files"]),
    ("サイトの見た目を変える", &["/admin/appearance"]),
    ("ユーザーを追加する", &["/admin/users", "/admin/groups"]),
    ("大学のアカウントでログインする", &["/admin/sign-on"]),
    ("外部のプログラムと連携する", &["/admin/programs"]),
    ("一件を登録する", &["/deposit", "/activities/"]),
    ("研究者に自分で登録してもらう", &["/deposit/quick", "/admin/deposit"]),
    ("承認する", &["/activities"]),
    ("紀要の一号を公開する", &["/admin/issue"]),
    ("Excel でまとめて登録する", &["/admin/import"]),
    ("アイテムを一覧で調べる", &["/admin/items"]),
    ("検索できない PDF を調べる", &["/admin/unsearchable"]),
    ("年度の報告をまとめる", &["/admin/holdings"]),
    ("研究者に自分の成果を見せる", &["/my-works"]),
    ("未登録の論文を集める", &["/admin/missing-papers"]),
    ("オープンアクセスの状況を報告する", &["/admin/open-access"]),
    ("利用状況をメールで知らせる", &["/admin/mail"]),
    ("まとめて直す", &["/admin/bulk"]),
    ("間違いを元に戻す", &["/admin/batches", "/history/"]),
    ("公開をやめる", &["/admin/deleted-items"]),
    ("利用申請に答える", &["/admin/requests", "/requests"]),
    ("DOI を管理する", &["/admin/identifiers", "/admin/doi-grants"]),
    ("インデックスを整える", &["/admin/indexes", "/admin/visibility"]),
    ("ツリー全体の設定を変える", &["/admin/tree-settings"]),
    ("入力項目を変える", &["/admin/item-types"]),
    ("アイテムの表示を変える", &["/admin/display"]),
    ("承認の流れを変える", &["/admin/flows", "/admin/workflows"]),
    ("部局に管理を任せる", &["/admin/communities", "/admin/community-page"]),
    ("著者をまとめる", &["/admin/authors"]),
    ("researchmap に接続する", &["/admin/researchmap"]),
    ("researchmap に送る", &["/admin/researchmap-status"]),
    ("ほかのシステムに変更を知らせる", &["/admin/webhooks"]),
    ("バックアップを確かめる", &["/admin/backups"]),
    (
        "毎週と毎年の仕事",
        &["/admin", "/admin/irdb", "/admin/usage", "/admin/jobs", "/admin/audit-log"],
    ),
];

/// A heading's id. It is the one that GitHub gives it, so the guide's own links work there too.
pub fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-")
}

/// The address of the chapter that explains the screen at `path`.
pub fn chapter_for(path: &str) -> Option<String> {
    let is_it =
        |screen: &&str| path == *screen || screen.ends_with('/') && path.starts_with(screen);
    let (heading, _) = CHAPTERS.iter().find(|(_, screens)| screens.iter().any(is_it))?;
    Some(format!("/guide#{}", paths::encode(&anchor(heading))))
}
