use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use super::*;

fn journal(id: i64) -> String {
    format!("{}/journal", at(id))
}

#[actix_web::test]
async fn every_wrong_value_of_a_journal_is_named_at_once() {
    let site = TestApp::start().await;
    let wrong = json!({
        "publication_title": "", "print_identifier": "1234-5678", "online_identifier": "978-0-306-40615-8",
        "date_first_issue_online": "2026-02-30", "embargo_info": "1Y", "coverage_depth": "All",
        "notes": "注".repeat(256), "language": "zzz", "ncid": "AN123", "ndl_callno": "紀要", "ichushi_code": "12345",
        "preceding_publication_title_id": "7", "num_first_vol_online": "",
    });
    let mut fields = wrong.clone();
    fields["num_first_issue_online"] = json!("1");
    let problem = site.admin.put(&journal(1), json!({"fields": fields})).await.expect(422);
    let errors = problem["errors"].as_array().unwrap();
    assert_eq!(errors.len(), wrong.as_object().unwrap().len(), "{problem}");
    for name in wrong.as_object().unwrap().keys() {
        assert!(errors.iter().any(|error| error["pointer"] == format!("/fields/{name}")), "{name}");
    }
    assert_eq!(site.admin.get(&journal(1)).await.expect(200), Value::Null);
}

#[actix_web::test]
async fn the_kbart_workbook_has_the_same_list_with_every_cell_as_text() {
    let site = TestApp::start().await;
    let fields = json!({
        "publication_title": "見本大学紀要", "print_identifier": "978-0-306-40615-7",
        "date_first_issue_online": "1998-04", "num_first_vol_online": "1", "notes": "=1+1",
    });
    site.admin.put(&journal(1), json!({"output": true, "fields": fields})).await.expect(200);
    let unmarked = id_of(&site.admin.post(INDEXES, json!({})).await.expect(201));
    let annals = json!({"output": false, "fields": {"publication_title": "Annals"}});
    site.admin.put(&journal(unmarked), annals).await.expect(200);

    let download = site.admin.get("/api/v1/kbart.xlsx").await;
    let name = site.guest.get("/weko/kbart/filelist.txt").await.text().replace(".txt", ".xlsx");
    assert!(download.header("content-disposition").contains(&name));
    let mut book = Xlsx::new(Cursor::new(download.body)).unwrap();
    let sheet = book.worksheet_range("KBART").unwrap();
    let text = |cell: &Data| match cell {
        Data::String(text) => text.clone(),
        Data::Empty => String::new(),
        other => panic!("{other:?} is not text"),
    };
    let rows = Vec::from_iter(sheet.rows().map(|row| Vec::from_iter(row.iter().map(text))));
    assert_eq!(rows.len(), 2);
    assert_eq!(rows[1][..5], ["見本大学紀要", "9780306406157", "", "1998-04", "1"]);
    assert_eq!(rows[1][14], "=1+1");
    let list = site.admin.get("/api/v1/kbart").await.text().replace("\t =", "\t=");
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.join("\t"))), Vec::from_iter(list.lines()));
}

#[actix_web::test]
async fn kbart_lists_the_journals_marked_for_output() {
    let site =
        TestApp::start_with(|config| config.public_url = "https://repo.example.ac.jp".to_owned())
            .await;
    site.set_time("2027-03-31T15:00:00Z");
    let fields = json!({
        "publication_title": "見本大学\t紀要", "print_identifier": "0-306-40615-2", "online_identifier": "12345679",
        "date_first_issue_online": "１９９８/4", "num_first_vol_online": "1", "embargo_info": "r10y;p30d",
        "coverage_depth": "FullText", "notes": "=1+1", "ncid": "an1234567x", "ichushi_code": "J01234",
    });
    site.admin.put(&journal(1), json!({"output": true, "fields": fields})).await.expect(200);
    for (title, output, public) in
        [("Annals", true, true), ("Unmarked", false, true), ("Closed", true, false)]
    {
        let id = id_of(&site.admin.post(INDEXES, json!({"public": public})).await.expect(201));
        site.admin
            .put(&journal(id), json!({"output": output, "fields": {"publication_title": title}}))
            .await
            .expect(200);
    }
    let name = site.guest.get("/weko/kbart/filelist.txt").await.text();
    assert_eq!(name, "repoexampleacjp_Global_AllTitles_2027-04-01.txt");
    let pulled = site.guest.get(&format!("/weko/kbart/{name}")).await.text();
    let rows: Vec<Vec<&str>> = pulled.lines().map(|line| line.split('\t').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == 34));
    assert_eq!(
        rows.iter().map(|row| row[0]).collect::<Vec<_>>(),
        ["publication_title", "Annals", "見本大学 紀要"]
    );
    assert_eq!(
        rows[2].join("|"),
        "見本大学 紀要|9780306406157|1234-5679|1998-04|1|||||https://repo.example.ac.jp/search?search_type=2&q=1||1|R10Y;P30D|Fulltext| =1+1||Serial||||||||F|jpn|||AN1234567X||||J01234|"
    );
    let download = site.admin.get("/api/v1/kbart").await;
    assert!(download.header("content-disposition").contains(&name));
    assert_eq!(download.text().lines().count(), 4);
    site.guest.get("/api/v1/kbart").await.expect(401);
    site.guest.get("/weko/kbart/other.txt").await.expect(404);

    let shown =
        async |id| site.guest.get(&format!("{}/view", at(id))).await.expect(200)["journal"].clone();
    assert_eq!(shown(2).await["fields"]["publication_title"], "Annals");
    assert_eq!(shown(3).await, Value::Null);
    site.admin.delete(&journal(2)).await.expect(200);
    assert_eq!(shown(2).await, Value::Null);
}

#[actix_web::test]
async fn a_deleted_journal_is_no_longer_anothers_preceding_title() {
    let site = TestApp::start().await;
    let (later, path) = (site.index(0, "Later").await, |id| format!("{}/journal", at(id)));
    let journal = |preceding: &str| json!({"output": true, "fields": {"publication_title": "紀要", "date_first_issue_online": "2020", "preceding_publication_title_id": preceding}});
    site.admin.put(&path(1), journal("")).await.expect(200);
    site.admin.put(&path(later), journal("1")).await.expect(200);
    site.admin.delete(&at(1)).await.expect(204);
    let kept = site.admin.get(&path(later)).await.text();
    assert!(kept.contains("紀要") && !kept.contains("preceding"), "{kept}");
}
