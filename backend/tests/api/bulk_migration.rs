use serde_json::json;

use crate::support::command::Bunko;
use crate::support::conformance::{self, assert_valid};
use crate::support::fixtures;
use crate::support::imports::{TITLE, TYPE, notes, weko_table};

const FEED: &str = "/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0";

fn write_old_site(bunko: &Bunko) {
    let open = |id: i64, name: &str, children| json!({"cid": id, "name": name, "public_state": true, "browsing_role": "3,-98,-99", "children": children});
    let staff_only = json!({"cid": 9, "name": "学内", "public_state": true, "browsing_role": "3,-98", "children": []});
    bunko.write(
        "old/tree.json",
        json!([open(7, "紀要", json!([open(1718256617194, "第1号", json!([]))])), staff_only])
            .to_string(),
    );
    bunko.write("old/authors.tsv", "#pk_id\tauthorNameInfo[0].familyName\n50\t見本\n");
    let creator = [
        "creatorNames[0].creatorName",
        "nameIdentifiers[0].nameIdentifier",
        "nameIdentifiers[0].nameIdentifierScheme",
    ];
    let creator = creator.map(|key| format!(".metadata.item_creator[0].{key}"));
    let system = [
        "#.id",
        ".metadata.path[0]",
        ".pos_index[0]",
        ".publish_status",
        ".doi_ra",
        ".doi",
        ".cnri",
        TITLE,
        TYPE,
    ];
    let keys: Vec<&str> = system.into_iter().chain(creator.iter().map(String::as_str)).collect();
    let rows = [
        "|9|Campus|public||||新しい行|book",
        "2000894|1718256617194|Bulletin///No. 1|public|JaLC|10.9999/Kiyo.1|20.500.1/77|移行する論文|book|見本, 花子|50|WEKO",
        "12|7|Bulletin|public||||取り下げた論文|book",
    ];
    bunko.write("old/items.tsv", weko_table(&keys, &rows));
    bunko.write("old/withdrawn.csv", "item_id,withdrawn_doi\n12,10.9999/gone\n");
    bunko.write("old/usage.csv", "item_id,views,downloads\n12,\"1,200\",34\n");
    let download = "https://old.example.ac.jp/?action=repository_action_common_download&item_id=12&attribute_id=2&file_no=1";
    bunko.write(
        "old/redirects.csv",
        format!("old_url,new_url\n{download},/record/12/files/表紙.pdf\n/kiyo/,/records/12\n"),
    );
}

#[actix_web::test]
async fn a_migration_keeps_ids_and_identifiers_and_counters_resume_above_them() {
    let bunko = Bunko::new().await;
    write_old_site(&bunko);
    assert_eq!(
        bunko.run(&["import", "old/items.tsv", "--dry-run"], 1)["errors"][1]["code"],
        "no_such_item"
    );
    let created = json!([2000895, 2000894, 12]);
    assert_eq!(bunko.run(&["import", "old", "--migrate", "--dry-run"], 0)["created"], created);
    let receipt = bunko.run(&["import", "old", "--migrate"], 0);
    assert_eq!((&receipt["created"], &receipt["authors"]["created"]), (&created, &json!([50])));
    assert_eq!(bunko.run(&["import", "old", "--migrate"], 0)["unchanged"], created);

    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    let item = guest.get("/api/v1/items/2000894").await.expect(200);
    assert_eq!(
        (&item["doi"]["doi"], &item["handle"]),
        (&json!("10.9999/Kiyo.1"), &json!("20.500.1/77"))
    );
    assert_eq!(item["indexes"][0][0], json!({"id": 7, "name": {"ja": "紀要", "en": "Bulletin"}}));
    assert!(item.to_string().contains(r#""bunko:authorId":"50""#), "{item}");
    let feed = guest.get(FEED).await.text();
    assert!(
        feed.contains("oai:old.example.ac.jp:02000894")
            && feed.contains("<setSpec>7:1718256617194<"),
        "{feed}"
    );
    guest.get("/api/v1/items/2000895").await.expect(404);

    let mut paper = fixtures::paper("次の論文");
    paper["indexes"] = json!([7]);
    assert_eq!(admin.post("/api/v1/items", paper).await.expect(201)["id"], 2000896);
    assert_eq!(admin.post("/api/v1/indexes", json!({})).await.expect(201)["id"], 1718256617195_i64);
    bunko.write("more.tsv", "#pk_id\tauthorNameInfo[0].familyName\n\t次\n");
    assert_eq!(bunko.run(&["import", "more.tsv"], 0)["created"], json!([51]));

    for (old, new) in [
        ("/?action=repository_uri&item_id=12", "/records/12"),
        (
            "/ej/index.php?action=pages_view_main&active_action=repository_view_main_item_detail&item_id=12&page_id=13",
            "/records/12",
        ),
        (
            "/?file_no=1&attribute_id=2&item_no=1&item_id=12&active_action=repository_action_common_download",
            "/record/12/files/%E8%A1%A8%E7%B4%99.pdf",
        ),
        (
            "/?action=repository_action_common_download&item_id=12&attribute_id=2&file_no=2",
            "/records/12",
        ),
        ("/?action=repository_opensearch&index_id=7", "/search?search_type=2&q=7"),
        ("/kiyo/", "/records/12"),
        ("/r/12.1", "/records/12.1"),
    ] {
        let answer = guest.get(old).await;
        assert_eq!((answer.status, answer.header("location")), (302, new), "{old}");
    }
}

#[actix_web::test]
async fn a_saved_list_of_sets_gives_the_tree_and_a_taken_id_is_not_overwritten() {
    let bunko = Bunko::new().await;
    let set = |spec: &str, name: &str| {
        format!("<set><setSpec>{spec}</setSpec><setName>{name}</setName></set>")
    };
    let sets = format!("{}{}{}", set("5:3", "子"), set("5", "親"), set("user-x", "Community"));
    bunko.write("sets.xml", format!("<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\"><ListSets>{sets}</ListSets></OAI-PMH>"));
    bunko.write("own.csv", "Title,Type,Index\nOurs,book,親///子\n");
    assert_eq!(bunko.run(&["import", "own.csv", "sets.xml"], 0)["created"], json!([1]));
    bunko.write(
        "old.tsv",
        weko_table(
            &["#.id", ".metadata.path[0]", ".publish_status", TITLE, TYPE],
            &["1|3|public|題|book", "2|3|public|題|book"],
        ),
    );
    let receipt = bunko.run(&["import", "old.tsv", "--migrate"], 1);
    assert_eq!(
        (&receipt["created"], notes(&receipt["errors"])),
        (&json!([2]), json!([[6, "A", "item_id_taken"]]))
    );
}

#[actix_web::test]
async fn real_weko_files_import_or_say_why_not() {
    let Some(folder) = conformance::folder() else { return };
    let (bunko, samples) = (Bunko::new().await, folder.join("data/weko-import"));
    for (name, created, refusal) in [
        ("item-types/30002/ItemType.json", 0, None),
        ("tables/template-30002.tsv", 0, None),
        ("tables/export-15.tsv", 1, None),
        ("packages/constructed-export-30002.zip", 1, None),
        ("packages/one-item-15.zip", 1, None),
        ("tables/template-15.csv", 0, None),
        ("item-types/15", 0, None),
        ("authors/import_data.tsv", 2, None),
        ("packages/ro-crate-bag.zip", 0, Some("ro_crate_not_supported")),
        ("packages/jpcoar-xml-bag.zip", 0, Some("bad_doi")),
        ("tables/sword-index-15.csv", 0, Some("file_missing")),
        ("encodings", 0, Some("file_missing")),
        ("authors/not_data.tsv", 0, Some("no_author_rows")),
    ] {
        let path = samples.join(name);
        let receipt = bunko.run(
            &["import", path.to_str().unwrap(), "--migrate", "--new-indexes", "public"],
            refusal.is_some().into(),
        );
        assert_eq!(receipt["created"].as_array().unwrap().len(), created, "{name}");
        assert!(
            receipt["errors"]
                .as_array()
                .unwrap()
                .iter()
                .all(|error| error["code"].as_str() == refusal),
            "{name}: {receipt}"
        );
    }
    let server = bunko.serve();
    assert_valid(&folder, "oai-pmh/response-jpcoar_2.0.xsd", &server.guest.get(FEED).await.text());
    assert_eq!(server.guest.get("/record/2000894/files/2000894.pdf").await.body.len(), 3620);
}

#[actix_web::test]
async fn records_of_other_jpcoar_versions_import() {
    let Some(folder) = conformance::folder() else { return };
    let bunko = Bunko::new().await;
    for version in ["1.0", "2.1"] {
        for sample in
            std::fs::read_dir(folder.join(format!("data/jpcoar/{version}/samples"))).unwrap()
        {
            let sample = sample.unwrap().path();
            let receipt =
                bunko.run(&["import", sample.to_str().unwrap(), "--index", "A", "--dry-run"], 0);
            assert_eq!(receipt["created"], json!([1]), "{sample:?}");
        }
    }
}
