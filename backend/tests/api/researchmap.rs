use bunko::researchmap::queue;
use bunko::{jobs, server};
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::authors::{author, paper_by};
use crate::support::command::Bunko;
use crate::support::imports::{TITLE, TYPE, weko_table};
use crate::support::researchmap_stand_in::{CLIENT_ID, ELSEWHERE, FORBIDS, KEY, StandIn, new_key};
use crate::support::{Client, TestApp, until};

const SETTINGS: &str = "/api/v1/researchmap/settings";
const HANAKO: &str = "mihon_hanako";
const TARO: &str = "mihon_taro";

struct Scene {
    site: TestApp,
    service: StandIn,
    authors: Vec<i64>,
}

async fn add_authors(admin: &Client, permalinks: &[&str]) -> Vec<i64> {
    let mut ids = Vec::new();
    for permalink in permalinks {
        ids.push(
            author(admin, "研究者", json!([{"scheme": "researchmap", "value": permalink}])).await,
        );
    }
    ids
}

/// Each author's status on item 1, followed by the end of its reason's code.
async fn statuses(admin: &Client) -> Vec<String> {
    let sendings = admin.get("/api/v1/items/1/researchmap").await.expect(200);
    let line = |sending: &Value| {
        [&sending["status"], &sending["reason"]["code"]]
            .iter()
            .filter_map(|part| part.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    sendings
        .as_array()
        .unwrap()
        .iter()
        .map(|sending| line(sending).replace("researchmap_", ""))
        .collect()
}

impl Scene {
    async fn new(merge_mode: &str, permalinks: &[&str]) -> Self {
        let service = StandIn::start();
        let site = TestApp::start_with(|config| service.configure(config)).await;
        let options = json!({"client_id": CLIENT_ID, "merge_mode": merge_mode});
        site.admin
            .put(SETTINGS, json!({"options": options, "private_key": KEY.serialize_pem()}))
            .await
            .expect(200);
        Self { authors: add_authors(&site.admin, permalinks).await, site, service }
    }

    async fn usual(permalinks: &[&str]) -> Self {
        Self::new("similar_merge_similar_data", permalinks).await
    }

    fn paper(&self, title: &str) -> Value {
        let mut paper = paper_by(title, &self.authors);
        paper["researchmap"] = json!(true);
        paper
    }

    async fn settled(&self) -> Vec<String> {
        self.site.run_jobs().await;
        statuses(&self.site.admin).await
    }

    async fn publish(&self, paper: Value) -> Vec<String> {
        self.site.publish(paper).await;
        self.settled().await
    }

    async fn edit(&self, paper: Value) -> Vec<String> {
        self.site.admin.put("/api/v1/items/1", paper).await.expect(200);
        self.settled().await
    }

    async fn send_now(&self) -> Vec<String> {
        self.site.admin.post("/api/v1/items/1/researchmap", json!({})).await.expect(202);
        self.settled().await
    }

    async fn run_due(&self) {
        jobs::run_due(&self.site.app, server::background::JOB_HANDLERS).await.unwrap();
    }

    fn requests(&self) -> usize {
        self.service.state().requests.len()
    }
}

#[actix_web::test]
async fn a_correction_reaches_each_author_once_in_every_merge_mode() {
    for mode in ["similar_merge_similar_data", "similar_merge_input_data", "merge", "force"] {
        let scene = Scene::new(mode, &[HANAKO, TARO]).await;
        assert_eq!(scene.publish(scene.paper("誤った題")).await, ["written"; 2], "{mode}");
        let line = scene.service.state().requests[0][0].clone();
        assert!(
            line[mode].is_object() || mode.ends_with(line["priority"].as_str().unwrap()),
            "{line}"
        );

        scene.service.state().outages.extend([503, 503]);
        scene.service.state().tokens.clear();
        let mut corrected = scene.paper("正しい題");
        corrected["metadata"]["publisher"] = json!([]);
        assert_eq!(scene.edit(corrected).await, ["written"; 2]);
        assert_eq!(scene.send_now().await, ["written"; 2]);
        for permalink in [HANAKO, TARO] {
            let fields = scene.service.only(permalink).fields;
            assert_eq!(
                (&fields["paper_title"], &fields["publisher"]),
                (&json!({"ja": "正しい題"}), &Value::Null)
            );
        }
    }
}

#[actix_web::test]
async fn one_author_does_not_sink_the_others() {
    let scene = Scene::usual(&[ELSEWHERE, HANAKO, FORBIDS, "", "owner", TARO, HANAKO]).await;
    scene.service.add(
        "owner",
        "published_papers",
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31"}),
        true,
    );
    scene.service.state().clashes = Some(TARO.to_owned());
    assert_eq!(
        scene.publish(scene.paper("論文")).await,
        [
            "failed no_researcher",
            "written",
            "failed forbidden",
            "not_sent no_permalink",
            "kept researchers_own",
            "written",
            "not_sent same_researcher"
        ]
    );
    assert_eq!(scene.service.state().entries.len(), 3);
    let admin = &scene.site.admin;
    assert_eq!(
        admin.get("/api/v1/researchmap/sendings?status=failed").await.expect(200)["total"],
        2
    );

    let found = json!({"names": [{"family": "見本"}], "identifiers": [{"scheme": "researchmap", "value": "latecomer"}]});
    admin.put("/api/v1/authors/4", found).await.expect(200);
    assert_eq!(scene.settled().await[3], "written");
    admin.post("/api/v1/researchmap/sendings", json!([{"item": 1, "author": 5}])).await.expect(202);
    assert_eq!(scene.settled().await[4], "kept researchers_own");
    assert_eq!(scene.service.state().requests.last().unwrap().len(), 1);
}

#[actix_web::test]
async fn a_clash_after_the_check_resends_only_its_own_line() {
    let scene = Scene::new("force", &[HANAKO, TARO]).await;
    scene.service.state().clashes = Some(TARO.to_owned());
    assert_eq!(scene.publish(scene.paper("論文")).await, ["written"; 2]);
    assert_eq!(scene.service.state().entries.len(), 2);
}

#[actix_web::test]
async fn a_lost_answer_makes_no_duplicate_even_by_force_and_after_an_edit() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.service.state().loses_answer = true;
    scene.site.publish(scene.paper("誤った題")).await;
    scene.run_due().await;
    assert_eq!(scene.edit(scene.paper("正しい題")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "正しい題");
}

#[actix_web::test]
async fn retries_and_polling_end_and_sending_again_works() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.service.state().outages.extend([500; 6]);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed service_failed"]);
    assert_eq!(scene.requests(), 6);

    scene.service.state().stays_busy = true;
    assert_eq!(scene.send_now().await, ["failed no_result"]);
    scene.service.state().stays_busy = false;
    assert_eq!(scene.send_now().await, ["written"]);

    scene.service.state().entries.clear();
    assert_eq!(scene.edit(scene.paper("改題")).await, ["failed achievement_gone"]);
    assert_eq!(scene.send_now().await, ["written"]);
    scene.service.only(HANAKO);
}

#[actix_web::test]
async fn the_token_goes_to_no_other_origin() {
    let (scene, other) = (Scene::usual(&[HANAKO]).await, StandIn::start());
    scene.service.state().results_origin = Some(other.url.clone());
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed foreign_address"]);
    assert!(other.state().paths.is_empty());
}

#[actix_web::test]
async fn an_item_goes_when_it_opens_and_at_the_set_time() {
    let scene = Scene::usual(&[HANAKO]).await;
    let options = json!({"client_id": CLIENT_ID, "daily_at": "02:30:00"});
    scene.site.admin.put(SETTINGS, json!({"options": options})).await.expect(200);
    let mut paper = scene.paper("論文");
    paper["publish_date"] = json!("2090-04-01");
    assert_eq!(scene.publish(paper).await, ["not_sent not_public"]);

    scene.site.set_time("2090-03-31T17:29:00Z");
    queue::release_opened(&scene.site.app.db).await.unwrap();
    scene.run_due().await;
    assert_eq!(
        (statuses(&scene.site.admin).await, scene.requests()),
        (vec!["waiting".to_owned()], 0)
    );
    scene.site.set_time("2090-03-31T17:31:00Z");
    scene.run_due().await;
    assert_eq!(scene.requests(), 1);
}

#[actix_web::test]
async fn the_switch_decides_unless_someone_sends_the_item() {
    let scene = Scene::usual(&[HANAKO]).await;
    assert_eq!(scene.publish(paper_by("初稿", &[1])).await, ["not_sent switched_off"]);
    let preview = scene.site.admin.get("/api/v1/items/1/researchmap/preview").await.expect(200);
    scene
        .site
        .user("other", Role::Contributor)
        .await
        .post("/api/v1/items/1/researchmap", json!({}))
        .await
        .expect(403);
    assert_eq!(scene.send_now().await, ["written"]);
    assert_eq!(preview["authors"][0]["lines"][0], scene.service.state().requests[0][0].to_string());

    scene.edit(paper_by("第二稿", &[1])).await;
    scene.edit(scene.paper("第二稿")).await;
    assert_eq!(scene.requests(), 2, "a change that researchmap would not see is not sent");
    scene.site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await;
    scene.settled().await;
    scene.edit(paper_by("第三稿", &[1])).await;
    let fields = scene.service.only(HANAKO).fields;
    assert_eq!(
        (&fields["paper_title"]["ja"], &fields["identifiers"]["doi"]),
        (&json!("第二稿"), &json!(["10.5555/0000000001"]))
    );
}

#[actix_web::test]
async fn each_type_meets_the_language_rule_and_the_limits_and_replaces_the_last() {
    let scene = Scene::usual(&[HANAKO]).await;
    let mut paper = scene.paper(&"題".repeat(501));
    paper["item_type"] = json!(7);
    let metadata = &mut paper["metadata"];
    metadata["creator"][0]["jpcoar:creatorName"] =
        json!([{"value": "見本", "xml:lang": "ja"}, {"value": "Mihon", "xml:lang": "en"}]);
    metadata["description"] =
        json!([{"value": "An abstract", "xml:lang": "en", "descriptionType": "Abstract"}]);
    metadata["sourceIdentifier"] = json!([{"value": "03178471", "identifierType": "PISSN"}, {"value": "1234-5678", "identifierType": "EISSN"}]);
    let related = |kind, doi| json!({"relationType": kind, "jpcoar:relatedIdentifier": [{"value": doi, "identifierType": "DOI"}]});
    metadata["relation"] = json!([
        related("isVersionOf", "https://doi.org/10.5555/same"),
        related("references", "https://doi.org/10.5555/cited")
    ]);
    metadata["conference"] = json!([{"jpcoar:conferenceName": [{"value": "見本学会"}], "jpcoar:conferenceDate": [{"startYear": "2026", "startMonth": "3"}]}]);
    scene.publish(paper.clone()).await;
    let fields = scene.service.only(HANAKO).fields;
    assert_eq!(fields["identifiers"], json!({"doi": ["10.5555/same"], "issn": ["0317-8471"]}));
    assert_eq!(
        (&fields["authors"], &fields["description"]),
        (&json!({"ja": [{"name": "見本"}]}), &json!({"ja": "An abstract"}))
    );

    for (resource_type, kind, field, value) in [
        ("technical report", "misc", "misc_type", "technical_report"),
        ("map", "books_etc", "book_type", "map"),
        ("conference poster", "presentations", "from_event_date", "2026-03"),
        ("software", "works", "from_date", "2026-03-31"),
    ] {
        paper["metadata"]["type"] = json!([{"value": resource_type}]);
        assert_eq!(scene.edit(paper.clone()).await, ["written"], "{kind}");
        let entry = scene.service.only(HANAKO);
        assert_eq!((entry.kind.as_str(), &entry.fields[field]), (kind, &json!(value)));
    }
    paper["metadata"]["type"] = json!([{"value": "dataset"}]);
    assert_eq!(scene.edit(paper).await, ["not_sent unsupported_type"]);
}

#[actix_web::test]
async fn lines_over_ten_megabytes_go_in_several_requests() {
    let permalinks: Vec<String> = (0..12).map(|number| format!("mihon{number}")).collect();
    let scene = Scene::usual(&permalinks.iter().map(String::as_str).collect::<Vec<_>>()).await;
    let mut paper = scene.paper("大型共同研究");
    let creator = json!({"jpcoar:creatorName": [{"value": "名".repeat(500), "xml:lang": "ja"}]});
    paper["metadata"]["creator"].as_array_mut().unwrap().extend(vec![creator; 600]);
    assert_eq!(scene.publish(paper).await, ["written"; 12]);
    assert_eq!(scene.requests(), 2);
}

#[actix_web::test]
async fn the_key_is_checked_tested_and_never_returned() {
    let scene = Scene::usual(&[HANAKO]).await;
    let (admin, test) = (&scene.site.admin, "/api/v1/researchmap/test");
    let setup = admin.get(SETTINGS).await;
    assert!(setup.expect(200)["has_key"] == true && !setup.text().contains("PRIVATE"));
    admin.post(test, json!({})).await.expect(204);
    scene.site.user("staff", Role::CommunityAdministrator).await.get(SETTINGS).await.expect(403);

    let with_key = |key: String| json!({"options": {"client_id": CLIENT_ID}, "private_key": key});
    admin.put(SETTINGS, with_key(KEY.public_key_pem())).await.problem(422, "researchmap_bad_key");
    admin.put(SETTINGS, with_key(new_key().serialize_pem())).await.expect(200);
    admin.post(test, json!({})).await.problem(502, "researchmap_key_refused");
    assert_eq!(scene.publish(scene.paper("論文")).await, ["failed key_refused"]);
    admin.put(SETTINGS, with_key(String::new())).await.expect(200);
    admin
        .post("/api/v1/items/1/researchmap", json!({}))
        .await
        .problem(409, "researchmap_not_set_up");
}

#[actix_web::test]
async fn killing_the_server_between_sending_and_polling_loses_and_repeats_nothing() {
    let (service, mut bunko) = (StandIn::start(), Bunko::new().await);
    bunko.write("key.pem", KEY.serialize_pem());
    bunko.env.extend([
        ("BUNKO_RESEARCHMAP_URL", service.url.clone()),
        ("BUNKO_RESEARCHMAP_CLIENT_ID", CLIENT_ID.to_owned()),
        ("BUNKO_RESEARCHMAP_KEY_FILE", "key.pem".to_owned()),
    ]);
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    admin.put(SETTINGS, json!({"options": {"merge_mode": "force"}})).await.expect(200);
    admin
        .post(
            "/api/v1/indexes",
            json!({"parent": 0, "name": {"ja": "紀要", "en": "Bulletin"}, "public": true}),
        )
        .await
        .expect(201);
    admin
        .post("/api/v1/items", paper_by("論文", &add_authors(&admin, &[HANAKO, TARO]).await))
        .await
        .expect(201);
    service.state().stays_busy = true;
    admin.post("/api/v1/items/1/researchmap", json!({})).await.expect(202);
    until(async || !service.state().requests.is_empty()).await;
    drop(server);

    service.state().stays_busy = false;
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    until(async || statuses(&admin).await == ["written"; 2]).await;
    assert_eq!(service.state().entries.len(), 2);
}

#[actix_web::test]
async fn the_achievement_that_the_form_was_filled_in_from_is_updated_and_not_repeated() {
    let symposium = json!({"paper_title": {"ja": "元の題"}, "publication_date": "2020", "published_paper_type": "symposium"});
    for (kind, title, resource_type, fields) in [
        ("published_papers", "paper_title", "conference paper", symposium),
        ("others", "other_title", "other", json!({"other_title": {"ja": "元の題"}})),
    ] {
        let (scene, subtype) =
            (Scene::usual(&[HANAKO]).await, fields["published_paper_type"].clone());
        let page = format!(
            "https://researchmap.jp/{HANAKO}/{kind}/{}",
            scene.service.add(HANAKO, kind, fields, false)
        );
        let mut paper = scene.paper("直した題");
        paper["item_type"] = json!(7);
        paper["metadata"]["type"] = json!([{"value": resource_type}]);
        paper["metadata"]["relation"] = json!([{"relationType": "isVersionOf", "jpcoar:relatedIdentifier": [{"value": page, "identifierType": "URI"}]}]);
        assert_eq!(scene.publish(paper).await, ["written"]);
        assert_eq!(scene.send_now().await, ["written"]);
        let fields = scene.service.only(HANAKO).fields;
        assert_eq!(
            (&fields[title]["ja"], &fields["published_paper_type"]),
            (&json!("直した題"), &subtype)
        );
    }
}

#[actix_web::test]
async fn other_goes_to_misc_or_by_a_setting_to_others() {
    for (other_to_others, kind) in [(false, "misc"), (true, "others")] {
        let scene = Scene::usual(&[HANAKO]).await;
        let options = json!({"client_id": CLIENT_ID, "other_to_others": other_to_others});
        scene.site.admin.put(SETTINGS, json!({"options": options})).await.expect(200);
        let mut paper = scene.paper("資料");
        paper["metadata"]["type"] = json!([{"value": "other"}]);
        assert_eq!(scene.publish(paper).await, ["written"]);
        assert_eq!(scene.service.only(HANAKO).kind, kind);
    }
}

#[actix_web::test]
async fn two_items_never_share_an_achievement() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.publish(scene.paper("編集後記")).await;
    scene.publish(scene.paper("編集後記")).await;
    let second = scene.site.admin.get("/api/v1/items/2/researchmap").await.expect(200);
    assert_eq!(second[0]["reason"]["code"], "researchmap_taken_for_another");
    scene.site.admin.put("/api/v1/items/2", scene.paper("編集後記 (第2号)")).await.expect(200);
    scene.settled().await;
    let titles = Vec::from_iter(
        scene
            .service
            .state()
            .entries
            .values()
            .map(|entry| entry.fields["paper_title"]["ja"].clone()),
    );
    assert_eq!(titles, ["編集後記", "編集後記 (第2号)"]);
}

#[actix_web::test]
async fn an_edit_that_is_undone_after_a_lost_answer_is_undone_there_too() {
    let scene = Scene::usual(&[HANAKO]).await;
    scene.publish(scene.paper("甲")).await;
    scene.service.state().loses_answer = true;
    scene.site.admin.put("/api/v1/items/1", scene.paper("乙")).await.expect(200);
    scene.run_due().await;
    assert_eq!(scene.edit(scene.paper("甲")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"], json!({"ja": "甲"}));
}

#[actix_web::test]
async fn a_request_that_was_turned_away_is_repeated_in_the_same_merge_mode() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.service.state().outages.extend([409, 409]);
    assert_eq!(scene.publish(scene.paper("論文")).await, ["written"]);
    assert!(scene.service.state().requests[2][0]["force"].is_object());
}

#[actix_web::test]
async fn what_the_researcher_deleted_or_owns_is_left_alone() {
    let scene = Scene::usual(&[HANAKO, "owner"]).await;
    scene.service.add(
        "owner",
        "published_papers",
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31"}),
        true,
    );
    scene.publish(scene.paper("論文")).await;
    scene.service.state().entries.retain(|_, entry| entry.own);
    let mut paper = scene.paper("改題");
    for resource_type in ["departmental bulletin paper", "technical report"] {
        paper["metadata"]["type"] = json!([{"value": resource_type}]);
        assert_eq!(
            scene.edit(paper.clone()).await,
            ["failed achievement_gone", "kept researchers_own"]
        );
    }
    assert!(scene.service.state().requests.iter().flatten().all(|line| line["delete"].is_null()));
}

#[actix_web::test]
async fn a_migrated_item_corrects_what_its_earlier_site_sent() {
    let scene = Scene::usual(&[HANAKO]).await;
    let table = weko_table(
        &["#.id", ".metadata.path[0]", ".publish_status", TITLE, TYPE],
        &["1|1|public|誤った題|journal article"],
    );
    let site = &scene.site;
    site.run_import(
        &site.check_import(&[("a.tsv", table.as_bytes())], json!({"migrate": true})).await,
    )
    .await;
    let link = json!([{"@id": format!("{}/records/1", site.guest.url), "label": "url"}]);
    scene.service.add(
        HANAKO,
        "published_papers",
        json!({"paper_title": {"ja": "誤った題"}, "publication_date": "2020", "see_also": link}),
        false,
    );
    assert_eq!(scene.edit(scene.paper("正しい題")).await, ["written"]);
    assert_eq!(scene.service.only(HANAKO).fields["paper_title"]["ja"], "正しい題");
}

#[actix_web::test]
async fn an_item_with_the_same_title_and_date_leaves_the_others_achievement_as_it_was() {
    for is_at_once in [false, true] {
        let scene = Scene::new("similar_merge_input_data", &[HANAKO]).await;
        let mut second = scene.paper("編集後記");
        second["metadata"]["publisher"] = json!([{"value": "別の出版者", "xml:lang": "ja"}]);
        scene.site.publish(scene.paper("編集後記")).await;
        if is_at_once {
            scene.run_due().await;
        } else {
            scene.settled().await;
        }
        assert_eq!(scene.publish(second).await, ["written"]);
        let first_sent = scene.service.state().requests[0][0]["similar_merge"].clone();
        assert_eq!(scene.service.only(HANAKO).fields, first_sent, "{is_at_once}");
        assert_eq!(scene.requests(), if is_at_once { 3 } else { 1 });
    }
}

#[actix_web::test]
async fn a_relation_takes_over_no_achievement_of_another_researcher_or_item() {
    let scene = Scene::usual(&[HANAKO]).await;
    let add = |permalink| {
        let fields = json!({"paper_title": {"ja": "元の題"}, "publication_date": "2020"});
        scene.service.add(permalink, "published_papers", fields, false)
    };
    let (foreign, own) = (add(TARO), add(HANAKO));
    for (title, id) in [("甲", foreign), ("乙", own), ("丙", own)] {
        let page = format!("https://researchmap.jp/{HANAKO}/published_papers/{id}");
        let mut paper = scene.paper(title);
        paper["metadata"]["relation"] = json!([{"relationType": "isVersionOf", "jpcoar:relatedIdentifier": [{"value": page, "identifierType": "URI"}]}]);
        scene.publish(paper).await;
    }
    let entries = scene.service.state().entries.clone();
    let titles = Vec::from_iter(entries.values().map(|entry| &entry.fields["paper_title"]["ja"]));
    assert_eq!(titles, ["元の題", "乙", "甲", "丙"]);
}

#[actix_web::test]
async fn force_never_overwrites_a_similar_achievement() {
    let scene = Scene::new("force", &[HANAKO]).await;
    let fields =
        json!({"paper_title": {"ja": "論文"}, "publication_date": "2026-03-31", "volume": "99"});
    let similar = scene.service.add(HANAKO, "published_papers", fields, false);
    scene.service.state().outages.push_back(503);
    scene.publish(scene.paper("論文")).await;
    assert_eq!(scene.service.state().entries[&similar].fields["volume"], "99");
}

#[actix_web::test]
async fn a_force_with_an_unknown_outcome_is_not_repeated_beside_a_twin_until_someone_asks() {
    let scene = Scene::new("force", &[HANAKO]).await;
    scene.publish(scene.paper("編集後記")).await;
    scene.service.state().outages.push_back(503);
    scene.publish(scene.paper("編集後記")).await;
    let second = "/api/v1/items/2/researchmap";
    let status = scene.site.admin.get(second).await.expect(200);
    assert_eq!(
        (&status[0]["reason"]["code"], scene.requests()),
        (&json!("researchmap_outcome_unknown"), 2)
    );
    scene.site.admin.post(second, json!({})).await.expect(202);
    scene.settled().await;
    assert_eq!(scene.service.state().entries.len(), 2);
}
