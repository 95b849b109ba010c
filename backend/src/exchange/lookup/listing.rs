//! A person's papers, a page at a time, for gathering in the background.

use bunko_shared::{Node, paths};
use chrono::NaiveDate;

use super::researcher::Researcher;
use super::{crossref, doi};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::http_client::{Service, bad_gateway, list};
use crate::site::policy::Actor;

pub const PAGE: u64 = 50;
/// Neither service pages further by offset.
const FURTHEST: u64 = 10_000;

pub struct Listed {
    pub papers: Vec<Node>,
    pub has_more: bool,
}

impl Listed {
    fn new(papers: Vec<Node>, offset: u64, total: u64) -> Self {
        Self { papers, has_more: offset + PAGE < total.min(FURTHEST - PAGE) }
    }
}

pub async fn on_researchmap(app: &App, permalink: &str, offset: u64) -> Result<Listed> {
    let guest = app.viewer(Actor::GUEST).await?;
    let (papers, total) =
        Researcher::new(app, &guest, permalink).await?.papers_not_held(offset, PAGE).await?;
    Ok(Listed::new(papers, offset, total))
}

/// It pages by offset, since a cursor would not outlast a job's pause after a failure. The oldest
/// deposits come first, so a new one moves no other to an earlier page.
pub async fn in_crossref(app: &App, orcid: &str, since: NaiveDate, offset: u64) -> Result<Listed> {
    let service = Service { name: "Crossref", base: &app.config.lookup_crossref_url };
    let filter = format!("orcid:{},from-pub-date:{since}", paths::encode(orcid));
    let mut path =
        format!("/works?filter={filter}&sort=created&order=asc&rows={PAGE}&offset={offset}");
    if let Some(address) = &app.config.lookup_contact {
        path.extend(["&mailto=", &paths::encode(address)]);
    }
    let reply = app.lookup_paces.crossref.get(service, &path).await.map_err(bad_gateway)?;
    let answer = reply.json();
    let total = answer["message"]["total-results"].as_u64().filter(|_| reply.status == 200);
    let total = total.ok_or_else(|| bad_gateway(service.trouble(&reply)))?;
    // A preprint is posted content, and the mandate is about the paper that follows it.
    let works =
        list(&answer["message"]["items"]).iter().filter(|work| work["type"] != "posted-content");
    Ok(Listed::new(works.map(crossref::read).collect(), offset, total))
}

pub async fn by_doi(app: &App, doi: &str) -> Result<Node> {
    Ok(doi::find(app, doi).await?.1)
}
