//! The open-access mandate.

mod manuscripts;
mod missing_papers;
mod my_works;
mod report;
mod usage_mail;

use std::io::Cursor;

use bunko_shared::accounts::Role;
use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::authors::{author, paper_by};
use crate::support::activities::each;
use crate::support::researchmap_stand_in::StandIn;
use crate::support::{Client, TestApp};

const PAPERS: &str = "/api/v1/missing-papers";

async fn link(site: &TestApp, user: &Client, author: i64) {
    site.admin
        .put(&format!("/api/v1/users/{}/author", user.user), json!({"author": author}))
        .await
        .expect(200);
}

/// A paper that was issued on 31 March 2026, with a file that is open.
async fn with_text(site: &TestApp, title: &str, authors: &[i64]) -> Value {
    let mut paper = if authors.is_empty() {
        crate::support::fixtures::paper(title)
    } else {
        paper_by(title, authors)
    };
    paper["metadata"]["file"] = json!([]);
    paper["files"] = json!([site.admin.upload("a.txt", b"text").await]);
    paper
}

fn grant(names: &[(&str, &str)], award: &str) -> Value {
    let names =
        Vec::from_iter(names.iter().map(|(lang, name)| json!({"value": name, "xml:lang": lang})));
    json!({"jpcoar:funderName": names, "jpcoar:awardNumber": [{"value": award}]})
}

fn relation(kind: &str, doi: &str) -> Value {
    let id = json!({"value": format!("https://doi.org/{doi}"), "identifierType": "DOI"});
    json!({"relationType": kind, "jpcoar:relatedIdentifier": [id]})
}

async fn sheet(client: &Client, path: &str, name: &str) -> Vec<Vec<Data>> {
    let answer = client.get(path).await;
    answer.expect(200);
    let mut workbook: Xlsx<_> = Xlsx::new(Cursor::new(answer.body)).unwrap();
    assert!(workbook.worksheet_formula(name).unwrap().is_empty());
    workbook.worksheet_range(name).unwrap().rows().map(<[Data]>::to_vec).collect()
}

fn crossref_work(doi: &str, title: &str, year: i32) -> Value {
    json!({
        "DOI": doi, "type": "journal-article", "title": [title], "container-title": ["Journal of Lakes"],
        "issued": {"date-parts": [[year, 6, 1]]},
        "author": [{"family": "Mihon", "given": "Hanako", "ORCID": "https://orcid.org/0000-0002-1825-0097"}],
        "funder": [{"name": "Lake Foundation", "award": ["JP25K00001"]}],
    })
}

fn register(service: &StandIn, doi: &str, title: &str) {
    service.lay_out("/ra/10.5556", 200, json!([{"RA": "Crossref"}]));
    service.lay_out(
        &format!("/crossref/works/{doi}"),
        200,
        json!({"message": crossref_work(doi, title, 2026)}),
    );
}

async fn switch_gathering_on(site: &TestApp) {
    site.admin.put("/api/v1/settings/gathering", json!({"enabled": true})).await.expect(200);
}

async fn listed(site: &TestApp, query: &str) -> Value {
    site.admin.get(&format!("{PAPERS}?{query}")).await.expect(200)["hits"].take()
}
