use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, delete, get, patch, post, put};
use bunko_shared::mandate::missing::{
    Gathering, GatheringSettings, ManuscriptRequest, MissingPaper, NewManuscriptRequest,
    PaperDismissal, PasteOutcome, PastedDois,
};
use bunko_shared::paging::Page;

use super::listing::{self, PaperFilter};
use super::{gathering, manuscript, pasting, requests, store};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::history;
use crate::site::http::{Json, Paging, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_gathering_settings)
        .service(save_gathering_settings)
        .service(get_gathering)
        .service(start_gathering)
        .service(list_missing_papers)
        .service(paste_missing_papers)
        .service(dismiss_missing_paper)
        .service(ask_for_manuscript)
        .service(revoke_manuscript_request)
        .service(list_papers_asked_of_me)
        .service(manuscript::show_manuscript_page)
        .service(manuscript::get_wanted_manuscript)
        .service(manuscript::upload_manuscript)
        .service(manuscript::send_manuscript);
}

/// Whether papers are gathered, from where, and whose.
#[utoipa::path(tag = "mandate", responses((status = 200, body = GatheringSettings), (status = 403)))]
#[get("/api/v1/settings/gathering")]
async fn get_gathering_settings(
    app: Data<App>,
    actor: SignedIn,
) -> Result<Json<GatheringSettings>> {
    actor.require_administrator()?;
    app.db.site().await?.settings.get().map(Json)
}

/// Switch gathering on or off. While it is on, it runs once a week. Switching it off ends one that is under way.
#[utoipa::path(tag = "mandate", request_body = GatheringSettings, responses((status = 200, body = GatheringSettings), (status = 403), (status = 422)))]
#[put("/api/v1/settings/gathering")]
async fn save_gathering_settings(
    app: Data<App>,
    actor: SignedIn,
    mut settings: Json<GatheringSettings>,
) -> Result<Json<GatheringSettings>> {
    let tx = app.db.write().await?;
    gathering::save(&tx, &actor, &mut settings.0).await?;
    tx.commit().await?;
    Ok(settings)
}

/// How the last gathering went.
#[utoipa::path(tag = "mandate", responses((status = 200, body = Gathering), (status = 403)))]
#[get("/api/v1/mandate/gathering")]
async fn get_gathering(app: Data<App>, actor: SignedIn) -> Result<Json<Gathering>> {
    actor.require_administrator()?;
    gathering::status(app.db.read()).await.map(Json)
}

/// Gather now, unless a gathering is under way.
#[utoipa::path(tag = "mandate", responses((status = 202, body = Gathering), (status = 403), (status = 409)))]
#[post("/api/v1/mandate/gathering")]
async fn start_gathering(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let tx = app.db.write().await?;
    gathering::start(&tx).await?;
    history::record(&tx, &actor, "missing_paper.gather", "site".to_owned(), "").await?;
    let status = gathering::status(&tx).await?;
    tx.commit().await?;
    Ok(HttpResponse::Accepted().json(status))
}

/// The institution's papers that no item holds, the latest published first.
#[utoipa::path(tag = "mandate", params(PaperFilter, Paging), responses((status = 200, body = Page<MissingPaper>), (status = 403)))]
#[get("/api/v1/missing-papers")]
async fn list_missing_papers(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<PaperFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<MissingPaper>>> {
    listing::list(&app, &actor, &filter, *paging).await.map(Json)
}

/// Add the DOIs in a text to the list, at most 1,000 at a time. They are looked up in the background.
#[utoipa::path(tag = "mandate", request_body = PastedDois, responses((status = 200, body = PasteOutcome), (status = 403), (status = 409), (status = 422)))]
#[post("/api/v1/missing-papers")]
async fn paste_missing_papers(
    app: Data<App>,
    actor: SignedIn,
    pasted: Json<PastedDois>,
) -> Result<Json<PasteOutcome>> {
    pasting::add(&app, &actor, &pasted.0.text).await.map(Json)
}

/// Dismiss a paper, or bring it back. No later gathering brings it back.
#[utoipa::path(tag = "mandate", request_body = PaperDismissal, responses((status = 204), (status = 403), (status = 404)))]
#[patch("/api/v1/missing-papers/{id}")]
async fn dismiss_missing_paper(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    change: Json<PaperDismissal>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    listing::set_dismissed(&tx, &actor, *id, change.0.dismissed).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Make a link that takes the paper's manuscript for 30 days. It ends the paper's earlier link.
#[utoipa::path(tag = "mandate", request_body = NewManuscriptRequest, responses((status = 201, body = ManuscriptRequest), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/missing-papers/{id}/request")]
async fn ask_for_manuscript(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    new: Json<NewManuscriptRequest>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let request = requests::ask(&tx, &actor, *id, new.0).await?;
    tx.commit().await?;
    Ok(HttpResponse::Created().json(request))
}

/// End the paper's link.
#[utoipa::path(tag = "mandate", responses((status = 204), (status = 403), (status = 404)))]
#[delete("/api/v1/missing-papers/{id}/request")]
async fn revoke_manuscript_request(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let tx = app.db.write().await?;
    requests::revoke_all(&tx, &actor, store::get(&tx, *id).await?.id).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The caller's papers whose manuscripts the library is asking for.
#[utoipa::path(tag = "mandate", params(Paging), responses((status = 200, body = Page<MissingPaper>), (status = 401)))]
#[get("/api/v1/my-works/asked-for")]
async fn list_papers_asked_of_me(
    app: Data<App>,
    actor: SignedIn,
    paging: Query<Paging>,
) -> Result<Json<Page<MissingPaper>>> {
    listing::asked_of(&app, actor.require_user()?, *paging).await.map(Json)
}
