use serde_json::{Value, json};

use super::{IMPORT, assert_has, codes, leads_to, record};
use crate::support::Client;
use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, weko_table, zip};
use crate::support::old_site::{OldSite, TOKEN};

const FIRST_FILE: &str = "/record/1/files/%E7%B4%80%E8%A6%81%20%E7%AC%AC1%E5%8F%B7.pdf";

async fn text(client: &Client, path: &str) -> String {
    client.get(path).await.expect(200).to_string()
}

/// Changes a JSON file of the pulled folder, which `stored` finds in the manifest.
fn edit(bunko: &Bunko, stored: impl Fn(&Value) -> &Value, change: impl Fn(&mut Value)) {
    let read = |name: &str| -> Value {
        let bytes = std::fs::read(bunko.folder.path().join("old").join(name)).unwrap();
        serde_json::from_slice(&bytes).unwrap()
    };
    let manifest = read("manifest.json");
    let name = stored(&manifest).as_str().unwrap();
    let mut reply = read(name);
    change(&mut reply);
    bunko.write(format!("old/{name}"), reply.to_string());
}

#[actix_web::test]
async fn readers_get_what_they_had_at_a_weko_site() {
    let (old, bunko) = (OldSite::start(json!({"hostile": true})), Bunko::new().await);
    bunko.run(&["pull", &old.url, "old", "--pause", "0"], 0);
    edit(
        &bunko,
        |manifest| &manifest["indexes"][0]["record"],
        |index| {
            index["comment"] =
                json!("<p>年1回<script>x()</script></p><a href=\"/page/policy\">規程</a>");
            index["browsing_role"] =
                json!({"allow": [{"id": 3}, {"id": -98}, {"id": -99}], "deny": []});
        },
    );
    assert_eq!(bunko.run(&["import", "old"], 1)["errors"][0]["code"], "pull_needs_migrate");
    assert_eq!(
        bunko.run(&["import", ".", "--migrate"], 1)["errors"][0]["code"],
        "pull_not_given_itself"
    );
    let check = bunko.run(&["import", "old", "--migrate", "--dry-run"], 0);
    let receipt = bunko.run(&IMPORT, 0);
    assert_eq!((&receipt["shown_to_guests"], &receipt["created"]), (&json!(10), &check["created"]));
    assert!(
        codes(&receipt).is_superset(&["file_not_pulled", "page_part_dropped"].into()),
        "{receipt}"
    );
    bunko.assert_nothing_changes();
    bunko.run(&["verify"], 0);

    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    let first = guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!(
        (&first["doi"]["doi"], &first["handle"]),
        (&json!("10.15017/0000000001"), &json!("2115/0000000001"))
    );
    assert_has(&first.to_string(), &[r#""bunko:authorId":"4""#]);
    assert_has(
        &record(guest, "oai:old.example.ac.jp:00000001").await,
        &["<setSpec>10:1700000000011<", ">例示大学</dc:publisher>", r#""NRID">1000012345678<"#],
    );
    assert_has(&record(guest, "oai:old.example.ac.jp:02000007").await, &["<error"]);
    let covered = Client::new(&old.url).get(FIRST_FILE).await.body;
    assert_eq!(guest.get(FIRST_FILE).await.body, covered, "it gets no second cover");

    let versions = guest.get("/api/v1/items/2/versions").await.expect(200);
    assert_eq!((&versions[0]["number"], &versions[1]["number"]), (&json!(3), &json!(1)));
    assert_has(&guest.get("/records/2.1").await.text(), &["研究 2 草稿"]);
    for (address, status) in [
        ("/record/2.1/files/draft.pdf", 200),
        ("/record/2/files/draft.pdf", 404),
        ("/record/2.3/files/paper2.pdf", 200),
        ("/record/3/files/members.pdf", 404),
        ("/records/4", 404),
        ("/records/2000005", 404),
        ("/records/2000008", 200),
        ("/records/2000009", 200),
        ("/api/v1/indexes/10/thumbnail", 200),
        ("/logo.png", 200),
    ] {
        assert_eq!(guest.get(address).await.status, status, "{address}");
    }
    assert_has(&text(guest, "/api/v1/items/2000006").await, &["publisher.example.org/paper.pdf"]);
    assert_has(
        &text(&admin, "/api/v1/items/2/usage").await,
        &[r#""views":20"#, r#""downloads":6"#],
    );

    let tree = guest.get("/api/v1/indexes").await.expect(200);
    let ids = Vec::from_iter(tree.as_array().unwrap().iter().map(|index| index["id"].clone()));
    assert_eq!(json!(ids), json!([10, 1700000000011_i64, 20, 21, 22, 23, 40]));
    assert_eq!(tree[2]["name"], json!({"ja": "学術論文", "en": "Papers & Reports"}));
    let bulletin = admin.get("/api/v1/indexes/10").await.expect(200);
    assert_eq!(bulletin["comment"], format!("年1回\n[[{}/page/policy|規程]]", old.url));
    let journal = admin.get("/api/v1/indexes/10/journal").await.expect(200);
    assert_eq!(journal["fields"]["print_identifier"], "0302-9743");
    let listed = text(guest, "/api/v1/indexes/21/items").await;
    assert!(listed.find("研究 6") < listed.find("研究 2"), "{listed}");

    let workflows = admin.get("/api/v1/workflows").await.expect(200);
    let added = workflows.as_array().unwrap().last().unwrap();
    assert_eq!(added["name"]["ja"], "デフォルトアイテムタイプ（フル）");

    let policy = guest.get("/api/v1/article?path=/page/policy").await.expect(200);
    let html = policy["html"]["ja"].as_str().unwrap();
    assert_has(html, &["目的</h", "href=\"/site-files/", "href=\"/page/faq\""]);
    assert!(!html.contains("alert"), "{html}");
    assert_has(&guest.get("/widget/uploaded/guide.pdf/0").await.text(), &["How to deposit"]);
    assert_has(&text(guest, "/api/v1/site").await, &["例示大学リポジトリ", "/page/policy"]);
    let texts = admin.get("/api/v1/site/texts").await.expect(200);
    assert_eq!(texts["introduction"]["en"], "Our research, open to all.");
    assert_has(
        &text(&admin, "/api/v1/news").await,
        &["紀要を公開しました。", "The bulletin is out."],
    );
    assert_eq!(leads_to(guest, "/widget/uploaded/logo.png/0").await, "/logo.png");
    let renamed = leads_to(guest, "/record/2000010/files/..%2F..%2F..%2Fescaped.pdf").await;
    assert_eq!(guest.get(&renamed).await.status, 200);
}

#[actix_web::test]
async fn closed_things_stay_closed_and_a_second_pull_updates() {
    let (old, bunko) = (OldSite::start(json!({})), Bunko::new().await);
    let receipt = bunko.move_in(&old.url, &["--token", TOKEN]);
    assert_eq!(
        (receipt["created"].as_array().unwrap().len(), &receipt["shown_to_guests"]),
        (12, &json!(10))
    );
    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    for (address, status) in [
        ("/record/3/files/embargoed.pdf", 403),
        ("/record/3/files/members.pdf", 403),
        ("/record/3/files/consent.pdf", 404),
        ("/record/4/files/paper4.pdf", 404),
        ("/record/2000005/files/paper5.pdf", 404),
        ("/api/v1/indexes/30/view", 404),
    ] {
        let statuses = (guest.get(address).await.status, admin.get(address).await.status);
        assert_eq!(statuses, (status, 200), "{address}");
    }
    let original = guest.get(FIRST_FILE).await.text();
    assert!(!original.contains("WEKO cover page") && original.matches("%%EOF").count() == 2);

    admin.patch("/api/v1/items/2000009", json!({"public": false})).await.expect(200);
    admin.patch("/api/v1/indexes/40", json!({"public": false})).await.expect(200);
    old.set(json!({"edited": [2, 2000009], "withdrawn": [1, 2000011], "removed": [2000012], "items": 13})).await;
    bunko.run(&["pull", &old.url, "old", "--pause", "0", "--token", TOKEN], 0);
    edit(
        &bunko,
        |manifest| &manifest["indexes"][0]["record"],
        |index| index["comment"] = json!("年2回"),
    );
    let receipt = bunko.run(&IMPORT, 0);
    assert_eq!(
        (&receipt["created"], &receipt["updated"]),
        (&json!([2000013]), &json!([1, 2, 2000009, 2000011, 2000012]))
    );
    assert!(codes(&receipt).contains("doi_keeps_item_public"), "{receipt}");
    assert_has(&text(guest, "/api/v1/items/2").await, &["研究 2 改訂"]);
    assert_has(&guest.get("/record/2/files/paper2.pdf").await.text(), &["revised"]);
    assert_ne!(guest.get(FIRST_FILE).await.status, 200);
    for id in [2000007, 2000009, 2000011, 2000012] {
        guest.get(&format!("/api/v1/items/{id}")).await.expect(404);
        admin.get(&format!("/api/v1/items/{id}")).await.expect(200);
    }
    assert_eq!(admin.get("/api/v1/indexes/10").await.expect(200)["comment"], "年2回");
    bunko.assert_nothing_changes();

    old.set(json!({"withdrawn": [1]})).await;
    assert_eq!(bunko.move_in(&old.url, &["--token", TOKEN])["updated"], json!([2000011]));
    guest.get("/api/v1/items/2000011").await.expect(200);
}

#[actix_web::test]
async fn versions_that_the_first_pull_missed_come_with_the_second() {
    let old = OldSite::start(json!({"items": 2, "broken": ["^/records/2$"]}));
    let bunko = Bunko::new().await;
    bunko.move_in(&old.url, &[]);
    old.set(json!({"broken": []})).await;
    bunko.move_in(&old.url, &[]);
    bunko.assert_nothing_changes();
    let server = bunko.serve();
    assert_has(&server.guest.get("/records/2.1").await.text(), &["研究 2 草稿"]);
    for (file, status) in [
        ("2.1/files/draft.pdf", 200),
        ("2.1/files/paper2.pdf", 404),
        ("2.3/files/paper2.pdf", 200),
        ("2/files/draft.pdf", 404),
    ] {
        assert_eq!(server.guest.get(&format!("/record/{file}")).await.status, status, "{file}");
    }
}

#[actix_web::test]
async fn a_version_that_the_old_site_has_deleted_goes_here_too() {
    for (first, versions, gone) in [
        (json!({"broken": ["^/records/2$"]}), vec![2, 3], 1),
        (json!({"broken": ["^/records/2$"]}), vec![3], 1),
        (json!({"versions": [1, 2, 3]}), vec![1, 3], 2),
    ] {
        let (old, bunko) = (OldSite::start(json!({"items": 2})), Bunko::new().await);
        old.set(first).await;
        bunko.move_in(&old.url, &[]);
        let edited = if gone == 1 { vec![] } else { vec![2] };
        old.set(json!({"broken": [], "versions": versions, "edited": edited})).await;
        assert_eq!(bunko.move_in(&old.url, &[])["updated"], json!([2]));
        bunko.assert_nothing_changes();
        let server = bunko.serve();
        let listed = server.guest.get("/api/v1/items/2/versions").await.expect(200);
        let numbers = listed.as_array().unwrap().iter().rev().map(|one| &one["number"]);
        assert_eq!(json!(Vec::from_iter(numbers)), json!(versions));
        for address in [format!("/records/2.{gone}"), format!("/record/2.{gone}/files/paper2.pdf")]
        {
            assert_eq!(server.guest.get(&address).await.status, 404, "{address}");
        }
        assert_eq!(server.guest.get("/record/2/files/paper2.pdf").await.status, 200);
    }
}

#[actix_web::test]
async fn wekos_identifier_schemes_become_jpcoars_and_a_long_form_is_folded() {
    let name_ids = [
        ["KAKEN2", "87654321"],
        ["CiNii", "https://ci.nii.ac.jp/nrid/9000001234567"],
        ["CiNii", "DA1234567X"],
        ["CiNii", "no-such-shape"],
    ];
    let old = OldSite::start(json!({"items": 2, "name_ids": name_ids, "own_fields": 30}));
    let bunko = Bunko::new().await;
    bunko.move_in(&old.url, &[]);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let harvested = record(&server.guest, "oai:old.example.ac.jp:00000001").await;
    assert_has(
        &harvested,
        &[
            r#""NRID">1000012345678<"#,
            r#""e-Rad_Researcher">87654321<"#,
            r#""NRID">9000001234567<"#,
            r#""AID">DA1234567X<"#,
        ],
    );
    for unknown in ["KAKEN2", "CiNii", "no-such-shape"] {
        assert!(!harvested.contains(unknown), "{harvested}");
    }
    assert_has(&text(&admin, "/api/v1/items/1/deposit").await, &["no-such-shape", "値 29"]);

    let workflows = admin.get("/api/v1/workflows").await.expect(200);
    let id = &workflows.as_array().unwrap().last().unwrap()["item_type"];
    let item_type = admin.get(&format!("/api/v1/item-types/{id}")).await.expect(200);
    let fields = item_type["fields"].as_array().unwrap();
    let shown = fields.iter().filter(|field| field["folded"] != true);
    let shown = Vec::from_iter(shown.map(|field| field["property"].as_str().unwrap()));
    assert!(fields.len() > 30 && shown.len() <= 12, "{item_type:#}");
    for needed in ["dc:title", "jpcoar:creator", "dc:type"] {
        assert!(shown.contains(&needed), "{needed} is not among {shown:?}");
    }
}

#[actix_web::test]
async fn exports_add_hidden_fields_and_a_table_gives_owners() {
    let (old, bunko) = (OldSite::start(json!({"items": 4})), Bunko::new().await);
    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));
    for name in ["hanako", "jiro"] {
        let user = json!({"name": name, "display_name": name, "role": "contributor"});
        admin.post("/api/v1/users", user).await.expect(201);
    }
    let keys = [
        "#.id",
        ".metadata.path[0]",
        ".publish_status",
        ".metadata.item_30002_title0[0].subitem_title",
        ".metadata.item_30002_creator2[0].creatorNames[0].creatorName",
        ".metadata.item_30002_creator2[0].creatorMails[0].creatorMail",
        ".metadata.item_memo[0].subitem_description",
    ];
    let table = format!(
        "#ItemType\tデフォルトアイテムタイプ（フル）(30002)\thttps://old.example.ac.jp/items/jsonschema/30002\n{}\n#\t\t\t\t\t\tHide\n{}",
        keys.join("\t"),
        "2|21|public|古い題|情報, 太郎|taro@example.org|内部メモ\n4|21|public|隠れた論文|||\n"
            .replace('|', "\t"),
    );
    bunko.run(&["pull", &old.url, "old", "--pause", "0"], 0);
    bunko.write("old/export.zip", zip(&[("data/items.tsv", table.as_bytes())]));
    bunko.write(
        "old/authors.tsv",
        "#pk_id\tauthorNameInfo[0].familyName\temailInfo[0].email\n4\t情報\tj@example.org\n",
    );
    bunko.write("old/1-owners.csv", "old_owner,owner\n7,hanako\n");
    bunko.write("old/2-owners.csv", "item_id,owner\n3,jiro\n1,\n");
    bunko.run(&IMPORT, 0);
    bunko.assert_nothing_changes();

    let shown = text(guest, "/api/v1/items/2").await;
    assert!(
        shown.contains("研究 2") && !shown.contains("内部メモ") && !shown.contains("taro@"),
        "{shown}"
    );
    assert_has(&text(&admin, "/api/v1/items/2/deposit").await, &["内部メモ", "taro@example.org"]);
    for (name, owned) in [("hanako", [true, true, false]), ("jiro", [false, false, true])] {
        let token = bunko.run(&["token", "create", name], 0);
        let bearer = format!("Bearer {}", token["token"].as_str().unwrap());
        let user = guest.with_header("authorization", &bearer);
        for (id, is_theirs) in (1..).zip(owned) {
            let item = user.get(&format!("/api/v1/items/{id}")).await.expect(200);
            assert_eq!(item["can_edit"], is_theirs, "{name}, {id}");
        }
    }
    assert_has(&text(&admin, "/api/v1/authors/4").await, &["j@example.org"]);
    guest.get("/api/v1/items/4").await.expect(404);
    assert_has(&text(&admin, "/api/v1/items/4").await, &["隠れた論文"]);

    bunko.write("owners.csv", "item_id,owner\n3,nobody\n");
    assert_eq!(bunko.run(&["import", "owners.csv"], 1)["errors"][0]["code"], "no_such_owner");
}

#[actix_web::test]
async fn an_export_that_guests_cannot_see_says_so_and_the_list_of_sets_opens_it() {
    let keys = ["#.id", ".metadata.path[0]", ".pos_index[0]", ".publish_status", TITLE, TYPE];
    let import = ["import", "old", "--migrate", "--new-indexes", "private"];
    let sets = "<ListSets><set><setSpec>7</setSpec><setName>紀要</setName></set></ListSets>";
    for (has_sets, shown) in [(false, 0), (true, 1)] {
        let bunko = Bunko::new().await;
        bunko.write("old/items.tsv", weko_table(&keys, &["12|7|Bulletin|public|論文|book"]));
        // As a guest gets it, with nothing of who may browse.
        bunko.write("old/a-tree.json", json!([{"cid": 7, "pid": 0, "name": "紀要"}]).to_string());
        has_sets.then(|| bunko.write("old/sets.xml", sets));
        let receipt = bunko.run(&import, 0);
        assert_eq!(receipt["shown_to_guests"], shown);
        assert_eq!(codes(&receipt).contains("items_unseen_by_guests"), !has_sets, "{receipt}");
    }
}
