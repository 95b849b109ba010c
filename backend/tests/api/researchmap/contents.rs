//! What an item becomes on researchmap.

use super::*;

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
