//! Users can be searched and imported, and what a leaver holds can be handed over.

use std::io::Cursor;

use bunko_shared::accounts::Role;
use calamine::{Reader, Xlsx};
use reqwest::Method;
use serde_json::{Value, json};

use crate::bulk_edit_jobs::undo;
use crate::deposit::drafted;
use crate::support::activities::{advance, each, edited, submitted};
use crate::support::imports::counts;
use crate::support::{Answer, Client, TestApp, fixtures};

pub async fn deactivate(site: &TestApp, user: &Client) {
    let users = site.admin.get("/api/v1/users").await.expect(200);
    let mut users = users.as_array().unwrap().iter();
    let mut account = users.find(|account| account["id"] == user.user).unwrap().clone();
    account["active"] = json!(false);
    site.admin.put(&format!("/api/v1/users/{}", user.user), account).await.expect(200);
}

async fn load(client: &Client, query: &str, table: impl Into<Vec<u8>>) -> Answer {
    let path = format!("/api/v1/user-table{query}");
    client.send(Method::POST, &path, |request| request.body(table.into())).await
}

/// The row, the column and the code of each remark.
fn remarks(import: &Value) -> Value {
    let of_row = |row: &Value| {
        let remarks = row["remarks"].as_array().unwrap().iter();
        Vec::from_iter(
            remarks.map(|one| json!([row["row"], one["column"], one["finding"]["code"]])),
        )
    };
    import["rows"].as_array().unwrap().iter().flat_map(of_row).collect()
}

#[actix_web::test]
async fn users_are_searched_by_name_or_mail_a_page_at_a_time() {
    let site = TestApp::start().await;
    let table = "User name,Display name,E-mail\nhanako,見本 花子,h@lib.example\ntaro,見本 太郎,t@law.example\n";
    load(&site.admin, "", table).await.expect(200);
    let staff = site.user("staff", Role::CommunityAdministrator).await;
    for (client, query, total, names) in [
        (&site.admin, "", "4", json!(["admin", "hanako", "staff", "taro"])),
        (&site.admin, "size=3&page=2", "4", json!(["taro"])),
        (&site.admin, "q=見本&size=1", "2", json!(["hanako"])),
        (&site.admin, "q=花子　見本", "1", json!(["hanako"])),
        (&site.admin, "q=ＴＡＲＯ", "1", json!(["taro"])),
        (&site.admin, "q=@law", "1", json!(["taro"])),
        (&site.admin, "q=%25", "0", json!([])),
        (&site.admin, "active=false", "0", json!([])),
        (&staff, "q=@law", "0", json!([])),
    ] {
        let answer = client.get(&format!("/api/v1/users?{query}")).await;
        assert_eq!(json!(each(&answer.expect(200), "name")), names, "{query}");
        assert_eq!(answer.header("x-total-count"), total, "{query}");
    }
}

#[actix_web::test]
async fn a_table_of_users_is_previewed_and_goes_in_once() {
    let site = TestApp::start().await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let community = json!({"slug": "law", "name": {"ja": "法学部"}, "index": 1});
    let community =
        site.admin.post("/api/v1/communities", community).await.expect(201)["id"].take();
    let table = "新任者一覧\nユーザー名,表示名,メールアドレス,ロール,コミュニティ,備考\n\
        ＨＡＮＡＫＯ,見本 花子,Hanako@example.ac.jp,,,\n\
        taro,例示 太郎,,コミュニティ管理者,法学部,\n\
        boss,上司,,システム管理者,,\n\
        hanako,別人,,,,\n\
        jiro,次郎,jiro at example,教授,,\n\
        admin,乗っ取り,,,,\n";
    let table = encoding_rs::SHIFT_JIS.encode(table).0.into_owned();
    let shown = load(&librarian, "?preview=true", table.clone()).await.expect(200);
    assert_eq!(shown["counts"], counts(2, 0, 1, 3));
    assert_eq!(shown["ignored_columns"], json!(["F (備考)"]));
    let expected = json!([
        [5, "D (ロール)", "role_above_own"],
        [6, "A (ユーザー名)", "repeated_user"],
        [7, "D (ロール)", "no_such_role"],
        [7, "C (メールアドレス)", "email_malformed"],
        [8, "B (表示名)", "user_differs"],
    ]);
    assert_eq!(remarks(&shown), expected);
    let users = async || site.admin.get("/api/v1/users").await.expect(200);
    let before = users().await;
    assert_eq!(each(&before, "name"), ["admin", "librarian"]);

    let previewed = format!("?previewed={}", shown["token"].as_str().unwrap());
    let stale = load(&librarian, "?preview=true", table.clone()).await.expect(200)["token"].take();
    assert_eq!(
        load(&librarian, &previewed, table.clone()).await.expect(200)["counts"],
        shown["counts"]
    );
    let after = users().await;
    assert_eq!(each(&after, "name"), ["admin", "hanako", "librarian", "taro"]);
    assert_eq!(after[0], before[0]);
    assert_eq!([&after[1]["email"], &after[1]["role"]], ["hanako@example.ac.jp", "contributor"]);
    assert_eq!(after[3]["community"], community);

    let stale = format!("?previewed={}", stale.as_str().unwrap());
    load(&librarian, &stale, table.clone()).await.problem(409, "preview_outdated");
    assert_eq!(load(&librarian, "", table).await.expect(200)["counts"], counts(0, 0, 3, 3));
    for (table, code) in [
        ("User name,Display name,Initial password\na,A,secret-secret\n", "password_column"),
        ("User name,Display name,氏名\na,A,B\n", "repeated_column"),
        ("a,A\n", "no_user_header"),
    ] {
        load(&librarian, "", table).await.problem(422, code);
    }
    assert_eq!(users().await, after);
}

#[actix_web::test]
async fn the_template_of_users_goes_in_once_it_is_filled() {
    let site = TestApp::start().await;
    for lang in ["ja", "en"] {
        let template = site.admin.get(&format!("/api/v1/user-table/template?lang={lang}")).await;
        let empty = Xlsx::new(Cursor::new(template.body)).unwrap().worksheet_range_at(0);
        let mut book = rust_xlsxwriter::Workbook::new();
        let sheet = book.add_worksheet();
        sheet.write_row(0, 0, empty.unwrap().unwrap().headers().unwrap()).unwrap();
        sheet.write_row(1, 0, [lang, "=見本", "", "General user"]).unwrap();
        let done = load(&site.admin, "", book.save_to_buffer().unwrap()).await.expect(200);
        assert_eq!(
            json!([done["counts"], done["ignored_columns"]]),
            json!([counts(1, 0, 0, 0), []])
        );
        let user = &done["rows"][0]["user"];
        assert_eq!([&user["display_name"], &user["role"]], ["=見本", "general"]);
    }
}

#[actix_web::test]
async fn a_leavers_items_and_drafts_go_to_their_successor() {
    let site = TestApp::start().await;
    let leaver = site.user("leaver", Role::RepositoryAdministrator).await;
    let heir = site.user("heir", Role::Contributor).await;
    let own =
        leaver.post("/api/v1/items", fixtures::paper("公開済み")).await.expect(201)["id"].take();
    let mut deposit = fixtures::paper("書きかけ");
    deposit["files"] = json!([leaver.upload("a.txt", b"text").await]);
    let draft = drafted(&leaver, deposit).await;
    let waiting = submitted(&leaver, "承認待ち").await;
    let of_another = edited(&leaver, site.paper("他人の論文").await, |_| ()).await;
    deactivate(&site, &leaver).await;

    let user = format!("/api/v1/users/{}", leaver.user);
    let holdings = async || site.admin.get(&format!("{user}/holdings")).await.expect(200);
    let held = holdings().await;
    assert_eq!(held["items"], json!([{"id": own, "title": "公開済み"}]));
    assert_eq!(each(&held["drafts"], "title"), ["書きかけ", "承認待ち", "他人の論文"]);

    let edit = json!({"selection": {"owner": leaver.user}, "change": {"owner": heir.user}, "preview": false});
    let items = site.admin.post("/api/v1/bulk-edits", edit).await.expect(200);
    assert_eq!(items["counts"], counts(0, 1, 0, 0));
    let path = format!("{user}/draft-hand-over");
    site.admin.post(&path, json!({"to": leaver.user})).await.problem(422, "cannot_own");
    let none = site.admin.post(&path, json!({"to": heir.user, "activities": []})).await.expect(200);
    assert_eq!(none["handed"], json!([]));
    let drafts = site.admin.post(&path, json!({"to": heir.user})).await.expect(200);
    assert_eq!(each(&drafts["kept"], "code"), ["edit_of_another"]);
    heir.get(&of_another).await.expect(404);
    let held = holdings().await;
    assert_eq!(
        json!([held["item_count"], each(&held["drafts"], "title")]),
        json!([0, ["他人の論文"]])
    );

    // The successor finishes the draft, with the file that the leaver uploaded.
    let typed = heir.get(&draft).await.expect(200)["draft"].take();
    heir.put(&format!("{draft}/draft"), typed).await.expect(200);
    advance(&heir, &draft, 2).await;
    for activity in [draft, waiting] {
        advance(&site.admin, &activity, 1).await;
    }
    let inherited =
        site.admin.get(&format!("/api/v1/users/{}/holdings", heir.user)).await.expect(200);
    assert_eq!(inherited["item_count"], 3);
    undo(&site.admin, &items).await;
    assert_eq!(holdings().await["item_count"], 1);
}
