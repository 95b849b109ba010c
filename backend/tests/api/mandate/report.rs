use super::*;
use crate::access::someone;
use crate::deposit::decide;
use crate::support::activities::{advance, edited, set_flow};

/// Each row's name, with its papers, open ones, embargoed ones and those with data.
async fn rows(client: &Client, query: &str) -> Value {
    let report = client.get(&format!("/api/v1/mandate/report?{query}")).await.expect(200);
    let line = |row: &Value| {
        let counts = ["papers", "open", "embargoed", "with_data"].map(|name| &row["counts"][name]);
        json!([row["name"]["en"], counts])
    };
    report["rows"]["hits"].as_array().unwrap().iter().map(line).collect()
}

#[actix_web::test]
async fn the_report_counts_each_funder_and_award_once_however_it_is_written() {
    let site = TestApp::start().await;
    site.set_time("2026-04-10T00:00:00Z");
    let (science, inner) = (site.index(0, "Science").await, site.index(1, "Inner").await);
    let (ja, en) = (("ja", "湖財団"), ("en", "Lake Foundation"));
    let publish = async |index: i64, grants: Value, change: fn(&mut Value)| {
        let mut paper = with_text(&site, "論文", &[]).await;
        (paper["indexes"], paper["metadata"]["fundingReference"]) = (json!([index]), grants);
        change(&mut paper);
        site.publish(paper).await
    };
    let first =
        publish(inner, json!([grant(&[ja], "JP23K01234"), grant(&[ja], "A-1")]), |_| ()).await;
    publish(1, json!([grant(&[en], "23k01234")]), |paper| {
        paper["files"][0]["opens_on"] = json!("2027-01-01")
    })
    .await;
    publish(science, json!([grant(&[ja, en], "２３Ｋ０１２３４")]), |paper| {
        paper["public"] = json!(false)
    })
    .await;
    let data = publish(1, json!([grant(&[en], "23K01234")]), |paper| {
        paper["metadata"]["type"] = json!([{"value": "dataset"}])
    })
    .await;
    site.set_time("2026-07-09T00:00:00Z");
    publish(science, json!([grant(&[("en", "River Fund")], "A1")]), |_| ()).await;
    publish(science, json!([]), |_| ()).await;
    let deleted = publish(science, json!([grant(&[en], "23K01234")]), |_| ()).await;
    site.admin.delete(&format!("/api/v1/items/{deleted}")).await.expect(204);
    set_flow(&site, json!([{"action": "item_registration"}, {"action": "item_link"}])).await;
    let activity = edited(&site.admin, data, |_| ()).await;
    advance(&site.admin, &activity, 1).await;
    decide(
        &site.admin,
        &activity,
        json!({"links": [{"item": first, "relation": "isSupplementTo"}]}),
    )
    .await;

    let admin = &site.admin;
    assert_eq!(
        rows(admin, "").await,
        json!([["Lake Foundation", [3, 1, 1, 1]], ["River Fund", [1, 1, 0, 0]]])
    );
    let awards = json!([["JP23K01234", [3, 1, 1, 1]], ["A-1", [1, 1, 0, 1]], ["A1", [1, 1, 0, 0]]]);
    assert_eq!(rows(admin, "by=award").await, awards);
    assert_eq!(
        rows(admin, "by=department").await,
        json!([["Science", [3, 2, 0, 0]], ["Bulletin", [2, 1, 1, 1]]])
    );
    assert_eq!(
        rows(admin, "by=department&index=1&award=a1").await,
        json!([["Inner", [1, 1, 0, 1]]])
    );
    assert_eq!(rows(admin, "from=2026-04-01").await, json!([]));
    let report = admin.get("/api/v1/mandate/report").await.expect(200);
    assert_eq!(
        json!([report["total"]["opened_within"], report["total"]["median_days"]]),
        json!([[1, 2, 0, 0], 100])
    );
    assert_eq!(
        json!([report["funded"]["papers"], report["funded"]["median_days"]]),
        json!([4, 55])
    );
    admin
        .get("/api/v1/mandate/report?from=2026-04-01&to=2026-03-01")
        .await
        .problem(422, "period_backwards");

    let workbook = "/api/v1/mandate/report.xlsx?lang=en";
    assert_eq!(
        sheet(admin, workbook, "Award").await[1][..2],
        [Data::String("JP23K01234".into()), Data::Float(3.0)]
    );
    let community = someone(&site, Role::CommunityAdministrator).await;
    assert_eq!(rows(&community, "by=department").await, json!([["Bulletin", [2, 1, 1, 1]]]));
    assert_eq!(rows(&community, &format!("index={science}")).await, json!([]));
    let papers = sheet(&community, workbook, "Funded papers").await;
    assert_eq!(papers.len(), 4);
    assert_eq!(papers[1][10], Data::String(format!("{}/records/{data}", site.guest.url)));
}
