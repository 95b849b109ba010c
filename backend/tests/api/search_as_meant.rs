//! A search finds what was meant, and its result can be taken away.

use std::io::Cursor;

use bunko::records::items::service::{self, Channel, NewItem};
use bunko_migration::{Migrator, MigratorTrait};
use bunko_shared::paths::encode;
use calamine::{Data, Reader, Xlsx};
use sea_orm::{ConnectionTrait, Database};
use serde_json::{Value, json};

use crate::support::TestApp;
use crate::support::fixtures::paper;
use crate::support::searching::on_both_engines;

const NONE: [i64; 0] = [];

fn paper_with(title: &str, field: &str, values: Value) -> Value {
    let mut deposit = paper(title);
    deposit["metadata"][field] = values;
    deposit
}

fn named(name: &str) -> Value {
    json!({"jpcoar:creatorName": [{"value": name, "xml:lang": "ja"}]})
}

#[actix_web::test]
async fn radicals_small_kana_and_dashes_are_read_as_meant() {
    on_both_engines(async |site| {
        for title in [
            "\u{2ED1}崎と霞ヶ浦のデ－タ",
            "長崎のデータベース",
            "データ-ベースとさくら-2",
            "湖をめぐって―1990-2000年―",
        ] {
            site.paper(title).await;
        }
        for (text, expected) in [
            ("長崎", &[1, 2][..]),
            ("\u{2ED1}崎", &[1, 2]),
            ("霞ケ浦", &[1]),
            ("データ", &[1, 2, 3]),
            ("デ―タ", &[1, 2, 3]),
            ("データ-ベース", &[2, 3]),
            ("データ・ベース", &[2, 3]),
            ("さくら-2", &[3]),
            ("さくら2", &[3]),
            ("データ -ベース", &[1]),
            ("-データ-ベース", &[1, 4]),
            ("霞ヶ浦 OR -データ-ベース", &[1, 4]),
            ("\"めぐって 1990-2000年\"", &[4]),
        ] {
            assert_eq!(site.guest.finds(text).await, expected, "{text}");
        }
        let exact = "exact_title_match=true&title=湖をめぐって:1990-2000年";
        assert_eq!(site.guest.hits(exact).await, [4]);
    })
    .await;
}

#[actix_web::test]
async fn a_long_phrase_is_compared_to_its_end() {
    on_both_engines(async |site| {
        let start = String::from_iter(('亜'..).take(230));
        let [lake, marsh] = ["湖", "沼"].map(|end| format!("{start}{end}"));
        site.paper(&lake).await;
        site.paper(&marsh).await;
        assert_eq!(site.guest.finds(&lake).await, [1]);
        assert_eq!(site.guest.finds(&format!("-{lake}")).await, [2]);
        assert_eq!(site.guest.finds(&format!("{lake} OR \"{marsh}\"")).await, [1, 2]);
        for length in [100, 101, 102, 190, 191, 192] {
            let part = String::from_iter(start.chars().take(length - 1));
            assert_eq!(site.guest.finds(&part).await, [1, 2], "{length}");
            assert_eq!(site.guest.finds(&format!("{part}池")).await, NONE, "{length}");
        }
        let endless = encode(&[&*lake; 5].join(" OR "));
        site.guest.get(&format!("/api/v1/search?q={endless}")).await.problem(400, "too_many_words");
    })
    .await;
}

#[actix_web::test]
async fn funders_have_fields_and_an_award_is_found_with_or_without_its_prefix() {
    on_both_engines(async |site| {
        for (funder, award) in [("日本学術振興会", "JP19KK0341"), ("見本財団", "20H01234")]
        {
            let funding = json!([{
                "jpcoar:funderName": [{"value": funder, "xml:lang": "ja"}],
                "jpcoar:awardNumber": [{"value": award}],
            }]);
            site.publish(paper_with("題", "fundingReference", funding)).await;
        }
        let thanks = ["日本学術振興会の科研費JP19KK0341による"];
        site.publish(site.paper_with_pdf("謝辞", &thanks).await).await;
        site.run_jobs().await;
        for (query, expected) in [
            ("q=19KK0341", &[1, 3][..]),
            ("q=科研費19KK0341", &[3]),
            ("q=JP20H01234", &[2]),
            ("q=-19KK0341", &[2]),
            ("award=19kk0341", &[1]),
            ("award=JP20H01234", &[2]),
            ("award=19KK034", &[]),
            ("id=JP19KK0341", &[1]),
            ("funder=学術振興会", &[1]),
            ("q=見本財団", &[2]),
        ] {
            let found = site.guest.hits(&format!("sort=controlnumber&{query}")).await;
            assert_eq!(found, expected, "{query}");
        }
    })
    .await;
}

/// What the first link of a list on an item's served page finds.
async fn followed(site: &TestApp, item: i64, list: &str) -> Vec<i64> {
    let page = site.guest.get(&format!("/records/{item}")).await.text();
    let (_, list) = page.split_once(&format!("<ul class=\"{list}\"")).unwrap();
    let query = list.split_once("href=\"/search?").unwrap().1.split('"').next().unwrap();
    let query = html_escape::decode_html_entities(query);
    site.guest.hits(&format!("sort=controlnumber&{query}")).await
}

#[actix_web::test]
async fn the_links_of_an_item_find_that_person_and_that_subject() {
    on_both_engines(async |site| {
        let names = json!({"names": [{"family": "清水", "given": "結衣", "lang": "ja"}]});
        site.admin.post("/api/v1/authors", names).await.expect(201);
        let linked = |name| {
            let mut person = named(name);
            person["bunko:authorId"] = json!("1");
            person
        };
        for creators in [
            json!([linked("清水, 結衣")]),
            json!([linked("旧姓, 結衣")]),
            json!([named("清水 結衣")]),
            json!([named("清水, 太郎"), named("山田, 結衣")]),
            json!([named("小清水, 結衣子")]),
        ] {
            site.publish(paper_with("清水 結衣と water quality", "creator", creators)).await;
        }
        assert_eq!(followed(&site, 1, "item-creators").await, [1, 2]);
        assert_eq!(followed(&site, 3, "item-creators").await, [1, 3]);

        for words in [&["water quality"][..], &["quality", "water"]] {
            let subjects =
                words.iter().map(|word| json!({"value": word, "subjectScheme": "Other"}));
            site.publish(paper_with("題", "subject", subjects.collect())).await;
        }
        assert_eq!(followed(&site, 6, "keywords").await, [6]);

        hide(&site, "creator").await;
        for query in ["author_id=1", "person=清水結衣"] {
            assert_eq!(site.guest.hits(query).await, NONE, "{query}");
        }
    })
    .await;
}

async fn hide(site: &TestApp, field: &str) {
    let mut item_type = site.admin.get("/api/v1/item-types/2").await.expect(200);
    let mut fields = item_type["fields"].as_array_mut().unwrap().iter_mut();
    let field = fields.find(|known| known["id"] == field).unwrap();
    (field["hidden"], field["required"]) = (json!(true), json!(false));
    site.admin.put("/api/v1/item-types/2", item_type).await.expect(200);
}

#[actix_web::test]
async fn a_reader_gets_the_last_page_for_one_past_it_and_a_program_none() {
    let site = TestApp::start().await;
    for title in ["甲の研究", "乙の研究", "丙の研究"] {
        site.paper(title).await;
    }
    let query = "search?sort=controlnumber&size=2&page=9";
    let page = site.guest.get(&format!("/{query}")).await.text();
    assert!(page.contains("丙の研究</a>") && !page.contains("乙の研究"), "{page}");
    assert_eq!(site.guest.get(&format!("/api/v1/{query}")).await.expect(200)["hits"], json!([]));
}

async fn sheet(site: &TestApp, query: &str) -> Vec<Vec<Data>> {
    let answer = site.guest.get(&format!("/api/v1/search/export?format=xlsx&{query}")).await;
    let mut workbook = Xlsx::new(Cursor::new(answer.body.to_vec())).unwrap();
    workbook.worksheet_range_at(0).unwrap().unwrap().rows().map(<[Data]>::to_vec).collect()
}

#[actix_web::test]
async fn a_download_has_the_result_in_order_and_nothing_hidden() {
    let site = TestApp::start().await;
    let mut creator = named("見本, 花子");
    creator["bunko:email"] = json!([{"value": "hanako@example.ac.jp"}]);
    site.publish(paper_with("=1+1 湖", "creator", json!([creator]))).await;
    for title in ["湖の研究", "非公開の湖", "山の研究"] {
        site.paper(title).await;
    }
    site.admin.patch("/api/v1/items/3", json!({"public": false})).await.expect(200);
    hide(&site, "publisher").await;
    let query = "q=湖&sort=-controlnumber&size=1";
    for (format, gap) in [("ris", "\r\n"), ("bibtex", "\n")] {
        let mut each = String::new();
        for id in [2, 1] {
            each += &(site.guest.get(&format!("/records/{id}/export/{format}")).await.text() + gap);
        }
        let path = format!("/api/v1/search/export?format={format}&{query}");
        let all = site.guest.get(&path).await;
        assert_eq!(all.text(), each);
        assert!(all.header("content-disposition").starts_with("attachment"));
        assert!(!each.contains("hanako@") && each.matches("見本大学").count() == 2, "{each}");
        assert!(site.admin.get(&path).await.text().contains("非公開の湖"));
    }
    let rows = sheet(&site, &format!("lang=en&{query}")).await;
    let column = |at: usize| Vec::from_iter(rows.iter().map(|row| row[at].to_string()));
    assert_eq!(column(0), ["Title", "湖の研究", "=1+1 湖"]);
    assert_eq!(column(1), ["Creators", "Mihon, Hanako", "見本, 花子"]);
    assert_eq!(column(8), ["Publisher", "", ""]);
    assert_eq!(rows[1][3], Data::String("12".to_owned()));
    assert_eq!(sheet(&site, "q=海").await.len(), 1);
    site.guest.get("/api/v1/search/export?format=pdf").await.expect(400);
}

#[actix_web::test]
async fn a_download_names_every_author_or_says_why_not() {
    let site = TestApp::start().await;
    let creators = (0..3000).map(|number| named(&format!("{}, {number:04}", "見".repeat(74))));
    let large = paper_with("共同研究", "creator", creators.collect());
    site.publish(large.clone()).await;
    let ris = site.guest.get("/api/v1/search/export?format=ris").await.text();
    assert_eq!(ris.matches("AU  - ").count(), 3000);
    assert!(sheet(&site, "").await[1][1].to_string().ends_with("0389; ほか 2610 名"));
    for _ in 0..2 {
        site.publish(large.clone()).await;
    }
    site.guest.get("/api/v1/search/export?format=ris").await.problem(422, "too_large_to_download");
}

#[actix_web::test]
async fn a_download_takes_500_items() {
    let site = TestApp::start().await;
    let (admin, tx) = (site.admin_actor().await, site.app.db.write().await.unwrap());
    for _ in 0..500 {
        let new = NewItem::new(serde_json::from_value(paper("題")).unwrap(), Channel::Direct);
        service::create(&tx, &admin, new).await.unwrap();
    }
    tx.commit().await.unwrap();
    let all = site.guest.get("/api/v1/search/export?format=ris").await;
    assert_eq!(all.text().matches("ER  - ").count(), 500);
    site.paper("題").await;
    site.guest.get("/api/v1/search/export?format=ris").await.problem(422, "too_many_to_download");
}

#[actix_web::test]
async fn the_upgrade_folds_small_kana_in_the_stored_names_of_authors() {
    let db = Database::connect("sqlite::memory:").await.unwrap();
    let migrations = Migrator::migrations();
    let before = migrations.iter().position(|known| known.name() == "m0032_folded_names").unwrap();
    Migrator::up(&db, Some(before as u32)).await.unwrap();
    db.execute_unprepared(
        "INSERT INTO authors (id, details, search_text, shown_text, revision) \
         VALUES (1, '{}', '三ゖ尻 三け尻 五ゕ山 ⻑崎', '三ゖ尻', 1); \
         INSERT INTO author_keys (name, author_id) \
         VALUES ('name:三ゖ尻', 1), ('name:三け尻', 1), ('name:五ゕ山', 1)",
    )
    .await
    .unwrap();
    Migrator::up(&db, None).await.unwrap();
    let sql = "SELECT search_text || '/' || shown_text || '/' || \
               (SELECT group_concat(name) FROM (SELECT name FROM author_keys ORDER BY name)) FROM authors";
    let row = db.query_one_raw(sea_orm::Statement::from_string(db.get_database_backend(), sql));
    let stored: String = row.await.unwrap().unwrap().try_get_by_index(0).unwrap();
    assert_eq!(stored, "三け尻 三け尻 五か山 長崎/三け尻/name:三け尻,name:五か山");
}
