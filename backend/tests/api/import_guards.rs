//! Imports that could quietly open, lose or misread something.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, counts, notes, unzip, weko_table};
use crate::support::{TestApp, fixtures};

const FEED: &str = "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0";
const NAME: &str = ".metadata.item_files[0].filename";
const ACCESS: &str = ".metadata.item_files[0].accessrole";
const ADDRESS: &str = ".metadata.item_files[0].url.url";

fn new_rows(more_keys: &[&str], rows: &[&str]) -> String {
    weko_table(&[&[TITLE, TYPE, ".publish_status", ".metadata.path[0]"], more_keys].concat(), rows)
}

impl TestApp {
    async fn import(&self, files: &[(&str, &str)]) -> Value {
        let files = Vec::from_iter(files.iter().map(|(name, text)| (*name, text.as_bytes())));
        self.run_import(&self.check_import(&files, json!({"index": "Bulletin"})).await).await
    }

    async fn deposit_text(&self, id: i64) -> String {
        self.admin.get(&format!("/api/v1/items/{id}/deposit")).await.text()
    }
}

#[actix_web::test]
async fn a_sheet_tells_of_unusable_dois_excels_dates_and_all_errors_of_a_row_at_once() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let rows = [
        "一,book,,JaLC,10.5555/紀要1",
        "二,book,2026/1/2,,",
        "三,book,1月2日,JaLC,",
        "四,book,1-2,JaLC,10.1016/j.1",
        "五,book,Dec-34,,",
    ];
    bunko.write("a.csv", format!("Title,Resource type,Issue,DOI agency,DOI\n{}", rows.join("\n")));
    let receipt = bunko.run(&["import", "a.csv", "--index", "A"], 1);
    let errors = notes(&receipt["errors"]);
    assert_eq!(
        json!(errors.as_array().unwrap()[..4]),
        json!([
            [2, "E", "doi_suffix_characters"],
            [3, "C", "turned_into_date"],
            [4, "C", "turned_into_date"],
            [4, null, "missing_metadata"]
        ])
    );
    assert_eq!(errors.as_array().unwrap().last().unwrap(), &json!([6, "C", "turned_into_date"]));
    assert_eq!(receipt["created"].as_array().unwrap().len(), 1);
    assert!(receipt["warnings"].to_string().contains("doi_prefix_differs"));
}

#[actix_web::test]
async fn a_workbooks_months_stay_months_and_its_margin_refuses_no_row() {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
    let (bunko, mut book) = (Bunko::new().await, Workbook::new());
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["Title", "Resource type", "Date issued", "Start page"]).unwrap();
    for (row, title) in [(1, "一"), (2, "二"), (3, "三")] {
        sheet.write_row(row, 0, [title, "book"]).unwrap();
    }
    sheet.merge_range(1, 5, 3, 5, "余白のメモ", &Format::new()).unwrap();
    let (april, month) =
        (ExcelDateTime::from_ymd(2026, 4, 1).unwrap(), Format::new().set_num_format("mmm-yy"));
    sheet.write_datetime_with_format(2, 2, &april, &month).unwrap();
    sheet.write_datetime_with_format(3, 3, &april, &month).unwrap();
    bunko.write("a.xlsx", book.save_to_buffer().unwrap());
    let receipt = bunko.run(&["import", "a.xlsx", "--index", "A"], 1);
    assert_eq!(notes(&receipt["errors"]), json!([[4, "D", "turned_into_date"]]));
    let server = bunko.serve();
    let feed = server.guest.get(FEED).await.text();
    assert!(feed.contains(r#"dateType="Issued">2026-04<"#), "{feed}");
}

#[actix_web::test]
async fn what_has_no_element_or_is_closed_is_kept_for_staff_and_from_readers() {
    let site = TestApp::start().await;
    let links = new_rows(
        &[ACCESS, ADDRESS],
        &[
            "閉じた|book|public|1|open_no|https://a.example/closed",
            "開いた|book|public|1|open_access|https://a.example/open",
        ],
    );
    let record = fixtures::jpcoar(
        r#"<dc:title>記録</dc:title><dc:type>book</dc:type><rioxxterms:apc xmlns:rioxxterms="http://www.rioxx.net/schema/v2.0/rioxxterms/">Fully waived</rioxxterms:apc>"#,
    );
    let extended = fixtures::jpcoar(
        r#"<dc:title>拡張</dc:title><jpcoar:creator><jpcoar:creatorName>見本</jpcoar:creatorName><post code="7">PD<note>退職</note></post></jpcoar:creator><dc:type>book</dc:type>"#,
    );
    for (id, name, content, kept) in [
        (1, "a.csv", "Title,Resource type,備考\n表,book,許諾済み\n", "許諾済み"),
        (2, "a.xml", &record, "Fully waived"),
        (3, "b.xml", &extended, "PD [code: 7] [note: 退職]"),
        (4, "a.tsv", &links, "https://a.example/closed"),
    ] {
        assert_eq!(site.import(&[(name, content)]).await["wrong"], 0, "{name}");
        assert_eq!(site.import(&[(name, content)]).await["changed"], 0, "{name}");
        assert!(site.deposit_text(id).await.contains(kept), "{name}");
        for path in [FEED, &format!("/records/{id}")] {
            assert!(!site.guest.get(path).await.text().contains(kept), "{name} in {path}");
        }
    }
    assert!(site.guest.get(FEED).await.text().contains("https://a.example/open"));
}

#[actix_web::test]
async fn a_table_that_is_cut_down_opens_no_file_and_drops_no_link() {
    let site = TestApp::start().await;
    let dates = [
        ".metadata.item_files[0].fileDate[0].fileDateValue",
        ".metadata.item_files[0].fileDate[0].fileDateType",
    ];
    let rows = [
        "一|book|public|1|a.txt|open_login||1999-09-09|Issued",
        "二|book|public|1|||https://a.example/open",
    ];
    let table = new_rows(&[NAME, ACCESS, ADDRESS, dates[0], dates[1]], &rows);
    assert_eq!(site.import(&[("a.tsv", &table), ("a.txt", "old")]).await, counts(2, 0, 0, 0));
    assert!(
        site.guest
            .get(FEED)
            .await
            .text()
            .contains(r#"<datacite:date dateType="Issued">1999-09-09"#)
    );

    let own = |keys: &[&str], rows: &[&str]| {
        weko_table(keys, rows).replace("https://old.example.ac.jp", &site.guest.url)
    };
    let replacing = own(&["#.id", NAME, ".file_path[0]"], &["1|b.txt|b.txt", "2"]);
    assert_eq!(site.import(&[("a.tsv", &replacing), ("b.txt", "new")]).await, counts(0, 1, 1, 0));
    site.guest.get("/record/1/files/b.txt").await.expect(403);
    let licensing = own(&["#.id", ".metadata.item_files[0].licensetype"], &["2|license_0"]);
    assert_eq!(site.import(&[("a.tsv", &licensing)]).await, counts(0, 0, 0, 1));
    assert!(site.deposit_text(2).await.contains("https://a.example/open"));
}

#[actix_web::test]
async fn a_migration_follows_the_tree_checks_the_bag_and_keeps_addresses_and_withdrawn_dois() {
    let bunko = Bunko::new().await;
    let keys = [
        "#.id",
        ".metadata.path[0]",
        ".publish_status",
        TITLE,
        TYPE,
        ".file_path[0]",
        ".file_path[1]",
    ];
    let files = ["recid_5/か\u{3099}.txt", "recid_5/ro-crate-metadata.json"];
    bunko.write(
        "old/data/items.tsv",
        weko_table(&keys, &[&format!("5|7|public|題|book|{}", files.join("|"))]),
    );
    files.iter().for_each(|name| bunko.write(format!("old/data/{name}"), "{}"));
    bunko.write(
        "old/manifest-sha256.txt",
        format!(
            "{}  data/{}\n{:064}  data/{}\n",
            hex::encode(Sha256::digest("{}")),
            files[0],
            0,
            files[1]
        ),
    );
    bunko.write("old/withdrawn.csv", "item_id,withdrawn_doi\n900,10.5555/gone\n");
    let receipt = bunko.run(&["import", "old", "--migrate", "--new-indexes", "public"], 0);
    assert_eq!(receipt["files"]["verified"], 1);
    assert!(receipt["warnings"].to_string().contains("checksum_differs"));
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    server.guest.get("/record/5/files/か\u{3099}.txt").await.expect(200);
    assert_eq!(
        admin.get("/api/v1/identifiers?q=gone").await.expect(200)["hits"][0]["status"],
        "DELETED"
    );
    let package = unzip(&admin.get("/api/v1/export?format=weko&ids=5").await.body);
    assert!(package.iter().any(|(_, content)| {
        String::from_utf8_lossy(content).contains("oai:old.example.ac.jp:00000005")
    }));

    let closed = json!({"cid": 7, "name": "7", "public_state": false, "children": []});
    let top = json!({"cid": 4, "name": "紀要", "public_state": true, "online_issn": "1880-697X", "display_format": "2", "children": [closed]});
    bunko.write("tree.json", json!([top]).to_string());
    let warnings = bunko.run(&["import", "tree.json", "--migrate"], 0)["warnings"].take();
    assert_eq!(
        [&warnings[0]["code"], &warnings[1]["code"]],
        ["index_harvest_unstated", "index_changed"]
    );
    server.guest.get("/records/5").await.expect(404);
    let top = admin.get("/api/v1/indexes/4").await.expect(200);
    assert_eq!((&top["online_issn"], &top["display"]), (&json!("1880-697X"), &json!("contents")));
    let mut paper = fixtures::paper("次");
    paper["indexes"] = json!([4]);
    assert_eq!(admin.post("/api/v1/items", paper).await.expect(201)["id"], 901);
}

#[actix_web::test]
async fn the_sites_own_records_come_back_unchanged_though_they_share_an_identifier() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    let server = bunko.serve();
    let (admin, mut paper) = (bunko.admin(&server), fixtures::paper("題"));
    paper["item_type"] = json!(7);
    paper["files"] = json!([admin.upload("a.txt", b"text").await]);
    paper["metadata"]["identifier"] =
        json!([{"value": "https://a.example/series", "identifierType": "URI"}]);
    for _ in 0..2 {
        admin.post("/api/v1/items", paper.clone()).await.expect(201);
    }
    bunko.write("feed.xml", server.guest.get(FEED).await.body);
    assert_eq!(bunko.run(&["import", "feed.xml"], 0)["unchanged"], json!([1, 2]));
}

#[actix_web::test]
async fn an_author_table_is_checked_row_by_row_however_it_was_saved() {
    let site = TestApp::start().await;
    let keys = "#PK_ID,AUTHORNAMEINFO[0].FAMILYNAME,affiliationInfo[0].affiliationNameInfo[0].affiliationName,affiliationInfo[0].affiliationPeriodInfo[0].periodStart";
    assert_eq!(
        site.import(&[("a.csv", &format!("{keys}\n1.0,見本,見本大学,46113\nx,誤り\n"))]).await,
        counts(1, 0, 0, 1)
    );
    assert!(site.admin.get("/api/v1/authors/1").await.text().contains("2026-04-01"));
    let check =
        site.check_import(&[("a.csv", format!("{keys}\n1,別人\n").as_bytes())], json!({})).await;
    let difference = &site.import_rows(&check).await[0]["differences"][0];
    assert_eq!((&difference["before"], &difference["after"]), (&json!("見本"), &json!("別人")));
}
