//! Each rule and message of Identifier Grant, through the workflow.

use bunko_shared::accounts::Role;
use bunko_shared::doi::SuffixMethod;
use serde_json::{Value, json};

use crate::deposit::{decide, drafted};
use crate::support::activities::{advance, each, edited, registered, set_flow};
use crate::support::{Client, TestApp, fixtures};

const NOT_MET: &str = "PID付与の条件を満たしていません。";
const TAKEN: &str = "他のアイテムで既に使用されているDOIのため、他のDOIを入力してください";

pub async fn site_with(method: SuffixMethod) -> TestApp {
    TestApp::start_with(|config| config.doi_suffix_method = method).await
}

fn jalc(suffix: &str) -> Value {
    json!({"grant": {"agency": "JaLC", "suffix": suffix}})
}

/// The Japanese message with which a decision is refused.
async fn refusal(user: &Client, activity: &str, decision: Value) -> String {
    let answer = user.post(&format!("{activity}/decisions"), decision).await;
    assert!(matches!(answer.status, 409 | 422), "{}", answer.text());
    answer.expect(answer.status)["message"]["ja"].as_str().unwrap().to_owned()
}

/// The reason, in Japanese, for which Identifier Grant sent the activity back.
fn reason_for_retry(activity: &Value) -> &str {
    assert_eq!(each(&activity["steps"], "status"), ["doing", "retry", "not_done"]);
    activity["findings"][0]["message"]["ja"].as_str().unwrap()
}

/// Item 1, published by its depositor with the JaLC DOI that the suffix makes.
async fn depositor_with_doi(site: &TestApp, suffix: &str) -> Client {
    let user = site.user("contributor", Role::Contributor).await;
    let activity = registered(&user, "論文").await;
    decide(&user, &activity, jalc(suffix)).await;
    advance(&site.admin, &activity, 1).await;
    user
}

#[actix_web::test]
async fn not_grant_is_the_default() {
    let site = TestApp::start().await;
    let finished = advance(&site.admin, &registered(&site.admin, "論文").await, 2).await;
    assert_eq!(finished["doi"], Value::Null);
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!(item["permalink"], format!("{}/records/1", site.guest.url));
}

#[actix_web::test]
async fn each_method_offers_its_suffix_and_ndl_is_always_typed() {
    for (method, start, takes_input, doi) in [
        (SuffixMethod::Automatic, "10.1111/0000000001", false, "10.1111/0000000001"),
        (SuffixMethod::SemiAutomatic, "10.1111/bull.", true, "10.1111/bull.12-3"),
        (SuffixMethod::Free, "10.1111/", true, "10.1111/12-3"),
    ] {
        let site = TestApp::start_with(|config| {
            (config.doi_suffix_method, config.doi_root_jalc) =
                (method, "https://doi.example/".to_owned());
        })
        .await;
        let agency = |agency: &str, prefix: &str, enabled: bool| json!({"agency": agency, "prefix": prefix, "enabled": enabled});
        let agencies = [
            agency("JaLC", " 10.1111", true),
            agency("Crossref", "10.2222", false),
            agency("NDL JaLC", "10.3333", true),
        ];
        let settings =
            json!({"prefixes": {"agencies": agencies, "semi_automatic_suffix": "bull."}});
        site.admin.put("/api/v1/identifiers/settings", settings).await.expect(200);
        let activity = registered(&site.admin, "論文").await;
        let offers = json!([
            {"agency": "JaLC", "start": start, "takes_input": takes_input, "resolver": "https://doi.example/"},
            {"agency": "NDL JaLC", "start": "10.3333/", "takes_input": true, "resolver": "https://doi.org"},
        ]);
        assert_eq!(site.admin.get(&activity).await.expect(200)["doi_offers"], offers);
        assert!(
            refusal(&site.admin, &activity, json!({"grant": {"agency": "Crossref"}}))
                .await
                .contains("利用できません")
        );
        decide(&site.admin, &activity, jalc(if takes_input { "12-3" } else { "" })).await;
        advance(&site.admin, &activity, 1).await;
        assert_eq!(
            site.guest.get("/api/v1/items/1").await.expect(200)["permalink"],
            format!("https://doi.example/{doi}")
        );
    }
}

#[actix_web::test]
async fn each_agency_has_its_own_resolver() {
    let roots =
        ["jalc", "crossref", "datacite", "ndl"].map(|name| format!("https://{name}.example"));
    let site = TestApp::start_with(|config| {
        [
            config.doi_root_jalc,
            config.doi_root_crossref,
            config.doi_root_datacite,
            config.doi_root_ndl_jalc,
        ] = roots.clone();
    })
    .await;
    let activity = site.admin.get(&registered(&site.admin, "論文").await).await.expect(200);
    let offers = &activity["doi_offers"];
    assert_eq!(each(offers, "agency"), ["JaLC", "Crossref", "DataCite", "NDL JaLC"]);
    assert_eq!(json!(each(offers, "resolver")), json!(roots));
}

#[actix_web::test]
async fn prefixes_that_could_make_no_doi_are_refused() {
    let site = TestApp::start().await;
    let agencies = json!([{"agency": "JaLC", "prefix": "", "enabled": true}, {"agency": "DataCite", "prefix": "10.1/", "enabled": false}]);
    let settings = json!({"prefixes": {"agencies": agencies, "semi_automatic_suffix": "紀要"}});
    let problem =
        site.admin.put("/api/v1/identifiers/settings", settings.clone()).await.expect(422);
    assert_eq!(
        each(&problem["errors"], "code"),
        ["doi_prefix_malformed", "doi_prefix_malformed", "doi_suffix_characters"]
    );
    site.user("contributor", Role::Contributor)
        .await
        .put("/api/v1/identifiers/settings", settings)
        .await
        .expect(403);
}

#[actix_web::test]
async fn a_bad_suffix_is_named_and_the_step_stays() {
    let site = site_with(SuffixMethod::Free).await;
    let user = depositor_with_doi(&site, "Kiyo.A1").await;
    let activity = registered(&user, "次の論文").await;
    let longest = "a".repeat(255 - "info:doi/10.5555/".len());
    assert_eq!(refusal(&user, &activity, jalc(" ")).await, "DOIが入力されていません。");
    assert_eq!(
        refusal(&user, &activity, jalc(&format!("{longest}a"))).await,
        "入力値が255文字を超えています"
    );
    assert_eq!(refusal(&user, &activity, jalc("KIYO.a1")).await, TAKEN);
    for unusable in ["%p", "vol 3, 12", "１２３", "紀要1"] {
        assert!(
            refusal(&user, &activity, jalc(unusable)).await.contains("半角英数字"),
            "{unusable}"
        );
    }
    for pasted in ["10.5555/abc", "10.12345/abc", "https://doi.org/10.5555/abc"] {
        assert!(
            refusal(&user, &activity, jalc(pasted)).await.contains("プレフィックス"),
            "{pasted}"
        );
    }
    for slashes in ["/", "abc/", "/abc", "a//b"] {
        assert!(refusal(&user, &activity, jalc(slashes)).await.contains("先頭や末尾"), "{slashes}");
    }
    for usable in [longest.as_str(), "a-b_c.(2);3/x", "10.2/3"] {
        assert_eq!(
            decide(&user, &activity, jalc(usable)).await["doi"]["doi"],
            format!("10.5555/{usable}")
        );
        decide(&site.admin, &activity, json!({"decision": "return"})).await;
        advance(&user, &activity, 1).await;
    }
}

#[actix_web::test]
async fn a_reservation_holds_until_its_activity_ends() {
    let site = site_with(SuffixMethod::Free).await;
    let mut holder = registered(&site.admin, "先").await;
    decide(&site.admin, &holder, jalc("x")).await;
    for ending in ["cancel", "reject"] {
        let rival = registered(&site.admin, "後").await;
        assert_eq!(refusal(&site.admin, &rival, jalc("X")).await, TAKEN);
        decide(&site.admin, &holder, json!({"decision": ending})).await;
        assert_eq!(decide(&site.admin, &rival, jalc("X")).await["doi"]["status"], "RESERVED");
        holder = rival;
    }
}

#[actix_web::test]
async fn an_item_that_cannot_carry_the_doi_goes_back_with_the_reason() {
    let site = TestApp::start().await;
    let closed = site.index(0, "Closed").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"harvest": false}))
        .await
        .expect(200);
    let try_for = async |agency: Value, member: &str, value: Value| {
        let mut paper = fixtures::paper("論文");
        paper[member] = value;
        let activity = drafted(&site.admin, paper).await;
        advance(&site.admin, &activity, 1).await;
        decide(&site.admin, &activity, json!({"grant": agency})).await
    };
    let ndl = try_for(json!({"agency": "NDL JaLC", "suffix": "1"}), "public", json!(true)).await;
    assert_eq!(
        reason_for_retry(&ndl),
        "NDL JaLCに割り当てる場合、資源タイプは「doctoral thesis」である必要があります。"
    );
    let datacite = try_for(json!({"agency": "DataCite"}), "public", json!(true)).await;
    assert_eq!(datacite["findings"][0]["code"], "type_not_eligible");
    let crossref = try_for(json!({"agency": "Crossref"}), "public", json!(true)).await;
    assert_eq!(reason_for_retry(&crossref), NOT_MET);
    assert_eq!(
        crossref["findings"].as_array().unwrap().len(),
        4,
        "every unmet requirement at once"
    );
    let private = try_for(json!({"agency": "JaLC"}), "public", json!(false)).await;
    assert_eq!(
        reason_for_retry(&private),
        "アイテムにDOIが付与されているため、アイテムを非公開にすることはできません。"
    );
    let unharvested = try_for(json!({"agency": "JaLC"}), "indexes", json!([closed])).await;
    assert_eq!(
        reason_for_retry(&unharvested),
        "アイテムにDOIを付与する場合、インデックス状態が「公開」かつハーベスト公開が「公開」のインデックスとの関連付けが必要です。"
    );
    assert_eq!(
        unharvested["findings"][0]["message"]["en"],
        r#"When assigning a DOI to an item, it must be associated with an index whose index status is "Public" and Harvest Publishing is "Public"."#
    );
}

#[actix_web::test]
async fn one_of_two_fields_for_an_element_is_enough() {
    let site = TestApp::start().await;
    let tx = site.app.db.write().await.unwrap();
    let mut item_type = tx.site().item_type(fixtures::BULLETIN_PAPER).unwrap().clone();
    let second = json!({"id": "second_page", "property": "jpcoar:pageStart", "label": {"ja": "別の開始ページ"}});
    item_type.fields.push(serde_json::from_value(second).unwrap());
    bunko::records::item_types::store::save(&tx, &item_type).await.unwrap();
    tx.reload_site().await.unwrap();
    tx.commit().await.unwrap();

    let mut paper = fixtures::paper("論文");
    paper["metadata"]["second_page"] =
        paper["metadata"]["bibliographic"][0]["jpcoar:pageStart"].take();
    paper["metadata"]["bibliographic"][0]["jpcoar:pageStart"] = json!([]);
    let activity = drafted(&site.admin, paper).await;
    advance(&site.admin, &activity, 1).await;
    assert_eq!(decide(&site.admin, &activity, jalc("")).await["current"], 2);
}

#[actix_web::test]
async fn approval_checks_again_what_changed_since_the_grant_step() {
    let site = TestApp::start().await;
    let activity = registered(&site.admin, "論文").await;
    decide(&site.admin, &activity, jalc("")).await;
    site.admin.patch("/api/v1/indexes/1", json!({"public": false})).await.expect(200);
    site.admin
        .post(&format!("{activity}/decisions"), json!({}))
        .await
        .problem(422, "doi_needs_open_index");
    site.admin.get("/api/v1/items/1").await.expect(404);
}

#[actix_web::test]
async fn before_item_registration_only_not_grant_is_offered() {
    let site = TestApp::start().await;
    set_flow(&site, json!([{"action": "identifier_grant"}, {"action": "item_registration"}])).await;
    let activity = site.admin.post("/api/v1/activities", json!({"workflow": 2})).await.expect(201);
    assert_eq!(activity["doi_offers"], json!([]));
    let decisions = format!("/api/v1/activities/{}/decisions", activity["id"].as_str().unwrap());
    site.admin.post(&decisions, jalc("")).await.problem(422, "doi_before_registration");
    assert_eq!(site.admin.post(&decisions, json!({})).await.expect(200)["doi_offers"], json!([]));
}

#[actix_web::test]
async fn every_edit_of_a_doi_item_is_checked_again() {
    let site = TestApp::start().await;
    let (user, closed) = (depositor_with_doi(&site, "").await, site.index(0, "Closed").await);
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"harvest": false}))
        .await
        .expect(200);
    for (pointer, value, reason) in [
        ("/metadata/publisher", json!([]), NOT_MET),
        (
            "/metadata/type",
            json!([{"value": "book"}]),
            "DOI付与済みアイテムの資源タイプの変更はできません。",
        ),
        (
            "/public",
            json!(false),
            "アイテムにDOIが付与されているため、アイテムを非公開にすることはできません。",
        ),
        (
            "/indexes",
            json!([closed]),
            "アイテムにDOIが付与されているため、インデックス状態が「公開」かつハーベスト公開が「公開」のインデックスに関連付けが必要です。",
        ),
    ] {
        let activity =
            edited(&user, 1, |deposit| *deposit.pointer_mut(pointer).unwrap() = value).await;
        assert_eq!(reason_for_retry(&advance(&user, &activity, 2).await), reason);
        decide(&user, &activity, json!({"decision": "cancel"})).await;
    }
    let activity = edited(&user, 1, |deposit| {
        deposit["metadata"]["type"] = json!([{"value": "journal article"}])
    })
    .await;
    assert_eq!(advance(&user, &activity, 1).await["doi_offers"], json!([]));
    assert!(refusal(&user, &activity, jalc("")).await.contains("一度だけ"));
    assert_eq!(advance(&site.admin, &activity, 2).await["doi"]["status"], "REGISTERED");

    set_flow(&site, json!([{"action": "item_registration"}, {"action": "approval"}])).await;
    let activity = edited(&user, 1, |deposit| deposit["metadata"]["publisher"] = json!([])).await;
    assert_eq!(refusal(&user, &activity, json!({})).await, NOT_MET);
}

#[actix_web::test]
async fn the_permalink_switches_only_when_the_workflow_completes() {
    let site = TestApp::start().await;
    let activity = edited(&site.admin, site.paper("論文").await, |_| {}).await;
    advance(&site.admin, &activity, 1).await;
    decide(&site.admin, &activity, jalc("")).await;
    let permalink =
        async || site.guest.get("/api/v1/items/1").await.expect(200)["permalink"].take();
    assert_eq!(permalink().await, format!("{}/records/1", site.guest.url));
    site.admin
        .post("/api/v1/items/1/doi", json!({"agency": "JaLC"}))
        .await
        .problem(409, "doi_reserved");
    advance(&site.admin, &activity, 1).await;
    assert_eq!(permalink().await, "https://doi.org/10.5555/0000000001");
}

#[actix_web::test]
async fn a_withdrawn_doi_is_never_used_again_and_its_item_gets_no_other() {
    let site = site_with(SuffixMethod::Free).await;
    let user = depositor_with_doi(&site, "Kiyo.A1").await;
    let activity = edited(&user, 1, |_| {}).await;
    let (withdrawal, word) =
        (format!("{activity}/doi-withdrawal"), |word: &str| json!({"word": word}));
    user.post(&withdrawal, word("DELETE")).await.problem(409, "not_in_this_step");
    user.post("/api/v1/items/1/doi-withdrawal", word("DELETE")).await.expect(403);
    advance(&user, &activity, 1).await;
    let wrong = user.post(&withdrawal, word("delete")).await.expect(422);
    assert_eq!(wrong["message"]["en"], "Invalid password");

    assert_eq!(
        user.post(&withdrawal, word("DELETE")).await.expect(200)["doi"]["status"],
        "DELETED"
    );
    user.post(&withdrawal, word("DELETE")).await.problem(409, "doi_not_granted");
    let item = site.guest.get("/api/v1/items/1").await.expect(200);
    assert_eq!(item["permalink"], format!("{}/records/1", site.guest.url));
    let harvest = site.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    assert!(harvest.contains("論文") && !harvest.contains("Kiyo.A1"), "{harvest}");

    assert_eq!(
        refusal(&user, &activity, jalc("other")).await,
        "DOIを取り下げたアイテムにはDOIを付与できません"
    );
    assert_eq!(advance(&site.admin, &activity, 2).await["status"], "finished");
    site.admin.delete("/api/v1/items/1").await.expect(204);
    let next = registered(&user, "次の論文").await;
    assert_eq!(
        refusal(&user, &next, jalc("KIYO.A1")).await,
        "このDOIは取り下げられたため、他のDOIを入力してください"
    );

    let found = site
        .admin
        .get("/api/v1/identifiers?q=https://doi.org/10.5555/kiyo.A1&status=DELETED&kind=doi")
        .await
        .expect(200);
    assert_eq!(each(&found["hits"], "value"), ["10.5555/Kiyo.A1"]);
    assert_eq!(each(&found["hits"][0]["history"], "status"), ["RESERVED", "REGISTERED", "DELETED"]);
    assert_eq!(
        each(&found["hits"][0]["history"], "user"),
        ["contributor", "Administrator", "contributor"]
    );
    user.get("/api/v1/identifiers").await.expect(403);
}

#[actix_web::test]
async fn a_user_who_is_named_on_identifier_grant_can_withdraw() {
    let site = site_with(SuffixMethod::Free).await;
    let owner = depositor_with_doi(&site, "Kiyo.A1").await;
    let named = site.user("named", Role::General).await;
    let steps = json!([{"action": "item_registration"}, {"action": "identifier_grant", "limited_to": {"users": [named.user]}}, {"action": "approval"}]);
    set_flow(&site, steps).await;
    let activity = edited(&owner, 1, |_| {}).await;
    advance(&owner, &activity, 1).await;
    let withdrawal = format!("{activity}/doi-withdrawal");
    owner.post(&withdrawal, json!({"word": "DELETE"})).await.expect(403);
    named.post(&withdrawal, json!({"word": "DELETE"})).await.expect(200);
}
