use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use crate::support::TestApp;
use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, counts, notes, weko_table, zip};

const SHEET: &str = "タイトル,資源タイプ,発行日,インデックス\n髙①～の研究,book,2027/4/1,Bulletin\n";

#[actix_web::test]
async fn one_sheet_gives_the_same_item_however_it_was_saved() {
    let site = TestApp::start().await;
    assert_eq!(
        site.run_import(&site.check_import(&[("a.csv", SHEET.as_bytes())], json!({})).await).await,
        counts(1, 0, 0, 0)
    );
    let item = site.guest.get("/api/v1/items/1").await;
    assert_eq!(item.expect(200)["title"], "髙①～の研究");
    assert!(item.text().contains("2027-04-01"));

    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write(0, 0, "今月の登録")
        .unwrap()
        .write_row(2, 0, ["TITLE", " Resource Type", "Index", "date issued"])
        .unwrap();
    sheet.write_row(4, 0, ["髙①～の研究 ", "Book", "Bulletin"]).unwrap();
    let day = ExcelDateTime::from_ymd(2027, 4, 1).unwrap();
    sheet.write_datetime_with_format(4, 3, day, &Format::new().set_num_format("yyyy/m/d")).unwrap();
    let utf16 = format!("\u{FEFF}{}", SHEET.replace(',', "\t").replace('\n', "\r\n"));
    for (name, encoding, bytes) in [
        (
            "a.csv",
            "UTF-8",
            format!("\u{FEFF}{}", SHEET.replace("2027/4/1", "２０２７／４／１")).into_bytes(),
        ),
        ("a.tsv", "UTF-16LE", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("a.csv", "Shift_JIS", encoding_rs::SHIFT_JIS.encode(SHEET).0.into_owned()),
        ("a.xlsx", "XLSX", book.save_to_buffer().unwrap()),
    ] {
        let checked = site
            .admin
            .get(&site.check_import(&[(name, &bytes)], json!({})).await)
            .await
            .expect(200);
        assert_eq!(checked["counts"], counts(0, 0, 1, 0), "{encoding}");
        assert_eq!(checked["sources"][0]["encoding"], encoding);
    }
}

#[actix_web::test]
async fn names_in_a_zip_match_whichever_system_wrote_them() {
    let bunko = Bunko::new().await;
    let rows =
        ["表紙|book|public|A|表紙.pdf|1", "二|book|public|A|2", "濁点|book|public|A|が.pdf|3"];
    let table = weko_table(
        &[TITLE, TYPE, ".publish_status", ".pos_index[0]", ".file_path[0]", ".metadata.note"],
        &rows,
    );
    let table: Vec<u8> = table
        .replace("\t2\n", "\t\t~\n")
        .bytes()
        .map(|byte| if byte == b'~' { 0xFF } else { byte })
        .collect();
    let mut package = zip(&[
        ("top/data/items.tsv", &table),
        ("top/data/XXXX.pdf", b"cover"),
        ("top/data/か\u{3099}.pdf", b"ga"),
    ]);
    while let Some(at) = package.windows(4).position(|bytes| bytes == b"XXXX") {
        package[at..at + 4].copy_from_slice(&encoding_rs::SHIFT_JIS.encode("表紙").0);
    }
    bunko.write("in.zip", package);
    let receipt = bunko.run(&["import", "in.zip", "--new-indexes", "public"], 1);
    assert_eq!(receipt["created"], json!([1, 2]));
    assert_eq!(notes(&receipt["errors"]), json!([[7, "F", "bad_encoding"]]));
    let server = bunko.serve();
    assert_eq!(server.guest.get("/record/1/files/表紙.pdf").await.text(), "cover");
    assert_eq!(server.guest.get("/record/2/files/が.pdf").await.text(), "ga");
}

#[actix_web::test]
async fn nothing_outside_the_package_is_read_or_written() {
    let bunko = Bunko::new().await;
    bunko.write("private.txt", "not for import");
    bunko.write("in/a.csv", "Title,Type,Files\nA,book,../private.txt\n");
    bunko.write("out.zip", zip(&[("../a.csv", SHEET.as_bytes())]));
    let receipt = bunko.run(&["import", "in/a.csv", "out.zip", "--index", "A"], 1);
    assert_eq!(
        notes(&receipt["errors"]),
        json!([[2, "C", "file_missing"], [null, null, "zip_entry_outside"]])
    );
}

#[actix_web::test]
async fn all_errors_come_at_once_and_a_corrected_table_loads_whole() {
    let bunko = Bunko::new().await;
    let keys = [
        TITLE,
        TYPE,
        ".publish_status",
        ".pos_index[0]",
        ".metadata.pubdate",
        ".metadata.d[0].subitem_date_issued_datetime",
    ];
    let twin = "良い行|book|public|A///B|2026/4/1";
    bunko.write(
        "a.tsv",
        weko_table(&keys, &[twin, "悪い行|poem|open|A///B|01/02/2026|2026-02-30", twin]),
    );
    assert_eq!(
        notes(&bunko.run(&["import", "a.tsv"], 1)["errors"])[0],
        json!([6, "D", "no_such_index"])
    );

    let import = ["import", "a.tsv", "--new-indexes", "public"];
    let checked = bunko.run(&[&import[..], &["--dry-run"]].concat(), 1);
    let receipt = bunko.run(&import, 1);
    assert_eq!(
        (&checked["created"], &checked["errors"]),
        (&receipt["created"], &receipt["errors"])
    );
    assert_eq!(receipt["created"], json!([1, 2]));
    let expected = json!([
        [7, "C", "bad_cell"],
        [7, "E", "bad_date"],
        [7, "B", "not_in_vocabulary"],
        [7, "F", "bad_date"]
    ]);
    assert_eq!(notes(&receipt["errors"]), expected);

    bunko.write("a.tsv", weko_table(&keys, &[twin, "良い行|book|public|A///B|2026/2/1", twin]));
    let again = bunko.run(&import, 0);
    assert_eq!((&again["created"], &again["unchanged"]), (&json!([3]), &json!([1, 2])));
    assert_eq!(again["warnings"], json!([]), "the items of that title are other rows'");
}

#[actix_web::test]
async fn columns_resolve_by_the_mapping_then_by_sub_keys_then_stay_local() {
    let bunko = Bunko::new().await;
    let mapping = json!({"item_9": {"jpcoar_mapping": {"subject": {"@value": "subitem_text_value", "@attributes": {"subjectScheme": "=NDC"}}}}});
    bunko.write("mapping.json", mapping.to_string());
    let keys = [
        TITLE,
        TYPE,
        ".publish_status",
        ".metadata.item_30002_dcterms_extent46[0].subitem_publisher",
        ".metadata.item_9[0].subitem_text_value",
        ".metadata.item_10.subitem_select_item",
        ".feedback_mail[0]",
    ];
    bunko.write(
        "a.tsv",
        weko_table(&keys, &["題|periodical|public|見本大学|007|査読あり|a@example.ac.jp"]),
    );
    let receipt = bunko.run(&["import", "a.tsv", "mapping.json", "--index", "A"], 0);
    assert_eq!(notes(&receipt["warnings"])[0], json!([null, "F", "column_not_mapped"]));
    let server = bunko.serve();
    let feed = server.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    for part in [">見本大学</dc:publisher>", "subjectScheme=\"NDC\">007<", ">journal</dc:type>"]
    {
        assert!(feed.contains(part), "{part} in {feed}");
    }
    let page = server.guest.get("/api/v1/items/1").await.text();
    assert!(page.contains("査読あり") && !feed.contains("査読あり") && !page.contains("a@example"));
}

fn issue() -> Value {
    let journal = json!({"ja": "見本大学紀要"});
    json!({"issue": {"journal": journal, "publisher": "見本大学", "volume": "12", "issued": "2026/3/31", "parent": 1, "agency": "JaLC"}})
}

#[actix_web::test]
async fn an_issue_is_checked_fixed_and_published_once() {
    let site = TestApp::start().await;
    let pasted = "後の論文\t見本, 花子\t11\t20\tb.pdf\n先の論文\t見本, 太郎\t1\t10\ta.pdf\n";
    let (a, b) = (("a.pdf", &b"a"[..]), ("b.pdf", &b"b"[..]));
    let import = site.check_import(&[("articles.tsv", pasted.as_bytes()), b], issue()).await;
    let rows = site.import_rows(&import).await;
    assert_eq!(rows[0]["remarks"][0]["finding"]["code"], "file_missing");
    assert_eq!(rows[1]["doi"], "10.5555/0000000001");
    site.admin.get("/api/v1/items/1").await.expect(404);

    for expected in [counts(2, 0, 0, 0), counts(0, 0, 2, 0)] {
        let import = site.check_import(&[("articles.tsv", pasted.as_bytes()), a, b], issue()).await;
        assert_eq!(site.run_import(&import).await, expected);
        site.admin
            .post(&format!("{import}/run"), json!({}))
            .await
            .problem(409, "import_not_checked");
    }
    let item = site.guest.get("/api/v1/items/2").await.expect(200);
    assert_eq!(
        (&item["doi"]["doi"], &item["indexes"][0][1]["name"]["ja"]),
        (&json!("10.5555/0000000002"), &json!("第12巻"))
    );
}

#[actix_web::test]
async fn the_template_and_the_wrong_rows_can_be_imported() {
    let site = TestApp::start().await;
    let template = site.admin.get("/api/v1/item-types/3/sheet?lang=en").await.body;
    let checked = site
        .admin
        .get(&site.check_import(&[("t.xlsx", &template)], json!({})).await)
        .await
        .expect(200);
    assert_eq!(
        (&checked["sources"][0]["kind"], &checked["counts"]),
        (&json!("simple_sheet"), &counts(0, 0, 0, 0))
    );

    let sheet = "学位論文\nタイトル,インデックス\n良い,Bulletin\n悪い,Theses\n";
    let import = site.check_import(&[("a.csv", sheet.as_bytes())], json!({})).await;
    assert_eq!(site.run_import(&import).await, counts(1, 0, 0, 1));
    let wrong = site.admin.get(&format!("{import}/wrong-rows")).await.body;
    site.index(0, "Theses").await;
    assert_eq!(
        site.run_import(&site.check_import(&[("w.xlsx", &wrong)], json!({})).await).await,
        counts(1, 0, 0, 0)
    );
    assert_eq!(site.guest.get("/api/v1/items/2").await.expect(200)["item_type"], 3);
}

#[actix_web::test]
async fn an_interrupted_run_goes_on_where_it_stopped() {
    let site = TestApp::start().await;
    let sheet = format!("Title,Type,Index\n{}", "Twin,book,Bulletin\n".repeat(450));
    let import = site.check_import(&[("a.csv", sheet.as_bytes())], json!({})).await;
    site.admin.post(&format!("{import}/run"), json!({})).await.expect(202);
    let mut commits = site.app.db.wakings();
    let first_items = async {
        while site.app.db.read().value::<i64>("SELECT COUNT(*) FROM items", []).await.unwrap() == 0
        {
            commits.changed().await.unwrap();
        }
    };
    tokio::select! { () = site.run_jobs() => {}, () = first_items => {} }
    site.clock.set(site.clock.now() + chrono::TimeDelta::minutes(1));
    site.run_jobs().await;
    assert_eq!(site.admin.get(&import).await.expect(200)["counts"], counts(450, 0, 0, 0));
    site.admin.get("/api/v1/items/451").await.expect(404);
}

#[actix_web::test]
async fn only_staff_work_in_bulk() {
    let site = TestApp::start().await;
    let contributor = site.user("hanako", bunko_shared::accounts::Role::Contributor).await;
    for (client, status) in [(&contributor, 403), (&site.guest, 401)] {
        client.post("/api/v1/imports", json!({"files": []})).await.expect(status);
        client.get("/api/v1/imports").await.expect(status);
        client.get("/api/v1/export?format=weko&index=0").await.expect(status);
        client
            .post(
                "/api/v1/bulk-edits",
                json!({"selection": {"index": 0}, "change": "hide", "preview": true}),
            )
            .await
            .expect(status);
    }
}

#[actix_web::test]
async fn a_table_that_a_row_attaches_is_content() {
    let site = TestApp::start().await;
    let (sheet, data) = (
        b"Title,Type,Index,Files\nSurvey,dataset,Bulletin,books.csv\n",
        b"Title,Type\nA,book\nB,book\n",
    );
    let package = zip(&[("books.csv", data), ("sheet.csv", sheet)]);
    assert_eq!(
        site.run_import(&site.check_import(&[("a.zip", &package)], json!({})).await).await,
        counts(1, 0, 0, 0)
    );
    assert_eq!(site.guest.get("/record/1/files/books.csv").await.body, data);
}

#[actix_web::test]
async fn an_import_cannot_hide_an_item_with_a_doi() {
    let site = TestApp::start().await;
    let id = site.paper("題").await;
    site.admin
        .post(&format!("/api/v1/items/{id}/doi"), json!({"agency": "JaLC"}))
        .await
        .expect(201);
    let exported = site.admin.get("/api/v1/export?format=weko&index=0").await.body;
    let entries = crate::support::imports::unzip(&exported);
    let (name, table) = entries.iter().find(|(name, _)| name.ends_with(".tsv")).unwrap();
    let hidden = String::from_utf8_lossy(table).replace("\tpublic\t", "\tprivate\t");

    let import =
        site.check_import(&[("a.zip", &zip(&[(name, hidden.as_bytes())]))], json!({})).await;
    let rows = site.import_rows(&import).await;
    assert!(rows.to_string().contains("doi_keeps_item_public"), "{rows}");
    assert_eq!(site.admin.get(&import).await.expect(200)["counts"], counts(0, 0, 0, 1));
    site.guest.get(&format!("/records/{id}")).await.expect(200);
}

#[actix_web::test]
async fn wrong_rows_can_be_downloaded_and_checked_again_and_again() {
    let site = TestApp::start().await;
    let mut table = "Title,Type\n題,no type\n".as_bytes().to_vec();
    for name in ["a.csv", "b.xlsx", "c.xlsx"] {
        let import = site.check_import(&[(name, &table)], json!({})).await;
        let rows = site.import_rows(&import).await;
        assert!(rows.to_string().contains("not_in_vocabulary"), "{rows}");
        table = site.admin.get(&format!("{import}/wrong-rows")).await.body.to_vec();
    }
}
