use serde_json::json;

use crate::support::command::Bunko;
use crate::support::conformance::{self, assert_valid};
use crate::support::fixtures;
use crate::support::imports::{TITLE, TYPE, notes, weko_table, zip};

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
        format!("old_url,new_url\n{download},/record/12/files/表紙.pdf\n/kiyo/,/records/12\n/records/55,/records/12\n/record/12/files/old.pdf,/records/12\n"),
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
        ("/records/55", "/records/12"),
        ("/record/12/files/old.pdf", "/records/12"),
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

#[actix_web::test]
async fn the_receipt_names_a_switch_that_is_kept_hidden_and_the_cell_of_a_bad_author() {
    let bunko = Bunko::new().await;
    let file = ["url.url", "displaytype"].map(|key| format!(".metadata.item_files[0].{key}"));
    let keys = ["#.id", ".pos_index[0]", ".publish_status", TITLE, TYPE, &file[0], &file[1]];
    let row = "5|紀要|public|題|book|https://example.org/a.pdf|preview";
    bunko.write("items.tsv", weko_table(&keys, &[row]));
    let import = ["import", "items.tsv", "--migrate", "--new-indexes", "public"];
    let warnings = notes(&bunko.run(&import, 0)["warnings"]);
    assert!(warnings.as_array().unwrap().contains(&json!([null, "G", "column_not_mapped"])));
    assert_eq!(bunko.run(&import, 0)["unchanged"], json!([5]));

    let keys = "#pk_id,authorNameInfo[0].familyName,emailInfo[0].email,emailInfo[1].email";
    bunko.write("authors.csv", format!("{keys}\n1,見本,,nobody\n"));
    let errors = &bunko.run(&["import", "authors.csv"], 1)["errors"];
    assert_eq!(errors[0]["column"], "D (emailInfo[1].email)");

    let server = bunko.serve();
    assert!(bunko.admin(&server).get("/api/v1/items/5/deposit").await.text().contains("preview"));
    assert!(!server.guest.get("/api/v1/items/5").await.expect(200).to_string().contains("preview"));
}

#[actix_web::test]
async fn a_closed_index_stays_closed_whatever_else_the_migration_brings() {
    let bunko = Bunko::new().await;
    let keys = ["#.id", ".metadata.path[0]", ".pos_index[0]", ".publish_status", TITLE, TYPE];
    let migrate = |name: &str, row: &str, new_indexes: &str| {
        bunko.write(name, weko_table(&keys, &[row]));
        let folder = name.split('/').next().unwrap();
        bunko.run(&["import", folder, "--migrate", "--new-indexes", new_indexes], 0);
    };
    migrate("a/items.tsv", "1|25|Bulletin///No. 1|public|題|book", "public");
    migrate("b/items.tsv", "2|26|Staff only|public|題|book", "private");
    let set = "<set><setSpec>9</setSpec><setName>R&amp;D</setName></set>";
    bunko.write("c/ListSets.xml", format!("<OAI-PMH><ListSets>{set}</ListSets></OAI-PMH>"));
    let index = json!({"cid": 9, "name": "R&amp;D", "public_state": true, "browsing_role": "3", "more_check": true, "display_no": 3, "children": []});
    bunko.write("c/tree.json", json!([index]).to_string());
    migrate("c/items.tsv", "3|9|R&D|public|題|book", "private");

    let server = bunko.serve();
    for (id, status) in [(1, 200), (2, 404), (3, 404)] {
        server.guest.get(&format!("/api/v1/items/{id}")).await.expect(status);
    }
    let index = bunko.admin(&server).get("/api/v1/indexes/9").await.expect(200);
    assert_eq!((&index["name"]["ja"], &index["more"]), (&json!("R&D"), &json!(3)));
}

#[actix_web::test]
async fn what_a_row_cannot_bring_as_it_was_is_reported() {
    let bunko = Bunko::new().await;
    bunko.write("authors.tsv", "#pk_id\tauthorNameInfo[0].familyName\n11\t見本\n");
    let metadata = [
        "item_creator[0].creatorNames[0].creatorName",
        "item_creator[0].nameIdentifiers[0].nameIdentifier",
        "item_creator[0].nameIdentifiers[0].nameIdentifierScheme",
        "item_x[0].names[0].name",
        "item_x[0].nameIdentifiers[0].nameIdentifier",
        "item_b.bibliographicVolumeNumber",
        "item_t.subitem_thumbnail[0].thumbnail_url",
        "item_files[0].url.url",
        "item_files[0].licensetype",
    ]
    .map(|key| format!(".metadata.{key}"));
    let system = [".pos_index[0]", ".publish_status", TITLE, TYPE, ".cnri"];
    let keys: Vec<&str> = system.into_iter().chain(metadata.iter().map(String::as_str)).collect();
    let row = "紀要|public|題|book|http://id.nii.ac.jp/1234/00000001/|架空, 花子|11|WEKO|別名|123|1月2日|/t.png|https://example.org/a|license_0";
    bunko.write("items.tsv", weko_table(&keys, &[row]));
    let receipt = bunko.run(&["import", "authors.tsv", "items.tsv", "--new-indexes", "public"], 0);
    let warnings = notes(&receipt["warnings"]).to_string();
    for expected in [
        r#""E","handle_left_out""#,
        "author_name_differs",
        r#""J","column_not_mapped""#,
        r#""K","turned_into_date""#,
        r#""L","column_not_mapped""#,
        "link_settings_dropped",
    ] {
        assert!(warnings.contains(expected), "{expected} in {warnings}");
    }
}

#[actix_web::test]
async fn nothing_in_a_folder_or_zip_is_passed_over_in_silence() {
    let bunko = Bunko::new().await;
    let sheet = "Title\tType\tIndex\tFiles\n題\tbook\t紀要\ta.bin\n";
    let inner = zip(&[("list.txt", sheet.as_bytes()), ("a.bin", b"one")]);
    let tree =
        json!([{"cid": 9, "name": "学内", "public_state": false, "children": []}]).to_string();
    bunko.write("outer.zip", zip(&[("export.zip", &inner), ("tree.json", tree.as_bytes())]));
    assert_eq!(bunko.run(&["import", "outer.zip"], 1)["errors"][0]["code"], "zip_in_zip");
    bunko.write("inner.zip", inner);
    bunko.write("folder/list.tsv", sheet.replace('題', "丁"));
    bunko.write("folder/files/a.bin", "two");
    for source in ["inner.zip", "folder"] {
        let receipt = bunko.run(&["import", source, "--new-indexes", "public"], 0);
        assert_eq!(receipt["files"]["count"], 1, "{source}");
    }

    let (sheet_of_mac, note) = (sheet.replace('題', "丙"), b"\"Read me");
    let entries: [(&str, &[u8]); 4] = [
        ("top/list/s.csv", sheet_of_mac.as_bytes()),
        ("top/pdf/a.bin", b"four"),
        ("top/README.txt", note),
        ("__MACOSX/top/list/._s.csv", b"\0"),
    ];
    bunko.write("mac.zip", zip(&entries));
    let receipt = bunko.run(&["import", "mac.zip"], 0);
    assert!(
        receipt["files"]["count"] == 1 && receipt["warnings"].to_string().contains("README.txt")
    );

    bunko.write("issues/1/list.tsv", sheet.replace('題', "甲"));
    bunko.write("issues/1/a.bin", "three");
    bunko.write("issues/2/list.tsv", sheet.replace('題', "乙"));
    assert_eq!(bunko.run(&["import", "issues"], 1)["errors"][0]["code"], "file_missing");

    let record = |kind: &str| {
        format!(
            r#"<jpcoar:jpcoar xmlns:jpcoar="https://github.com/JPCOAR/schema/blob/master/2.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>題</dc:title><dc:type>{kind}</dc:type></jpcoar:jpcoar>"#
        )
    };
    bunko.write("records.xml", format!("<all>{}{}</all>", record("book"), record("no type")));
    assert_eq!(bunko.run(&["import", "records.xml"], 1)["errors"][0]["row"], 2);
    bunko.write("marked.xml", record("book").replace('題', "Growth of <i>E. coli</i>"));
    assert_eq!(bunko.run(&["import", "marked.xml"], 1)["errors"][0]["code"], "unknown_field");
}
