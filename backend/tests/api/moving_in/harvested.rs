use regex_lite::Regex;
use reqwest::Method;
use serde_json::json;

use super::{assert_has, codes, leads_to, record};
use crate::support::Client;
use crate::support::command::Bunko;
use crate::support::old_site::OldSite;

#[actix_web::test]
async fn a_dspace_site_keeps_its_addresses_and_its_base_url() {
    let (old, bunko) = (
        OldSite::start(json!({"kind": "dspace", "items": 5, "qualified": true})),
        Bunko::new().await,
    );
    assert_eq!(bunko.move_in(&old.url, &[])["shown_to_guests"], 4);
    bunko.assert_nothing_changes();
    let server = bunko.serve();
    let (guest, admin) = (&server.guest, bunko.admin(&server));

    assert_eq!(leads_to(guest, "/dspace/").await, "/");
    let page = leads_to(guest, "/dspace/handle/2115/102?locale=ja").await;
    let item = admin.get(&page.replace("/records/", "/api/v1/items/")).await.expect(200);
    let path = item["indexes"].as_array().unwrap().iter().flat_map(|path| path.as_array().unwrap());
    let names = Vec::from_iter(path.map(|index| index["name"]["ja"].as_str().unwrap()));
    assert_eq!(
        (names, &item["handle"]),
        (vec!["例示大学", "理学部", "学術論文"], &json!("2115/102"))
    );
    let whole = item.to_string();
    assert!(!whole.contains("depositor@") && !whole.contains("license.txt"), "{whole}");
    let collection = format!("/search?search_type=2&q={}", item["indexes"][0][2]["id"]);
    assert_eq!(leads_to(guest, "/dspace/handle/2115/4").await, collection);
    let cited = "/dspace/bitstream/2115/102/1/paper2.pdf";
    let bytes = Client::new(&old.url).get(cited).await.body;
    let with_handle = "/dspace/bitstream/handle/2115/102/paper2.pdf";
    for address in [cited, with_handle, &format!("{with_handle}?sequence=1&isAllowed=y")] {
        assert_eq!(guest.get(&leads_to(guest, address).await).await.body, bytes);
    }
    assert_eq!(guest.get("/dspace/bitstream/2115/103/2/members.pdf").await.status, 404);

    let asked = "verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:old.example.ac.jp:2115/102";
    let got = guest.get(&format!("/dspace/oai/request?{asked}")).await;
    let posted = guest.send(Method::POST, "/dspace/oai/request", |form| form.body(asked)).await;
    [got, posted].iter().for_each(|answer| assert_has(&answer.text(), &["研究 2", "情報, 太郎"]));

    let harvested = record(guest, "oai:old.example.ac.jp:2115/102").await;
    assert_has(
        &harvested,
        &["Example Press</dc:publisher>", "example.org/1</datacite:description>"],
    );
    assert!(
        !harvested.contains("<dcterms:alternative") && !harvested.contains("Joho"),
        "{harvested}"
    );

    old.set(json!({"withdrawn": [2], "edited": [5]})).await;
    let receipt = bunko.move_in(&old.url, &[]);
    assert_eq!(
        (&receipt["created"], receipt["updated"].as_array().unwrap().len()),
        (&json!([]), 2)
    );
    assert_eq!((guest.get(&page).await.status, admin.get(&page).await.status), (404, 200));
}

#[actix_web::test]
async fn a_harvested_record_keeps_its_id_its_oai_identifier_and_its_files() {
    let doi = r#"identifierType="JaLC">10.15017/0000000001<"#;
    for (format, parts) in [
        ("jpcoar_1.0", vec![doi]),
        ("junii2", vec![doi, ">例示大学紀要<", ">departmental bulletin paper<", ">VoR<"]),
        ("oai_dc", vec![r#""Issued">2024-03-01<"#, ">article<"]),
    ] {
        let old = OldSite::start(json!({"kind": "oai", "items": 5, "formats": [format]}));
        let bunko = Bunko::new().await;
        assert_eq!(bunko.move_in(&old.url, &[])["created"], json!([1, 2, 3, 5]), "{format}");
        bunko.assert_nothing_changes();
        let server = bunko.serve();
        let (guest, first) =
            (&server.guest, record(&server.guest, "oai:old.example.ac.jp:00000001").await);
        assert_has(&first, &[&parts[..], &["研究 1", "情報, 太郎", "/record/1/files/"]].concat());
        assert!(!first.contains(&old.url), "{first}");
        assert_eq!(leads_to(guest, "/view/2").await, "/records/2");
        assert_eq!(leads_to(guest, "/files/2/paper2.pdf").await, "/record/2/files/paper2.pdf");
        assert_has(&guest.get("/record/2/files/paper2.pdf").await.text(), &["Item 2,"]);
    }
}

#[actix_web::test]
async fn a_harvested_file_opens_only_as_its_record_says_or_with_a_warning() {
    let old = OldSite::start(json!({"kind": "oai", "items": 1, "formats": ["jpcoar_2.0"]}));
    for (rights, available, opens_on, warning) in [
        ("restricted access", "2099-04-01", None, Some("file_access_unclear")),
        ("metadata only access", "", None, Some("file_access_unclear")),
        ("embargoed access", "2099-04-01", Some("2099-04-01"), None),
        ("", "", None, Some("file_presumed_open")),
        ("", "2099-04-01", Some("2099-04-01"), Some("file_presumed_open")),
    ] {
        old.set(json!({"rights": rights, "available": available})).await;
        let bunko = Bunko::new().await;
        let receipt = bunko.move_in(&old.url, &[]);
        let told = codes(&receipt).into_iter().filter(|code| code.starts_with("file_"));
        assert_eq!(Vec::from_iter(told), Vec::from_iter(warning), "{receipt}");
        let server = bunko.serve();
        let item = bunko.admin(&server).get("/api/v1/items/1").await.expect(200);
        assert_eq!(item["files"][0]["embargo"].as_str(), opens_on, "{item}");
    }
}

/// Every record, without what tells the two sites apart: the address and the times.
async fn harvest(guest: &Client) -> Vec<String> {
    let feed = guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    let times = Regex::new("<datestamp>[^<]*</datestamp>").unwrap();
    let feed = times.replace_all(&feed, "").replace(&guest.url, "");
    let records =
        feed.split("<record>").skip(1).map(|rest| rest.split("</record>").next().unwrap());
    records.filter(|record| record.contains("<metadata>")).map(str::to_owned).collect()
}

#[actix_web::test]
async fn one_bunko_pulled_into_another_is_harvested_alike() {
    let (mut old, new) = (Bunko::new().await, Bunko::new().await);
    old.env.push(("BUNKO_RATE_LIMIT", "off".to_owned()));
    old.run(&["demo", "--items", "30"], 0);
    let (first, token) = (old.serve(), old.run(&["token", "create", "admin"], 0));
    new.move_in(&first.guest.url, &["--token", token["token"].as_str().unwrap()]);
    new.assert_nothing_changes();
    let (before, after) = (harvest(&first.guest).await, harvest(&new.serve().guest).await);
    assert!(before.len() >= 30 && before.len() == after.len(), "{} {}", before.len(), after.len());
    for (before, after) in before.iter().zip(&after) {
        assert_eq!(before, after);
    }
}
