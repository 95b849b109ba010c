//! Deposit in three steps.

use bunko::program::demo::pdf;
use bunko_shared::accounts::Role;
use bunko_shared::quick::{JournalPolicy, Manuscript, VersionPolicy};
use serde_json::{Value, json};

use crate::deposit::decide;
use crate::support::activities::{each, set_flow, started};
use crate::support::researchmap_stand_in::StandIn;
use crate::support::{Answer, Client, TestApp};

const START: &str = "/api/v1/quick-deposits";
const SETTINGS: &str = "/api/v1/settings/deposit";
const TITLE: &str = "Seasonal mixing in Lake Biwa";

async fn start() -> (TestApp, StandIn, Client) {
    let service = StandIn::start();
    let site = TestApp::start_with(|config| service.configure(config)).await;
    service.lay_out("/ra/10.5556", 200, json!([{"RA": "Crossref"}]));
    for (doi, title, family) in
        [("own", TITLE, "Mihon"), ("cited(1)", "Plankton of deep lakes", "Reidai")]
    {
        let work = json!({
            "DOI": format!("10.5556/{doi}"), "type": "journal-article", "title": [title], "page": "12-34",
            "author": [{"family": family, "given": "Hanako"}], "container-title": ["Lakes"], "volume": "3",
            "publisher": "Lake Society", "issued": {"date-parts": [[2026, 3]]},
            "funder": [{"name": "Mihon Fund", "award": ["JP26K00001"]}],
        });
        service.lay_out(&format!("/crossref/works/10.5556/{doi}"), 200, json!({"message": work}));
    }
    let user = site.user("hanako", Role::Contributor).await;
    (site, service, user)
}

async fn manuscript(user: &Client, title: &str, body: &str) -> Value {
    user.upload("paper.pdf", &pdf::paper(title, body).unwrap()).await
}

fn address(activity: &Value) -> String {
    format!("/api/v1/activities/{}", activity["id"].as_str().unwrap())
}

async fn change(user: &Client, activity: &str, edit: impl FnOnce(&mut Value)) {
    let mut draft = user.get(activity).await.expect(200)["draft"].take();
    edit(&mut draft);
    user.put(&format!("{activity}/draft"), draft).await.expect(200);
}

async fn add_file(user: &Client, activity: &str, name: &str, object_type: &str) {
    let mut file = user.upload(name, name.as_bytes()).await;
    file["object_type"] = json!(object_type);
    change(user, activity, |draft| draft["deposit"]["files"].as_array_mut().unwrap().push(file))
        .await;
}

pub async fn submit(user: &Client, activity: &str) -> Answer {
    let terms = user.get(SETTINGS).await.expect(200)["terms"].take();
    user.post(&format!("{activity}/decisions"), json!({"terms": terms})).await
}

/// A draft with its questions answered. Its DOI is looked up where a service answers.
pub async fn answered(user: &Client, version: &str) -> String {
    let file = user.upload("paper.pdf", version.as_bytes()).await;
    let activity =
        address(&user.post(START, json!({"file": file, "doi": "10.5556/own"})).await.expect(201));
    change(user, &activity, |draft| {
        draft["deposit"]["metadata"]["title"] = json!([{"value": TITLE, "xml:lang": "en"}]);
        draft["quick"]["version"] = json!(version);
        draft["quick"]["text"] = json!({"open": "now", "licence": "CC-BY-4.0"});
        draft["quick"]["data"] =
            json!({"open": "later", "opens_on": "2999-01-01", "licence": "CC0-1.0"});
    })
    .await;
    activity
}

async fn harvested(site: &TestApp) -> String {
    site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text()
}

#[actix_web::test]
async fn only_the_papers_own_doi_is_taken_from_its_pdf() {
    let (_site, service, user) = start().await;
    let citation = "Reidai H. (2020) Plankton of deep lakes. Lakes 3 (doi:10.5556/cited(1)).";
    let own = format!("Hanako Mihon. As in {citation} This is https://doi.org/10.5556/own.");
    let request = json!({"file": manuscript(&user, TITLE, &own).await});
    let draft = user.post(START, request).await.expect(201)["draft"].take();
    assert_eq!(draft["quick"]["doi"], "10.5556/own");
    let metadata = &draft["deposit"]["metadata"];
    assert_eq!(metadata["title"][0]["value"], TITLE);
    assert_eq!(metadata["fundingReference"][0]["jpcoar:awardNumber"][0]["value"], "JP26K00001");
    assert_eq!(draft["quick"]["text"], json!({"open": null, "opens_on": null, "licence": null}));
    assert_eq!(draft["quick"]["version"], Value::Null);

    for (title, body) in [
        ("My own study", format!("Taro Betsu. {citation} Reidai also found more.")),
        ("Comment on Plankton of deep lakes", "by Reidai, 10.5556/cited(1)".to_owned()),
    ] {
        let request = json!({"file": manuscript(&user, title, &body).await});
        let activity = user.post(START, request).await.expect(201);
        assert_eq!(activity["draft"]["quick"]["doi"], "", "{title}");
        let offered = json!([{"doi": "10.5556/cited(1)", "title": "Plankton of deep lakes"}]);
        assert_eq!(activity["draft"]["quick"]["suggestions"], offered);
        assert_eq!(activity["findings"][0]["code"], "no_doi_in_file");
    }

    service.lay_out("/ra/10.5556", 503, "");
    let unreadable = user.upload("broken.pdf", b"%PDF-1.4 and no more").await;
    for (request, code) in [
        (json!({"file": unreadable}), "no_doi_in_file"),
        (json!({"file": manuscript(&user, TITLE, "Mihon 10.5556/own").await}), "service_failed"),
        (
            json!({"file": manuscript(&user, TITLE, "Mihon").await, "doi": "10.5556/x"}),
            "service_failed",
        ),
    ] {
        let activity = user.post(START, request.clone()).await.expect(201);
        assert_eq!(activity["findings"][0]["code"], code);
        assert_eq!(activity["draft"]["deposit"]["files"][0]["sha256"], request["file"]["sha256"]);
        assert_eq!(activity["draft"]["quick"]["doi"], request["doi"].as_str().unwrap_or_default());
    }
    user.post(START, json!({"doi": "my paper"})).await.problem(422, "not_a_doi");
    user.post(START, json!({"doi": "10.5556/own", "thesis": true}))
        .await
        .problem(422, "thesis_with_doi");
}

#[actix_web::test]
async fn a_pdf_of_another_paper_is_noticed_when_the_doi_comes_first() {
    let (site, _service, user) = start().await;
    let activity = address(&user.post(START, json!({"doi": "10.5556/own"})).await.expect(201));
    let check = format!("{activity}/manuscript-check");
    for (title, body, named) in [
        ("1 Seasonal mixing in", "2 Lake Biwa 3 Hanako Mihon, Mihon University", None),
        ("An earlier title of the same paper", "Hanako Mihon doi:10.5556/OWN.", None),
        ("Scanned", "1", None),
        ("Plankton of deep lakes", "Hanako Reidai, Reidai University", Some("paper.pdf")),
        ("Plankton of deep lakes", "Hanako Reidai 10.5556/cited(1)", Some("10.5556/cited(1)")),
    ] {
        let mut file = manuscript(&user, title, body).await;
        file["object_type"] = json!("fulltext");
        change(&user, &activity, |draft| draft["deposit"]["files"] = json!([file])).await;
        let found = user.get(&check).await.expect(200);
        match named {
            Some(words) => assert!(found[0]["message"]["en"].as_str().unwrap().contains(words)),
            None => assert_eq!(found, json!([]), "{title}"),
        }
    }
    assert_eq!(site.admin.get(&check).await.expect(200)[0]["code"], "another_paper");
    site.user("stranger", Role::Contributor).await.get(&check).await.expect(404);
}

#[actix_web::test]
async fn a_failed_look_up_is_forgotten_with_its_doi_and_a_closed_file_needs_no_licence() {
    let (_site, service, user) = start().await;
    service.lay_out("/crossref/works/10.5556/typo", 404, "");
    let activity = address(&user.post(START, json!({"doi": "10.5556/typo"})).await.expect(201));
    add_file(&user, &activity, "paper.pdf", "fulltext").await;
    add_file(&user, &activity, "patients.csv", "dataset").await;
    assert_eq!(each(&user.get(&activity).await.expect(200)["findings"], "severity"), ["warning"]);
    change(&user, &activity, |draft| {
        draft["deposit"]["metadata"]["title"] = json!([{"value": TITLE, "xml:lang": "en"}]);
        let closed = json!({"open": "closed"});
        draft["quick"] =
            json!({"doi": "10.5556/own", "version": "accepted", "text": closed, "data": closed});
    })
    .await;
    assert_eq!(user.get(&activity).await.expect(200)["findings"], json!([]));
    let files = submit(&user, &activity).await.expect(200)["draft"]["deposit"]["files"].take();
    assert_eq!(each(&files, "access"), ["not_published", "not_published"]);
}

#[test]
fn answers_that_go_against_a_journals_policy_are_named() {
    let allowed = VersionPolicy {
        version: Manuscript::Accepted,
        allowed: Some(true),
        embargo_months: Some(12),
        funded_embargo_months: None,
        licence: "CC BY-NC".to_owned(),
        notes: String::new(),
    };
    let forbidden = VersionPolicy { allowed: Some(false), ..allowed.clone() };
    let later = |day: &str| json!({"open": "later", "opens_on": day, "licence": "CC-BY-NC-4.0"});
    for (policy, issued, answer, expected) in [
        (&forbidden, "2020", json!({"open": "now"}), "policy_forbids_version"),
        (&forbidden, "2020", later("2999-01-01"), "policy_forbids_version"),
        (&forbidden, "2020", json!({"open": "closed"}), ""),
        (&allowed, "2026-03-15", json!({"open": "now"}), "policy_embargo"),
        (&allowed, "2026-03-15", later("2027-03-14"), "policy_embargo"),
        (&allowed, "2026-03-15", later("2027-03-15"), ""),
        (&allowed, "", json!({"open": "now"}), "policy_embargo"),
        (&allowed, "2020", json!({"open": "now", "licence": ""}), ""),
        (&allowed, "2020", json!({"open": "now", "licence": "CC-BY-4.0"}), "policy_licence"),
    ] {
        let sharing = serde_json::from_value(answer.clone()).unwrap();
        let found = policy.objections(&sharing, issued, false, "2026-12-01".parse().unwrap());
        let codes = String::from_iter(found.into_iter().map(|finding| finding.code));
        assert_eq!(codes, expected, "{issued} {answer}");
    }
}

#[actix_web::test]
async fn starting_or_submitting_twice_makes_no_twin() {
    let (site, _service, user) = start().await;
    let first = user.post(START, json!({"doi": "10.5556/own"})).await.expect(201);
    let file = user.upload("paper.pdf", b"accepted").await;
    let stranger = site.user("stranger", Role::Contributor).await;
    stranger.post(START, json!({"file": file})).await.expect(422);
    for request in
        [json!({"doi": "https://doi.org/10.5556/OWN", "file": file}), json!({"file": file})]
    {
        let again = user.post(START, request).await.expect(200);
        assert_eq!(again["id"], first["id"]);
        assert_eq!(each(&again["draft"]["deposit"]["files"], "name"), ["paper.pdf"]);
    }
    let activity = address(&first);
    let refusal = submit(&user, &activity).await.expect(422);
    assert_eq!(each(&refusal["errors"], "code"), ["no_version", "no_openness", "no_licence"]);

    let activity = answered(&user, "published").await;
    submit(&user, &activity).await.expect(200);
    submit(&user, &activity).await.expect(403);
    let approved = decide(&site.admin, &activity, json!({"indexes": [1]})).await;
    assert_eq!(approved["agreements"].as_array().unwrap().len(), 1);
    assert!(harvested(&site).await.contains(r#"relationType="isIdenticalTo""#));
    let late = address(&stranger.post(START, json!({"doi": "10.5556/own"})).await.expect(201));
    assert_eq!(stranger.get(&format!("{late}/duplicates")).await.expect(200)[0]["same"][0], "doi");
}

#[actix_web::test]
async fn a_paper_and_its_data_are_returned_given_up_and_published_together() {
    let (site, _service, user) = start().await;
    let activity = answered(&user, "accepted").await;
    add_file(&user, &activity, "depths.csv", "dataset").await;
    submit(&user, &activity).await.expect(200);
    let mut corrected = site.admin.get(&activity).await.expect(200)["draft"]["deposit"].take();
    corrected["files"][0]["opens_on"] = json!("2998-04-01");
    site.admin.put(&format!("{activity}/deposit"), corrected).await.expect(200);
    let returned = decide(&site.admin, &activity, json!({"decision": "return"})).await;
    assert_eq!(returned["draft"]["quick"]["text"]["opens_on"], "2998-04-01");
    submit(&user, &activity).await.expect(200);
    decide(&site.admin, &activity, json!({"decision": "reject"})).await;
    for id in [1, 2] {
        site.admin.get(&format!("/api/v1/items/{id}")).await.expect(404);
    }

    let activity = started(&user, json!({"again": activity.rsplit('/').next()})).await;
    assert_eq!(
        submit(&user, &activity).await.expect(200)["steps"][1]["step"]["action"],
        "approval"
    );
    let (decisions, grant) = (format!("{activity}/decisions"), json!({"agency": "JaLC"}));
    assert_eq!(
        site.admin.post(&decisions, json!({})).await.expect(422)["errors"][0]["code"],
        "no_index"
    );
    let closed = site.index(0, "非公開").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"public": false}))
        .await
        .expect(200);
    site.admin.post(&decisions, json!({"indexes": [closed], "grant": grant})).await.expect(422);
    let done = decide(&site.admin, &activity, json!({"indexes": [1], "grant": grant})).await;
    let (paper, data) = (&done["item"], &done["links"][0]["item"]);

    let view = site.guest.get(&format!("/api/v1/items/{paper}")).await.expect(200);
    assert!(view["doi"]["doi"].as_str().unwrap().starts_with("10.5555/"));
    assert_eq!(each(&view["files"], "embargo"), ["2998-04-01"]);
    let view = site.guest.get(&format!("/api/v1/items/{data}")).await.expect(200);
    assert_eq!(
        (&view["title"], &view["item_type"]),
        (&json!(format!("Data for “{TITLE}”")), &json!(6))
    );
    assert_eq!(each(&view["files"], "embargo"), ["2999-01-01"]);
    let feed = harvested(&site).await;
    let relation = |kind: &str| {
        let rest = feed.split_once(&format!(r#"relationType="{kind}""#)).expect(kind).1;
        rest.split_once("</jpcoar:relatedIdentifier>").unwrap().0
    };
    assert!(relation("isVersionOf").ends_with("https://doi.org/10.5556/own"));
    for (from, kind, to) in [(paper, "isSupplementedBy", data), (data, "isSupplementTo", paper)] {
        assert!(relation(kind).ends_with(&format!("/records/{to}")), "{feed}");
        let links = site.guest.get(&format!("/api/v1/items/{from}/links")).await.expect(200);
        assert_eq!(
            (each(&links, "item"), each(&links, "relation")),
            (vec![to], vec![&json!(kind)])
        );
    }
    assert_eq!((feed.matches(">JP26K00001<").count(), feed.matches(">AM<").count()), (2, 1));
}

#[actix_web::test]
async fn a_file_that_the_library_closed_stays_closed() {
    let (site, _service, user) = start().await;
    let activity = answered(&user, "accepted").await;
    for name in ["depths.csv", "patients.csv"] {
        add_file(&user, &activity, name, "dataset").await;
    }
    let mut deposit = submit(&user, &activity).await.expect(200)["draft"]["deposit"].take();
    let mut letter = site.admin.upload("letter.txt", b"permission").await;
    letter["access"] = json!("not_published");
    deposit["files"][2]["access"] = json!("not_published");
    deposit["files"].as_array_mut().unwrap().push(letter);
    site.admin.put(&format!("{activity}/deposit"), deposit).await.expect(200);
    decide(&site.admin, &activity, json!({"decision": "return"})).await;
    change(&user, &activity, |draft| {
        draft["quick"]["corrected"] = json!([]);
        draft["quick"]["data"] = json!({"open": "now", "licence": ""});
        draft["deposit"]["files"].as_array_mut().unwrap().remove(2);
    })
    .await;
    add_file(&user, &activity, "patients.csv", "dataset").await;
    let files = submit(&user, &activity).await.expect(200)["draft"]["deposit"]["files"].take();
    assert_eq!(each(&files, "access"), ["open", "open", "not_published", "not_published"]);
    assert_eq!(files[1]["opens_on"], Value::Null);
}

#[actix_web::test]
async fn a_supervisor_approves_and_the_library_files() {
    let (site, _service, user) = start().await;
    let supervisor = site.user("supervisor", Role::Contributor).await;
    let approval = json!({"action": "approval", "limited_to": {"users": [supervisor.user]}});
    set_flow(&site, json!([{"action": "item_registration"}, approval])).await;
    let activity = answered(&user, "accepted").await;
    add_file(&user, &activity, "depths.csv", "dataset").await;
    submit(&user, &activity).await.expect(200);
    assert_eq!(supervisor.get(&activity).await.expect(200)["can_file"], false);
    supervisor.post(&format!("{activity}/decisions"), json!({"indexes": [1]})).await.expect(403);
    assert_eq!(decide(&supervisor, &activity, json!({})).await["status"], "in_progress");
    assert_eq!(site.admin.get(&activity).await.expect(200)["can_file"], true);
    let done = decide(&site.admin, &activity, json!({"indexes": [1]})).await;

    // The paper names its data for good, but deleted data does not count.
    let data = async || {
        let report = site.admin.get("/api/v1/mandate/report").await.expect(200);
        let works = user.get("/api/v1/my-works?state=open").await.expect(200);
        (report["total"]["with_data"].clone(), works["works"]["hits"][0]["data"].clone())
    };
    let id = &done["links"][0]["item"];
    assert_eq!(data().await, (json!(1), json!([format!("{}/records/{id}", site.guest.url)])));
    site.admin.delete(&format!("/api/v1/items/{id}")).await.expect(204);
    assert_eq!(data().await, (json!(0), json!([])));
}

#[actix_web::test]
async fn the_terms_are_kept_as_agreed_and_no_flow_skips_the_library() {
    let (site, _service, user) = start().await;
    set_flow(&site, json!([{"action": "item_registration"}])).await;
    let activity = answered(&user, "accepted").await;
    let (decisions, old) = (format!("{activity}/decisions"), user.get(SETTINGS).await.expect(200));
    assert_eq!(
        user.post(&decisions, json!({})).await.expect(422)["errors"][0]["code"],
        "terms_not_agreed"
    );
    site.admin.put(SETTINGS, json!({"terms": {"ja": "条件", "en": " "}})).await.expect(422);
    let new = json!({"terms": {"ja": "条件", "en": "Terms"}});
    site.admin.put(SETTINGS, new.clone()).await.expect(200);
    user.post(&decisions, json!({"terms": old["terms"]})).await.problem(409, "terms_changed");
    change(&user, &activity, |draft| {
        draft["quick"] = Value::Null;
        draft["deposit"]["indexes"] = json!([1]);
    })
    .await;
    let waiting = submit(&user, &activity).await.expect(200);
    assert_eq!(
        (&waiting["status"], &waiting["draft"]["deposit"]["indexes"]),
        (&json!("in_progress"), &json!([]))
    );
    site.admin.put(SETTINGS, old).await.expect(200);
    let agreement = site.admin.get(&activity).await.expect(200)["agreements"][0].take();
    assert_eq!(
        (&agreement["terms"], &agreement["user"]["name"]),
        (&new["terms"], &json!("hanako"))
    );
}

#[actix_web::test]
async fn a_thesis_needs_its_author_and_a_summary_while_its_full_text_waits() {
    let (site, _service, user) = start().await;
    let mut profile = site.guest.get("/api/v1/site").await.expect(200)["profile"].take();
    profile["institution"] = json!({"ja": "見本大学", "en": ""});
    site.admin.put("/api/v1/site/profile", profile).await.expect(200);
    let activity = address(&user.post(START, json!({"thesis": true})).await.expect(201));
    for (name, object_type) in [("a.pdf", "abstract"), ("b.pdf", "other"), ("c.pdf", "fulltext")] {
        add_file(&user, &activity, name, object_type).await;
    }
    change(&user, &activity, |draft| {
        draft["deposit"]["metadata"]["title"] =
            json!([{"value": "琵琶湖の研究", "xml:lang": "ja"}]);
        draft["quick"]["text"] = json!({"open": "later", "opens_on": "2999-01-01", "licence": ""});
    })
    .await;
    assert_eq!(
        each(&submit(&user, &activity).await.expect(422)["errors"], "code"),
        ["no_thesis_author", "no_thesis_summary"]
    );
    let author = json!([{"jpcoar:creatorName": [{"value": "見本, 花子", "xml:lang": "ja"}]}]);
    change(&user, &activity, |draft| draft["deposit"]["metadata"]["creator"] = author).await;
    add_file(&user, &activity, "d.pdf", "summary").await;
    submit(&user, &activity).await.expect(200);
    decide(&site.admin, &activity, json!({"indexes": [1]})).await;
    let files = site.guest.get("/api/v1/items/1").await.expect(200)["files"].take();
    let labels = Vec::from_iter(each(&files, "file").into_iter().map(|file| &file["label"]));
    assert_eq!(labels, ["要旨", "審査結果の要旨", "全文", "要約"]);
    assert_eq!(each(&files, "downloadable"), [true, true, false, true]);
    let feed = harvested(&site).await;
    assert!(feed.contains(">doctoral thesis<"));
    assert!(feed.contains(">見本大学</jpcoar:degreeGrantorName>"), "{feed}");
    let page = site.guest.get("/records/1?lang=ja").await.text();
    let shown =
        ["version-note\"", "file-role\"", "審査結果の要旨"].map(|words| page.contains(words));
    assert_eq!(shown, [false, false, true], "{page}");
}

#[actix_web::test]
async fn scpj_is_asked_only_once_it_is_switched_on_and_an_empty_value_is_unknown() {
    let (site, service, user) = start().await;
    let entry = json!({
        "journal_title": "湖沼", "policy_url": "javascript:alert(1)",
        "published_archivability": "可", "published_location_ir": "", "published_embargo_general_months": "",
        "accepted_archivability": "可", "accepted_location_ir": "TRUE",
        "accepted_embargo_general_months": "12", "accepted_embargo_funded_months": "6",
        "submitted_archivability": "不可",
    });
    service.lay_out("/scpj/by_issn/1880-697X.json", 200, entry);
    service.lay_out("/scpj/by_issn/0028-0836.json", 404, "");
    let path = "/api/v1/lookup/journal-policy?issn=../x,0028-0836,1880697x";
    assert_eq!(user.get(path).await.expect(200), Value::Null);
    assert!(service.state().paths.is_empty());

    site.admin.put(SETTINGS, json!({"journal_policies": true})).await.expect(200);
    let policy: JournalPolicy = serde_json::from_value(user.get(path).await.expect(200)).unwrap();
    let allowed = Vec::from_iter(policy.versions.iter().map(|version| version.allowed));
    assert_eq!((allowed, &policy.url), (vec![None, Some(true), Some(false)], &None));
    assert_eq!(policy.versions[0].embargo_end("2026-03-15", false), None);
    for (issued, is_funded, end) in [
        ("2026-03-15", false, "2027-03-15"),
        ("2026-03", true, "2026-10-01"),
        ("2026", false, "2028-01-01"),
    ] {
        assert_eq!(
            policy.proposal(is_funded).unwrap().embargo_end(issued, is_funded),
            end.parse().ok()
        );
    }
    service.lay_out("/scpj/by_issn/1880-697X.json", 503, "");
    user.get(path).await.problem(502, "service_failed");
}
