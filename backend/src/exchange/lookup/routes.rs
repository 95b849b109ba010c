use actix_web::get;
use actix_web::web::{Data, Path, Query};
use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use bunko_shared::lookup::{AchievementSummary, FoundWork};
use bunko_shared::paging::Page;
use bunko_shared::researchmap::AchievementType;
use bunko_shared::{ItemId, Node};
use serde::Deserialize;
use utoipa::IntoParams;

use super::doi;
use super::researcher::Researcher;
use crate::app::App;
use crate::platform::error::Result;
use crate::records::duplicates::held;
use crate::records::{authors, items};
use crate::site::http::{Json, Paging, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(look_up_doi)
        .service(list_achievements)
        .service(look_up_achievement)
        .service(super::manuscript_check::check_manuscript)
        .service(super::quick_deposit::start_quick_deposit)
        .service(super::scpj::look_up_journal_policy);
}

async fn found(
    app: &App,
    viewer: &Viewer,
    source: &str,
    mut record: Node,
    mut held: Vec<ItemId>,
) -> Result<Json<FoundWork>> {
    for element in [CREATOR, CONTRIBUTOR] {
        authors::links::link_people(app.db.read(), &mut record, element).await?;
    }
    held.sort_unstable();
    Ok(Json(FoundWork {
        source: source.to_owned(),
        record,
        held: items::reading::summaries(app.db.read(), viewer, &held).await?,
    }))
}

#[derive(Deserialize, IntoParams)]
struct DoiQuery {
    /// Bare, or as an address at doi.org.
    doi: String,
}

/// A work's metadata from Crossref, JaLC or DataCite. Its DOI comes back as a relation.
#[utoipa::path(tag = "lookup", params(DoiQuery), responses((status = 200, body = FoundWork), (status = 401), (status = 404), (status = 422), (status = 502), (status = 504)))]
#[get("/api/v1/lookup/doi")]
async fn look_up_doi(
    app: Data<App>,
    viewer: Viewer,
    query: Query<DoiQuery>,
) -> Result<Json<FoundWork>> {
    viewer.actor.require_user()?;
    viewer.site.require_live()?;
    let (agency, record) = doi::find(&app, &query.doi).await?;
    let held = held::items_holding(app.db.read(), &record).await?;
    found(&app, &viewer, agency, record, held).await
}

#[derive(Deserialize, IntoParams)]
struct ResearcherList {
    /// Bare, or as an address at researchmap.jp.
    permalink: String,
    #[serde(rename = "type")]
    #[param(inline)]
    kind: AchievementType,
}

/// A researcher's public achievements of one type, with the items that already hold them.
#[utoipa::path(tag = "lookup", params(ResearcherList, Paging), responses((status = 200, body = Page<AchievementSummary>), (status = 401), (status = 404), (status = 422), (status = 502), (status = 504)))]
#[get("/api/v1/lookup/researchmap")]
async fn list_achievements(
    app: Data<App>,
    viewer: Viewer,
    list: Query<ResearcherList>,
    paging: Query<Paging>,
) -> Result<Json<Page<AchievementSummary>>> {
    viewer.actor.require_user()?;
    Ok(Json(Researcher::new(&app, &viewer, &list.permalink).await?.list(list.kind, *paging).await?))
}

/// One public achievement as JPCOAR elements.
#[utoipa::path(tag = "lookup", params(ResearcherList), responses((status = 200, body = FoundWork), (status = 401), (status = 404), (status = 422), (status = 502), (status = 504)))]
#[get("/api/v1/lookup/researchmap/{id}")]
async fn look_up_achievement(
    app: Data<App>,
    viewer: Viewer,
    id: Path<String>,
    list: Query<ResearcherList>,
) -> Result<Json<FoundWork>> {
    viewer.actor.require_user()?;
    let researcher = Researcher::new(&app, &viewer, &list.permalink).await?;
    let record = researcher.achievement(list.kind, &id).await?;
    let held = researcher.items_holding(&id, &record).await?;
    found(&app, &viewer, "researchmap", record, held).await
}
