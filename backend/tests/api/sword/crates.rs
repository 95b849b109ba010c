use serde_json::json;

use super::{CRATE, files, package, post, put};
use crate::support::activities::each;
use crate::support::command::Bunko;
use crate::support::imports::{counts, remarks, unzip, zip};
use crate::support::{Client, TestApp, conformance, fixtures};

fn plain() -> Vec<u8> {
    let orcid = "https://orcid.org/0000-0002-1825-0097";
    let graph = json!([
        {"@id": "ro-crate-metadata.json", "about": {"@id": "./"}},
        {
            "@id": "./", "@type": "Dataset", "name": "Rainfall", "description": "Daily readings",
            "datePublished": "2022-12-01T09:00:00+09:00", "keywords": "rain, weather", "inLanguage": "en",
            "author": {"@id": orcid}, "license": {"@id": "https://spdx.org/licenses/CC0-1.0"},
            "isAccessibleForFree": true, "measurementTechnique": "gauge",
            "hasPart": [{"@id": "daily%20rain.csv"}, {"@id": "raw/"}],
        },
        {"@id": orcid, "@type": "Person", "name": "Josiah Carberry", "affiliation": {"@id": "#u"}},
        {"@id": "#u", "@type": "Organization", "name": "Example University", "member": {"@id": orcid}},
        {"@id": "daily%20rain.csv", "@type": "File", "name": "Rain by day"},
        {"@id": "raw/", "@type": "Dataset", "isPartOf": {"@id": "./"}},
    ]);
    json!({"@context": "https://w3id.org/ro/crate/1.2/context", "@graph": graph}).to_string().into()
}

#[actix_web::test]
async fn a_plain_crate_imports_from_schema_org_and_only_once() {
    let (site, document) = (TestApp::start().await, plain());
    let entries: [(&str, &[u8]); 6] = [
        ("rain/.git/config", b"[core]"),
        ("rain/raw/.git/HEAD", b"ref"),
        ("rain/ro-crate-metadata.json", &document),
        ("rain/daily rain.csv", b"Title\nnot a sheet"),
        ("rain/raw/1.dat", b"1"),
        ("rain/notes.txt", b"unlisted"),
    ];
    let (archive, options) = (zip(&entries), json!({"index": "Bulletin"}));
    let import = site.check_import(&[("rain.zip", &archive)], options.clone()).await;
    let row = site.import_rows(&import).await[0].take();
    let history = "version_history_left_out";
    assert_eq!(
        remarks(&row),
        ["crate_keys_unread", "file_not_described", history, history],
        "{row}"
    );
    assert!(row.to_string().contains("measurementTechnique"));
    assert_eq!(site.run_import(&import).await, counts(1, 0, 0, 0));
    let stored = site.stored(1).await;
    let expected = json!({
        "title": [{"value": "Rainfall"}],
        "creator": [{
            "jpcoar:creatorName": [{"value": "Josiah Carberry"}],
            "jpcoar:nameIdentifier": [{
                "value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID",
                "nameIdentifierURI": "https://orcid.org/0000-0002-1825-0097",
            }],
            "jpcoar:affiliation": [{"jpcoar:affiliationName": [{"value": "Example University"}]}],
        }],
        "description": [{"value": "Daily readings", "descriptionType": "Abstract"}],
        "date": [{"value": "2022-12-01", "dateType": "Issued"}],
        "subject": [{"value": "rain", "subjectScheme": "Other"}, {"value": "weather", "subjectScheme": "Other"}],
        "language": [{"value": "eng"}],
        "rights": [{"value": "https://spdx.org/licenses/CC0-1.0", "rdf:resource": "https://spdx.org/licenses/CC0-1.0"}],
        "type": [{"value": "dataset", "rdf:resource": "http://purl.org/coar/resource_type/c_ddb1"}],
        "accessRights": [{"value": "open access", "rdf:resource": "http://purl.org/coar/access_right/c_abf2"}],
    });
    assert_eq!((&stored["metadata"], &stored["public"]), (&expected, &json!(true)));
    assert_eq!(
        files(&stored),
        json!([["daily rain.csv", "open"], ["1.dat", "open"], ["notes.txt", "not_published"]])
    );
    assert_eq!(each(&stored["files"], "label"), ["Rain by day", "raw/1.dat", ""]);
    let again = site.check_import(&[("rain.zip", &archive)], options).await;
    assert_eq!(site.run_import(&again).await, counts(0, 0, 1, 0));
}

#[actix_web::test]
async fn the_samples_of_the_standard_and_of_weko_import_by_the_command() {
    let Some(folder) = conformance::folder() else { return };
    let (bunko, read) =
        (Bunko::new().await, |name: &str| std::fs::read(folder.join("data").join(name)).unwrap());
    bunko.write("rain/ro-crate-metadata.json", read("ro-crate/official-rainfall-1.2.json"));
    bunko.write("rain/data.csv", "day,rain\n1,0.6\n");
    let receipt = bunko.run(&["import", "rain", "--index", "Data"], 0);
    assert_eq!((&receipt["created"], &receipt["files"]["count"]), (&json!([1]), &json!(1)));

    bunko.write("tree.json", r#"[{"id": 1623632832836, "name": "Sample", "children": []}]"#);
    bunko.write("weko.zip", read("weko-import/packages/ro-crate-bag.zip"));
    let receipt =
        bunko.run(&["import", "tree.json", "weko.zip", "--migrate", "--new-indexes", "public"], 0);
    assert_eq!(receipt["files"]["verified"], 2, "{receipt}");
    let server = bunko.serve();
    let item = server.guest.get("/api/v1/items/2").await.expect(200);
    assert_eq!(
        (&item["title"], &item["doi"]["doi"]),
        (&json!("The Sample Dataset for WEKO"), &json!("10.1234/5678"))
    );
    assert_eq!(item["files"][1]["file"]["opens_on"], "2024-11-22");
}

async fn exported(client: &Client) -> (Vec<u8>, Vec<String>, String) {
    let answer = client.get("/records/1/export/ro-crate").await;
    assert_eq!((answer.status, answer.header("content-type")), (200, "application/zip"));
    let entries = unzip(&answer.body);
    let names = entries.iter().filter_map(|(name, _)| name.strip_prefix("data/files/"));
    let document = &entries.iter().find(|(name, _)| name == CRATE).unwrap().1;
    (
        answer.body.clone(),
        names.map(str::to_owned).collect(),
        String::from_utf8_lossy(document).into(),
    )
}

#[actix_web::test]
async fn an_export_has_only_what_its_reader_may_see_and_comes_back_unchanged() {
    let site = TestApp::start().await;
    let mut item_type = site.admin.get("/api/v1/item-types/2").await.expect(200);
    let fields = item_type["fields"].as_array_mut().unwrap();
    fields.iter_mut().find(|field| field["id"] == "description").unwrap()["hidden"] = json!(true);
    site.admin.put("/api/v1/item-types/2", item_type).await.expect(200);
    let mut paper = fixtures::paper("題");
    paper["metadata"]["description"] = json!([{"value": "SECRET", "descriptionType": "Other"}]);
    paper["metadata"]["creator"][0]["bunko:email"] = json!([{"value": "SECRET@example.ac.jp"}]);
    let mut uploads = Vec::new();
    for (name, access) in
        [("本文 100%.txt", "open"), ("members.txt", "signed_in"), ("staff.txt", "not_published")]
    {
        let mut file = site.admin.upload(name, name.as_bytes()).await;
        (file["access"], file["licence"], file["object_type"]) =
            (json!(access), json!("CC-BY-4.0"), json!("fulltext"));
        uploads.push(file);
    }
    paper["files"] = json!(uploads);
    site.publish(paper).await;
    let before = site.stored(1).await;

    let (of_guest, names, document) = exported(&site.guest).await;
    assert_eq!(names, ["本文 100%.txt"]);
    assert!(
        !["SECRET", "members.txt", "staff.txt"].iter().any(|word| document.contains(word)),
        "{document}"
    );
    let (of_staff, names, _) = exported(&site.admin).await;
    assert_eq!(names.len(), 3);
    for body in [&of_guest, &of_staff] {
        put(&site.admin, 1, body).await.expect(200);
        assert_eq!(site.stored(1).await, before);
    }

    // On another site it is a new item, which names the first.
    let other = TestApp::start().await;
    post(&other.admin, &of_staff).await.expect(400);
    let import =
        other.check_import(&[("recid_1.zip", &of_staff)], json!({"index": "Bulletin"})).await;
    assert_eq!(other.run_import(&import).await, counts(1, 0, 0, 0));
    let copy = other.stored(1).await;
    assert_eq!(
        (&copy["files"], &copy["metadata"]["title"]),
        (&before["files"], &before["metadata"]["title"])
    );
    assert_eq!(copy["metadata"]["identifier"][0]["value"], format!("{}/records/1", site.guest.url));

    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    site.guest.get("/records/1/export/ro-crate").await.expect(404);
}

#[actix_web::test]
async fn a_crate_that_was_made_for_another_sites_index_goes_into_the_one_that_is_chosen() {
    let (site, archive) = (TestApp::start().await, package(json!({"wk:index": "1000"}), &[]));
    let import = site.check_import(&[("a.zip", &archive)], json!({})).await;
    assert_eq!(site.admin.get(&import).await.expect(200)["counts"], counts(0, 0, 0, 1));
    let import = site.check_import(&[("a.zip", &archive)], json!({"index": "Bulletin"})).await;
    assert_eq!(remarks(&site.import_rows(&import).await[0]), ["crate_index_left_out"]);
    assert_eq!(site.run_import(&import).await, counts(1, 0, 0, 0));
    assert_eq!(site.stored(1).await["indexes"], json!([1]));
}
