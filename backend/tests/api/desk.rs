//! The table of items, its saved views, and the holdings report.

use std::io::Cursor;

use bunko::records::migrated::Migrated;
use bunko_shared::ItemId;
use bunko_shared::accounts::Role;
use bunko_shared::desk::READY_VIEWS;
use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::{Client, TestApp, fixtures};

const VIEWS: &str = "/api/v1/desk/views";

async fn ids(client: &Client, query: &str) -> Vec<i64> {
    let page = client.get(&format!("/api/v1/desk/items?{query}")).await.expect(200);
    page["hits"].as_array().unwrap().iter().map(|row| row["id"].as_i64().unwrap()).collect()
}

async fn add(site: &TestApp, title: &str, change: impl FnOnce(&mut Value)) -> i64 {
    let mut paper = fixtures::paper(title);
    change(&mut paper);
    site.publish(paper).await
}

async fn file(site: &TestApp, settings: Value) -> Value {
    let mut file = site.admin.upload("a.pdf", b"text").await;
    file.as_object_mut().unwrap().extend(settings.as_object().unwrap().clone());
    json!([file])
}

fn as_thesis(paper: &mut Value, files: Value) {
    paper["metadata"]["type"] = json!([{"value": "doctoral thesis"}]);
    paper["metadata"].as_object_mut().unwrap().remove("file");
    paper["files"] = files;
}

#[actix_web::test]
async fn each_filter_finds_its_items_and_follows_changes_and_the_calendar() {
    let site = TestApp::start().await;
    let (admin, below) = (&site.admin, site.index(1, "Below").await);
    let closed = site.index(0, "Closed").await;
    site.set_time("2030-03-31T14:59:00Z");
    let open = file(&site, json!({})).await;
    add(&site, "う", |paper| (paper["files"], paper["indexes"]) = (open, json!([below]))).await;
    admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201);
    site.set_time("2030-03-31T15:00:00Z");
    let embargoed = file(&site, json!({"opens_on": "2030-06-30", "object_type": "fulltext"})).await;
    add(&site, "あ", |paper| as_thesis(paper, embargoed)).await;
    let summary = file(&site, json!({"object_type": "summary"})).await;
    add(&site, "い", |paper| as_thesis(paper, summary)).await;
    add(&site, "え", |paper| paper["public"] = json!(false)).await;
    add(&site, "お", |paper| paper["publish_date"] = json!("2030-05-01")).await;
    let librarian = site.user("librarian", Role::RepositoryAdministrator).await;
    let mut paper = fixtures::paper("琵琶湖");
    (paper["indexes"], paper["files"]) =
        (json!([closed]), file(&site, json!({"access": "not_published"})).await);
    librarian.upload("a.pdf", b"text").await;
    librarian.post("/api/v1/items", paper).await.expect(201);
    admin.patch(&format!("/api/v1/indexes/{closed}"), json!({"public": false})).await.expect(200);
    admin.delete(&format!("/api/v1/items/{}", site.paper("削除").await)).await.expect(204);

    let cases: &[(&str, &[i64])] = &[
        ("", &[6, 5, 4, 3, 2, 1]),
        ("size=2&page=2", &[4, 3]),
        ("state=public", &[3, 2, 1]),
        ("state=private", &[4]),
        ("state=scheduled", &[5]),
        ("state=closed_index", &[6]),
        (&format!("owner={}", librarian.user), &[6]),
        ("type=doctoral%20thesis", &[3, 2]),
        ("item_type=1", &[]),
        (&format!("index={below}"), &[1]),
        ("index=1", &[5, 4, 3, 2, 1]),
        ("doi=granted", &[1]),
        ("doi=none&state=public", &[3, 2]),
        ("full_text=held", &[6, 2, 1]),
        ("full_text=open", &[1]),
        ("full_text=closed", &[6]),
        ("full_text=linked", &[5, 4]),
        ("full_text=none", &[3]),
        ("added_until=2030-03-31", &[1]),
        ("added_from=2030-04-01&ids=1,2,7", &[2]),
        ("embargo_from=2030-06-30&embargo_until=2030-06-30", &[2]),
        ("embargo_within=89", &[]),
        (READY_VIEWS[0].query, &[2]),
        (READY_VIEWS[1].query, &[3]),
        ("irdb=found", &[3, 2]),
        ("irdb=rejected", &[]),
        ("irdb=none", &[6, 5, 4, 1]),
        ("q=琵琶湖", &[6]),
        ("sort=title", &[2, 3, 1, 4, 5, 6]),
        ("sort=-title", &[6, 5, 4, 1, 3, 2]),
        ("sort=embargo_end&size=2", &[2, 1]),
        ("sort=-embargo_end&size=2", &[2, 6]),
    ];
    for (query, expected) in cases {
        assert_eq!(ids(admin, query).await, *expected, "{query}");
    }

    site.edit_stored(3, |deposit| deposit["metadata"]["type"] = json!([{"value": "article"}]))
        .await;
    assert_eq!(ids(admin, "irdb=found").await, [2]);
    site.set_time("2030-06-29T15:00:00Z");
    assert_eq!(ids(admin, "full_text=open").await, [2, 1]);
    assert!(ids(admin, READY_VIEWS[0].query).await.is_empty());
    assert!(ids(admin, "state=scheduled").await.is_empty());

    let notice = json!({"notice": {"ja": "確認中です", "en": "Under review"}});
    assert!(admin.put("/api/v1/items/2/takedown", notice).await.status < 300);
    assert_eq!(ids(admin, "state=taken_down&full_text=closed").await, [2]);
    assert_eq!(ids(admin, "full_text=open").await, [1]);

    for (query, code) in [
        ("sort=owner", "bad_filter"),
        ("columns=title,colour", "bad_filter"),
        ("type=thesys", "bad_filter"),
        ("ids=1,x", "bad_filter"),
        ("index=99", "no_such_index"),
        ("added_from=2030-01-02&added_until=2030-01-01", "period_backwards"),
    ] {
        admin.get(&format!("/api/v1/desk/items?{query}")).await.problem(422, code);
    }
    admin.get("/api/v1/desk/items?state=lost").await.expect(400);
}

#[actix_web::test]
async fn an_item_is_found_by_each_of_its_embargoes() {
    let site = TestApp::start().await;
    site.set_time("2026-12-31T00:00:00Z");
    let mut files = Vec::new();
    for day in ["2027-02-01", "2027-05-01"] {
        let mut file = site.admin.upload(&format!("{day}.txt"), day.as_bytes()).await;
        file["opens_on"] = json!(day);
        files.push(file);
    }
    let item = add(&site, "題", |paper| paper["files"] = json!(files)).await;
    for (from, until, found) in
        [("01-01", "03-31", &[item][..]), ("04-01", "06-30", &[item]), ("03-01", "04-30", &[])]
    {
        let query = format!("embargo_from=2027-{from}&embargo_until=2027-{until}");
        assert_eq!(ids(&site.admin, &query).await, found, "{query}");
    }
}

#[actix_web::test]
async fn duplicates_come_side_by_side_and_a_community_sees_only_its_own() {
    let site = TestApp::start().await;
    let theirs = site.index(0, "Letters").await;
    let staff = site.administrator_of(theirs).await;
    site.paper("髙地の ＡＢＣ 研究").await;
    site.paper("別の論文").await;
    add(&site, "高地のabc研究。", |paper| paper["indexes"] = json!([theirs])).await;
    site.paper("別の論文").await;
    let another = json!([{"jpcoar:creatorName": [{"value": "別人, 太郎", "xml:lang": "ja"}]}]);
    add(&site, "別の論文", |paper| paper["metadata"]["creator"] = another).await;
    assert_eq!(ids(&site.admin, "duplicates=true").await, [2, 4, 1, 3]);
    site.admin.delete("/api/v1/items/4").await.expect(204);
    assert_eq!(ids(&site.admin, "duplicates=true").await, [1, 3]);

    assert_eq!(ids(&staff, "").await, [3]);
    assert!(ids(&staff, "duplicates=true").await.is_empty());
    assert!(ids(&staff, "ids=1,2").await.is_empty());
    let choices = staff.get("/api/v1/desk/choices").await.expect(200);
    assert_eq!(choices["owners"][0]["name"], "admin");
    assert_eq!(staff.get("/api/v1/desk/holdings").await.expect(200)["total"]["items"], 1);
}

#[actix_web::test]
async fn the_workbook_has_the_chosen_columns_and_text_stays_text() {
    let site = TestApp::start().await;
    let titles = ["=1+1", "0012", "1-2"];
    for title in titles {
        site.paper(title).await;
    }
    let path = "/api/v1/desk/items.xlsx?sort=id&columns=title,id,added&size=1&lang=en";
    let mut workbook = Xlsx::new(Cursor::new(site.admin.get(path).await.body)).unwrap();
    let cells = workbook.worksheet_range("Items").unwrap();
    assert_eq!(cells.get_size(), (4, 3));
    for (line, text) in ["Title"].into_iter().chain(titles).enumerate() {
        assert_eq!(cells[(line, 0)], Data::String(text.to_owned()));
    }
    assert_eq!(cells[(3, 1)], Data::Float(3.0));
    assert!(matches!(cells[(3, 2)], Data::DateTime(_)));
    assert!(workbook.worksheet_formula("Items").unwrap().is_empty());
    assert_eq!(site.admin.get("/api/v1/desk/items.xlsx?doi=granted").await.status, 200);
}

#[actix_web::test]
async fn a_saved_view_is_its_owners_alone() {
    let site = TestApp::start().await;
    let other = site.user("librarian", Role::RepositoryAdministrator).await;
    let save = async |name: &str, query: &str| {
        site.admin.post(VIEWS, json!({"name": name, "query": query})).await
    };
    let id = save("DOI なし", "doi=granted").await.expect(200)["id"].take();
    save(" DOI なし ", "doi=none").await.expect(200);
    let expected = json!([{"id": id, "name": "DOI なし", "query": "doi=none"}]);
    assert_eq!(site.admin.get(VIEWS).await.expect(200), expected);
    assert_eq!(other.get(VIEWS).await.expect(200), json!([]));
    other.delete(&format!("{VIEWS}/{id}")).await.expect(404);

    save(" ", "").await.problem(422, "bad_view_name");
    save("x", "doi=maybe").await.problem(422, "bad_view_query");
    save("x", "sort=colour").await.problem(422, "bad_filter");
    for number in 1..50 {
        save(&number.to_string(), "").await.expect(200);
    }
    save("x", "").await.problem(409, "too_many_views");
    site.admin.delete(&format!("{VIEWS}/{id}")).await.expect(204);
    save("x", "").await.expect(200);
}

#[actix_web::test]
async fn holdings_run_from_april_to_march_with_every_month() {
    let site = TestApp::start().await;
    let reader = site.guest.with_header(
        "user-agent",
        "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
    );
    // In Japan: 31 March, 1 April, 31 March and 1 April.
    let times = ["2030-03-31T14:59", "2030-03-31T15:00", "2031-03-31T14:59", "2031-03-31T15:00"];
    for (number, now) in times.into_iter().enumerate() {
        site.set_time(&format!("{now}:00Z"));
        let access = if number == 1 { "signed_in" } else { "open" };
        let files = file(&site, json!({"access": access})).await;
        add(&site, now, |paper| match number {
            2 => as_thesis(paper, json!([])),
            _ => paper["files"] = files,
        })
        .await;
        reader.get("/record/1/files/a.pdf").await.expect(200);
    }
    let moved = add(&site, "移行", |paper| paper["publish_date"] = json!("2030-10-05")).await;
    let tx = site.app.db.write().await.unwrap();
    Migrated::Item(ItemId(moved)).note(&tx).await.unwrap();
    bunko::records::items::store::touch_all(&tx, &[ItemId(moved)]).await.unwrap();
    tx.commit().await.unwrap();
    bunko::reading::usage::save(&site.app).await.unwrap();
    bunko::reading::usage::digest(&site.app.db).await.unwrap();

    let report = site.admin.get("/api/v1/desk/holdings?from=2030-04-01").await.expect(200);
    let counts = |[items, with_full_text, open, added, downloads]: [u8; 5]| json!({"items": items, "with_full_text": with_full_text, "open": open, "added": added, "downloads": downloads});
    assert_eq!((&report["to"], &report["total"]), (&json!("2031-03-31"), &counts([4, 2, 1, 3, 2])));
    let types = json!([
        {"resource_type": "departmental bulletin paper", "counts": counts([3, 2, 1, 2, 2])},
        {"resource_type": "doctoral thesis", "counts": counts([1, 0, 0, 1, 0])},
    ]);
    assert_eq!(report["types"], types);
    let by_month = |name: &str| {
        Vec::from_iter(report["months"].as_array().unwrap().iter().map(|month| month[name].clone()))
    };
    assert_eq!(by_month("added"), [1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
    assert_eq!(by_month("downloads"), [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]);

    let this_year = site.admin.get("/api/v1/desk/holdings").await.expect(200);
    assert_eq!(this_year["total"], counts([5, 3, 2, 1, 1]));
    let part = site.admin.get("/api/v1/desk/holdings?from=2030-04-02&to=2031-03-30").await;
    assert_eq!(part.expect(200)["total"], counts([3, 2, 1, 1, 0]));
    let ages = site.admin.get("/api/v1/desk/holdings?from=0001-01-01&to=9999-12-31").await;
    ages.problem(422, "period_too_long");

    let redated = json!({"publish_date": "2020-01-01"});
    site.admin.patch(&format!("/api/v1/items/{moved}"), redated).await.expect(200);
    assert_eq!(site.admin.get("/api/v1/desk/holdings?from=2030-04-01").await.expect(200), report);

    let bytes = site.admin.get("/api/v1/desk/holdings.xlsx?from=2030-04-01").await.body;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).unwrap();
    let (types, months) =
        (workbook.worksheet_range("資源タイプ").unwrap(), workbook.worksheet_range("月").unwrap());
    assert_eq!([&types[(5, 0)], &types[(5, 1)]], [&Data::String("合計".into()), &Data::Float(4.0)]);
    assert_eq!(
        [&months[(4, 0)], &months[(4, 3)]],
        [&Data::String("2030-05".into()), &Data::Float(0.0)]
    );
}

#[actix_web::test]
async fn the_demo_has_something_in_each_ready_view() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "60"], 0);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    for view in READY_VIEWS {
        assert!(!ids(&admin, view.query).await.is_empty(), "{}", view.query);
    }
}

#[actix_web::test]
async fn the_report_on_a_past_year_stays_as_it_was() {
    let site = TestApp::start().await;
    site.set_time("2030-06-01T00:00:00Z");
    let (admin, closing) = (&site.admin, site.index(0, "Closing").await);
    for id in 1..=10 {
        let opens_on = (id == 1).then_some("2031-05-01");
        let files = file(&site, json!({"opens_on": opens_on})).await;
        add(&site, "題", |paper| match id {
            2 => {}
            3 => (paper["files"], paper["indexes"]) = (files, json!([closing])),
            _ => paper["files"] = files,
        })
        .await;
    }
    let notice = json!({"notice": {"en": "Rights"}});
    admin.put("/api/v1/items/4/takedown", notice.clone()).await.expect(200);
    site.set_time("2031-03-31T14:00:00Z");
    admin.delete("/api/v1/items/5").await.expect(204);
    let report = async |from: &str| {
        admin.get(&format!("/api/v1/desk/holdings?from={from}-04-01")).await.expect(200)
    };
    let submitted = report("2030").await;
    let figures = |report: &Value| {
        ["items", "with_full_text", "open"].map(|name| report["total"][name].clone())
    };
    assert_eq!(figures(&submitted), [9, 8, 6]);

    site.set_time("2031-04-01T00:00:00Z");
    let text = file(&site, json!({})).await;
    let changes = [
        (2, "/files", text),
        (6, "/metadata/type", json!([{"value": "book"}])),
        (7, "/public", json!(false)),
        (7, "/files", json!([])),
    ];
    for (id, part, value) in changes {
        site.edit_stored(id, |item| *item.pointer_mut(part).unwrap() = value).await;
        assert_eq!(report("2030").await, submitted, "{part}");
    }
    admin.patch(&format!("/api/v1/indexes/{closing}"), json!({"public": false})).await.expect(200);
    admin.delete("/api/v1/items/4/takedown").await.expect(200);
    assert!(admin.post("/api/v1/deleted-items/restore", json!({"items": [5]})).await.status < 300);
    admin.put("/api/v1/items/8/takedown", notice).await.expect(200);
    admin.delete("/api/v1/items/9").await.expect(204);
    admin.delete("/api/v1/items/10").await.expect(204);
    site.set_time("2031-06-01T00:00:00Z");
    assert_eq!(report("2030").await, submitted);
    assert_eq!(figures(&report("2031").await), [8, 7, 5]);
}
