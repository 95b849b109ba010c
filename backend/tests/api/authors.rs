use bunko_shared::accounts::Role;
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::{Client, TestApp, conformance, fixtures};

const ORCID: &str = "0000-0002-1825-0097";

/// Adds an author with a Japanese name, and gives its id.
pub async fn author(admin: &Client, given: &str, identifiers: Value) -> i64 {
    let details = json!({"names": [{"family": "見本", "given": given, "lang": "ja"}], "identifiers": identifiers});
    admin.post("/api/v1/authors", details).await.expect(201)["id"].as_i64().unwrap()
}

pub fn paper_by(title: &str, authors: &[i64]) -> Value {
    let mut paper = fixtures::paper(title);
    let creator = |id: &i64| json!({"bunko:authorId": id.to_string(), "jpcoar:creatorName": [{"value": format!("旧姓, 著者{id}"), "xml:lang": "ja"}]});
    paper["metadata"]["creator"] = authors.iter().map(creator).collect();
    paper
}

async fn creator_of(site: &TestApp, item: i64) -> Value {
    site.admin.get(&format!("/api/v1/items/{item}/deposit")).await.expect(200)["metadata"]["creator"][0].take()
}

pub async fn load_table(admin: &Client, query: &str, table: impl Into<Vec<u8>>) -> Value {
    let answer = admin
        .send(Method::POST, &format!("/api/v1/author-table{query}"), |request| {
            request.body(table.into())
        })
        .await;
    serde_json::from_slice(&answer.body).unwrap()
}

fn full_author() -> Value {
    json!({
        "names": [
            {"family": "髙﨑", "given": "花子", "lang": "ja"},
            {"family": "タカサキ", "given": "ハナコ", "lang": "ja-Kana"},
            {"family": "Takasaki", "given": "Hanako", "lang": "en"},
            {"family": "=旧姓", "given": "花子", "lang": "ja", "hidden": true},
        ],
        "identifiers": [
            {"scheme": "ORCID", "value": format!("https://orcid.org/{ORCID}")},
            {"scheme": "researchmap", "value": "mihon_hanako", "hidden": true},
        ],
        "emails": ["hanako@example.ac.jp"],
        "affiliations": [
            {"names": [{"name": "見本大学", "lang": "ja"}], "periods": [{"start": "2020/4/1"}]},
            {"identifiers": [{"scheme": "kakenhi", "value": "00000"}, {"scheme": "Other", "value": "A"}]},
        ],
    })
}

#[actix_web::test]
async fn an_author_is_found_by_any_spelling_reading_or_identifier() {
    let site = TestApp::start().await;
    author(&site.admin, "太郎", json!([])).await;
    site.admin.post("/api/v1/authors", full_author()).await.expect(201);
    let depositor = site.user("depositor", Role::Contributor).await;
    for query in [
        "高崎",
        "高崎花子",
        "たかさき",
        "ﾊﾅｺ",
        "hanako TAKASAKI",
        ORCID,
        "https://orcid.org/0000-0002-1825-0097",
    ] {
        let found = depositor
            .get(&format!("/api/v1/authors?q={}", bunko_shared::paths::encode(query)))
            .await;
        assert_eq!(
            (&found.expect(200)["total"], &found.expect(200)["hits"][0]["id"]),
            (&json!(1), &json!(2)),
            "{query}"
        );
        assert!(!found.text().contains("example.ac.jp") && !found.text().contains("旧姓"));
    }
    // The permalink is hidden.
    let by_permalink = "/api/v1/authors?q=https://researchmap.jp/mihon_hanako";
    assert_eq!(site.admin.get(by_permalink).await.expect(200)["hits"][0]["id"], 2);
    assert_eq!(depositor.get(by_permalink).await.expect(200)["total"], 0);
    site.guest.get("/api/v1/authors").await.expect(401);
    depositor.post("/api/v1/authors", full_author()).await.expect(403);
    depositor.get("/api/v1/author-table").await.expect(403);
}

#[actix_web::test]
async fn each_fault_of_an_author_is_named_and_a_stale_edit_is_refused() {
    let site = TestApp::start().await;
    let faulty = json!({
        "identifiers": [{}, {"scheme": "ORCID", "value": "0000-0002-1825-0098"}, {"scheme": "researchmap", "value": "a"}, {"scheme": "Staff", "value": "1"}],
        "emails": ["hanako"],
        "affiliations": [{"periods": [{"start": "2021", "end": "2020-03"}]}],
    });
    let problem = site.admin.post("/api/v1/authors", faulty).await.problem(422, "invalid");
    let pointers: Vec<_> =
        problem["errors"].as_array().unwrap().iter().map(|error| &error["pointer"]).collect();
    assert_eq!(
        pointers,
        [
            "/names/0/family",
            "/identifiers/1/value",
            "/identifiers/2/value",
            "/identifiers/3/scheme",
            "/emails/0",
            "/affiliations/0/periods/0/end"
        ]
    );

    let ready = site.guest.get("/api/v1/author-schemes").await.expect(200)["schemes"].take();
    let extended: Value =
        ready.as_array().unwrap().iter().cloned().chain([json!({"name": "Staff"})]).collect();
    site.admin.put("/api/v1/author-schemes", extended).await.expect(200);
    author(&site.admin, "花子", json!([{"scheme": "Staff", "value": "1"}])).await;
    site.admin.put("/api/v1/author-schemes", ready).await.problem(409, "scheme_in_use");
    let tab = site
        .admin
        .with_header("if-match", site.admin.get("/api/v1/authors/1").await.header("etag"));
    tab.put("/api/v1/authors/1", full_author()).await.expect(200);
    tab.put("/api/v1/authors/1", full_author()).await.expect(412);
}

#[actix_web::test]
async fn a_guest_learns_of_an_author_only_through_public_items() {
    let site = TestApp::start().await;
    site.admin.post("/api/v1/authors", full_author()).await.expect(201);
    let mut private = paper_by("非公開", &[1]);
    private["public"] = json!(false);
    site.publish(private).await;
    site.guest.get("/api/v1/authors/1").await.expect(404);

    site.publish(paper_by("公開", &[1, 99])).await;
    let items = site.guest.get("/api/v1/authors/1/items").await.expect(200);
    assert_eq!((&items["total"], &items["hits"][0]["title"]), (&json!(1), &json!("公開")));
    let shown = site.guest.get("/api/v1/authors/1").await.text();
    assert!(shown.contains(ORCID) && !shown.contains("mihon_hanako") && !shown.contains('@'));
    site.admin.delete("/api/v1/authors/1").await.problem(409, "author_has_items");
}

#[actix_web::test]
async fn a_merge_is_previewed_relinks_every_item_and_keeps_published_names() {
    let site = TestApp::start().await;
    let orcid = |value: &str| json!([{"scheme": "ORCID", "value": value}]);
    author(&site.admin, "花子", orcid(ORCID)).await;
    author(
        &site.admin,
        "はなこ",
        json!([{"scheme": "ORCID", "value": ORCID}, {"scheme": "NRID", "value": "1000012345678"}]),
    )
    .await;
    author(&site.admin, "ハナコ", json!([])).await;
    author(&site.admin, "花子", orcid("0000-0002-1694-233X")).await;
    let pairs = site.admin.get("/api/v1/author-duplicates").await.expect(200);
    let ids = |pair: &Value| json!([pair["authors"][0]["id"], pair["authors"][1]["id"]]);
    assert_eq!(
        pairs["hits"].as_array().unwrap().iter().map(ids).collect::<Value>(),
        json!([[1, 2], [2, 3]])
    );
    for author in [2, 2, 2, 3] {
        site.publish(paper_by("論文", &[author])).await;
    }
    site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await;
    site.admin.delete("/api/v1/items/3").await.expect(204);

    let preview = site
        .admin
        .post("/api/v1/authors/1/merge", json!({"from": [2, 4], "preview": true}))
        .await
        .expect(200);
    assert_eq!(
        (preview["items"].as_array().unwrap().len(), &preview["conflicts"]),
        (2, &json!(["ORCID"]))
    );
    assert_eq!(creator_of(&site, 1).await["bunko:authorId"], "2");

    let merged = site.admin.post("/api/v1/authors/1/merge", json!({"from": [2]})).await.expect(200);
    assert_eq!(
        (&merged["author"]["items"], &merged["author"]["details"]["identifiers"][1]["scheme"]),
        (&json!(2), &json!("NRID"))
    );
    let creator = creator_of(&site, 2).await;
    assert_eq!(
        (&creator["bunko:authorId"], &creator["jpcoar:creatorName"][0]["value"]),
        (&json!("1"), &json!("旧姓, 著者2"))
    );
    site.admin
        .post("/api/v1/authors/1/merge", json!({"from": [2]}))
        .await
        .problem(422, "no_such_author");

    site.admin
        .post("/api/v1/authors/1/merge", json!({"from": [3], "rewrite_names": true}))
        .await
        .expect(200);
    assert_eq!(creator_of(&site, 4).await["jpcoar:creatorName"][0]["value"], "見本, 花子");
    // A draft from before the merge still names the old id.
    site.publish(paper_by("下書きから", &[2])).await;
    assert_eq!(site.guest.get("/api/v1/authors/2/items").await.expect(200)["total"], 4);
}

#[actix_web::test]
async fn the_author_table_survives_a_round_trip_and_bad_rows_are_named() {
    let (old, new) = (TestApp::start().await, TestApp::start().await);
    let details =
        old.admin.post("/api/v1/authors", full_author()).await.expect(201)["details"].take();
    let table = old.admin.get("/api/v1/author-table").await.body;
    assert_eq!(load_table(&new.admin, "?dry_run=true", table.clone()).await["created"], json!([1]));
    assert_eq!(load_table(&new.admin, "", table.clone()).await["created"], json!([1]));
    assert_eq!(new.admin.get("/api/v1/authors/1").await.expect(200)["details"], details);
    assert_eq!(load_table(&new.admin, "", table).await["unchanged"], json!([1]));

    let rows = "#pk_id,authorNameInfo[0].familyName,emailInfo[0].email,is_deleted\n,新規,,\n50,移行,,\n50,重複,,\n7,,,\nx,誤り,,\n1,,,D\n";
    let report = load_table(&new.admin, "", encoding_rs::SHIFT_JIS.encode(rows).0).await;
    assert_eq!((&report["created"], &report["deleted"]), (&json!([50, 51]), &json!([1])));
    let notes: Value = report["notes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|note| json!([note["row"], note["column"], note["finding"]["code"]]))
        .collect();
    assert_eq!(
        notes,
        json!([
            [4, "A (pk_id)", "repeated_author_id"],
            [5, "B (authorNameInfo[0].familyName)", "no_author_name"],
            [6, "A (pk_id)", "bad_author_id"]
        ])
    );
    assert_eq!(load_table(&new.admin, "", rows).await["unchanged"], json!([50, 51]));
}

#[actix_web::test]
async fn label_rows_are_no_authors_when_the_id_column_is_moved_or_removed() {
    let site = TestApp::start().await;
    let moved =
        "authorNameInfo[0].familyName,#pk_id\nFamily Name[0],#WEKO ID\n姓[0],#WEKO ID\n見本,7\n";
    let removed = "authorNameInfo[0].familyName\nFamily Name[0]\n姓[0]\n例示\n";
    for (rows, id) in [(moved, 7), (removed, 8)] {
        let report = load_table(&site.admin, "", rows).await;
        assert_eq!((&report["created"], &report["notes"]), (&json!([id]), &json!([])));
    }
}

#[actix_web::test]
async fn wekos_own_author_tables_are_read_or_refused() {
    let Some(folder) = conformance::folder() else { return };
    let site = TestApp::start().await;
    let sample =
        |name: &str| std::fs::read(folder.join("data/weko-import/authors").join(name)).unwrap();
    let report = load_table(&site.admin, "", sample("import_data.tsv")).await;
    assert_eq!(
        (&report["created"], &report["notes"][0]["finding"]["severity"]),
        (&json!([1, 2]), &json!("warning"))
    );
    assert_eq!(
        load_table(&site.admin, "", sample("duplicated_header.tsv")).await["code"],
        "repeated_author_column"
    );
    assert_eq!(load_table(&site.admin, "", sample("not_data.tsv")).await["code"], "no_author_rows");
}

#[actix_web::test]
async fn imported_creators_are_linked_by_identifier_and_never_by_name() {
    let bunko = Bunko::new().await;
    bunko.write("authors.tsv", "#pk_id\tauthorNameInfo[0].familyName\tauthorIdInfo[0].idType\tauthorIdInfo[0].authorId\n7\t見本\tNRID\t1000012345678\n");
    let record = r#"<dc:title xml:lang="ja">論文</dc:title>
        <jpcoar:creator><jpcoar:creatorName xml:lang="ja">見本</jpcoar:creatorName></jpcoar:creator>
        <jpcoar:creator><jpcoar:nameIdentifier nameIdentifierScheme="e-Rad_Researcher">12345678</jpcoar:nameIdentifier></jpcoar:creator>
        <dc:type>article</dc:type>"#;
    bunko.write("paper.xml", fixtures::jpcoar(record));
    assert_eq!(bunko.run(&["import", "authors.tsv"], 0)["created"], json!([7]));
    bunko.run(&["import", "paper.xml", "--index", "紀要"], 0);
    let server = bunko.serve();
    let creators = bunko.admin(&server).get("/api/v1/items/1/deposit").await.expect(200)["metadata"]["creator"].take();
    assert_eq!(
        (&creators[0]["bunko:authorId"], &creators[1]["bunko:authorId"]),
        (&Value::Null, &json!("7"))
    );
}

#[actix_web::test]
async fn the_picker_takes_an_identifier_in_any_of_its_forms() {
    let site = TestApp::start().await;
    let identifiers = json!([{"scheme": "researchmap", "value": "mihon_h"}, {"scheme": "e-Rad_Researcher", "value": "12345678"}]);
    author(&site.admin, "花子", identifiers).await;
    for typed in ["https://researchmap.jp/mihon_h/misc?lang=en", "1000012345678"] {
        let found = site
            .admin
            .get(&format!("/api/v1/authors?q={}", bunko_shared::paths::encode(typed)))
            .await;
        assert_eq!(found.expect(200)["total"], 1, "{typed}");
    }
}
