use bunko::program::operations::schedule::queue_what_is_due;

use super::*;

const GATHERING: &str = "/api/v1/mandate/gathering";

fn titles(papers: &Value) -> Value {
    papers.as_array().unwrap().iter().map(|paper| paper["titles"]["en"].clone()).collect()
}

#[actix_web::test]
async fn papers_are_gathered_once_and_leave_when_they_arrive_or_are_dismissed() {
    let service = StandIn::start();
    let site = TestApp::start_with(|config| service.configure(config)).await;
    site.set_time("2027-01-10T00:00:00Z");
    let ids = json!([{"scheme": "ORCID", "value": "0000-0002-1825-0097"}, {"scheme": "researchmap", "value": "hanako"}]);
    author(&site.admin, "太郎", json!([{"scheme": "researchmap", "value": "taro"}])).await;
    author(&site.admin, "次郎", json!([])).await;
    let hanako = author(&site.admin, "花子", ids).await;
    service.lay_out("/taro/published_papers", 503, "");
    for (title, date, more) in [
        ("Both", "2026-06", json!({"identifiers": {"doi": ["10.5556/BOTH"]}})),
        ("With no DOI", "2025", json!({})),
        ("Too early", "2025-03", json!({})),
        ("Not disclosed", "2026", json!({"display": "researchers_only"})),
    ] {
        let mut fields = json!({"paper_title": {"en": title}, "publication_date": date, "published_paper_type": "scientific_journal"});
        fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        service.add("hanako", "published_papers", fields, true);
    }
    let mut preprint = crossref_work("10.5556/pre", "Preprint", 2026);
    preprint["type"] = json!("posted-content");
    let items = [
        crossref_work("10.5556/both", "Both", 2026),
        crossref_work("10.5556/late", "Late", 2027),
        preprint,
    ];
    service.lay_out(
        "/crossref/works",
        200,
        json!({"status": "ok", "message": {"total-results": 51, "items": items}}),
    );

    site.admin.post(GATHERING, json!({})).await.problem(409, "gathering_is_off");
    site.admin.post(PAPERS, json!({"text": "10.5556/a"})).await.problem(409, "gathering_is_off");
    queue_what_is_due(&site.app).await.unwrap();
    site.run_jobs().await;
    assert!(service.state().paths.is_empty());

    switch_gathering_on(&site).await;
    for _ in 0..2 {
        site.admin.post(GATHERING, json!({})).await.expect(202);
    }
    site.run_jobs().await;
    let crossref = "/crossref/works?filter=orcid:0000-0002-1825-0097,from-pub-date:2025-04-01&sort=created&order=asc&rows=50";
    let mut asked = vec!["/taro/published_papers?start=1&limit=50".to_owned(); 3];
    asked.extend([
        "/hanako/published_papers?start=1&limit=50".to_owned(),
        format!("{crossref}&offset=0"),
        format!("{crossref}&offset=50"),
    ]);
    assert_eq!(service.state().paths, asked);
    let status = site.admin.get(GATHERING).await.expect(200);
    assert_eq!(json!([status["under_way"], status["unread"]]), json!([false, 1]));
    let papers = listed(&site, &format!("author={hanako}")).await;
    assert_eq!(titles(&papers), json!(["Late", "Both", "With no DOI"]));

    let dismissed = format!("{PAPERS}/{}", papers[2]["id"]);
    site.admin.patch(&dismissed, json!({"dismissed": true})).await.expect(204);
    let mut paper = paper_by("別の題", &[hanako]);
    paper["metadata"]["relation"] = json!([relation("isVersionOf", "10.5556/Both")]);
    let item = site.publish(paper.clone()).await;
    assert_eq!(each(&listed(&site, "").await, "lacks_file"), [false, true]);
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    site.admin.put(&format!("/api/v1/items/{item}"), paper).await.expect(200);
    site.set_time("2027-01-18T00:00:00Z");
    queue_what_is_due(&site.app).await.unwrap();
    site.run_jobs().await;
    assert_eq!(service.state().paths.len(), 2 * asked.len());
    assert_eq!(titles(&listed(&site, "").await), json!(["Late"]));
    assert_eq!(titles(&listed(&site, "state=dismissed").await), json!(["With no DOI"]));
    site.admin.patch(&dismissed, json!({"dismissed": false})).await.expect(204);
    site.admin.delete(&format!("/api/v1/items/{item}")).await.expect(204);
    assert_eq!(titles(&listed(&site, "").await), titles(&papers));

    // No author has these words in an affiliation.
    site.admin
        .put("/api/v1/settings/gathering", json!({"enabled": true, "affiliation": "見本大学"}))
        .await
        .expect(200);
    site.admin.post(GATHERING, json!({})).await.expect(202);
    site.run_jobs().await;
    assert_eq!(service.state().paths.len(), 2 * asked.len());
}

#[actix_web::test]
async fn pasted_dois_are_sorted_out_and_looked_up() {
    let service = StandIn::start();
    let site = TestApp::start_with(|config| service.configure(config)).await;
    switch_gathering_on(&site).await;
    register(&service, "10.5556/a", "Lakes");
    site.paper("登録済み").await;
    let held = site.admin.post("/api/v1/items/1/doi", json!({"agency": "JaLC"})).await.expect(201)
        ["doi"]
        .take();
    let text = format!(
        "DOI\nMihon (2026). https://doi.org/10.5556/A.\n１０．５５５６／ａ, 10.5556/slip\n{held}"
    );
    let outcome = site.admin.post(PAPERS, json!({"text": text})).await.expect(200);
    assert_eq!(outcome, json!({"added": 2, "listed": 0, "held": 1, "unread": ["DOI"]}));
    site.run_jobs().await;
    let papers = listed(&site, "").await;
    assert_eq!(titles(&papers), json!(["Lakes", ""]));
    assert!(papers[1]["problem"]["en"].as_str().unwrap().contains("10.5556/slip"));
    site.admin
        .post(&format!("{PAPERS}/{}/request", papers[1]["id"]), json!({}))
        .await
        .problem(409, "paper_not_looked_up");

    register(&service, "10.5556/slip", "Rivers");
    assert_eq!(site.admin.post(PAPERS, json!({"text": text})).await.expect(200)["listed"], 2);
    site.run_jobs().await;
    assert_eq!(titles(&listed(&site, "q=river").await), json!(["Rivers"]));
    site.admin.post(PAPERS, json!({"text": "なし"})).await.problem(422, "no_doi_pasted");
    let many: String = (0..1001).map(|number| format!("10.5556/{number}\n")).collect();
    site.admin.post(PAPERS, json!({"text": many})).await.problem(422, "too_many_dois");
}
