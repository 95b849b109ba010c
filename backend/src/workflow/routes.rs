use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder, get, post, put};
use bunko_shared::doi::{Grant, SuffixVerdict};
use bunko_shared::paging::Page;
use bunko_shared::workflow::{
    Activity, ActivityList, ActivitySummary, Decide, Draft, StartActivity, Workflow,
};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use super::{activity, definitions, reading, service};
use crate::app::App;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::files::download;
use crate::http::{IfMatch, Json, Paging, SignedIn, with_etag};
use crate::pids;
use crate::policy::Actor;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes
        .service(list_workflows)
        .service(list_activities)
        .service(start_activity)
        .service(get_activity)
        .service(save_draft)
        .service(decide_activity)
        .service(check_suffix)
        .service(download_draft_file);
}

async fn commit_with(
    tx: WriteTx<'_>,
    actor: &Actor,
    activity: activity::Activity,
    response: HttpResponseBuilder,
) -> Result<HttpResponse> {
    let activity = reading::describe(&tx, &tx.viewer(actor), activity).await?;
    tx.commit().await?;
    Ok(with_etag(response, activity.revision, &activity))
}

/// The workflows that the caller may start.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Vec<Workflow>), (status = 401)))]
#[get("/api/v1/workflows")]
async fn list_workflows(app: Data<App>, actor: SignedIn) -> Result<Json<Vec<Workflow>>> {
    Ok(Json(
        definitions::startable(app.db.read(), &actor)
            .await?
            .into_iter()
            .map(|(workflow, _)| workflow)
            .collect(),
    ))
}

#[derive(Deserialize, IntoParams)]
struct ListChoice {
    /// `todo` by default.
    #[param(inline)]
    list: Option<ActivityList>,
}

/// Activities, the latest change first.
#[utoipa::path(tag = "workflow", params(ListChoice, Paging), responses((status = 200, body = Page<ActivitySummary>), (status = 401)))]
#[get("/api/v1/activities")]
async fn list_activities(
    app: Data<App>,
    actor: SignedIn,
    choice: Query<ListChoice>,
    paging: Query<Paging>,
) -> Result<Json<Page<ActivitySummary>>> {
    Ok(Json(
        reading::list(
            app.db.read(),
            &app.viewer(actor.0).await?,
            choice.list.unwrap_or_default(),
            *paging,
        )
        .await?,
    ))
}

/// Start a deposit, or an edit of a published item.
#[utoipa::path(tag = "workflow", request_body = StartActivity, responses((status = 201, body = Activity), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/activities")]
async fn start_activity(
    app: Data<App>,
    actor: SignedIn,
    request: Json<StartActivity>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let activity = service::start(&tx, &actor, &request.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Created()).await
}

/// An activity with its draft, steps and history.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Activity), (status = 401), (status = 404)))]
#[get("/api/v1/activities/{id}")]
async fn get_activity(app: Data<App>, actor: SignedIn, id: Path<String>) -> Result<HttpResponse> {
    let (conn, viewer) = (app.db.read(), app.viewer(actor.0).await?);
    let activity =
        reading::describe(conn, &viewer, activity::Activity::get(conn, &viewer, &id).await?)
            .await?;
    Ok(with_etag(HttpResponse::Ok(), activity.revision, &activity))
}

/// Save the draft during Item Registration. It need not be complete or valid.
#[utoipa::path(tag = "workflow", request_body = Draft, params(IfMatch), responses((status = 200, body = Activity), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/activities/{id}/draft")]
async fn save_draft(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    draft: Json<Draft>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let activity = service::save_draft(&tx, &actor, &id, draft.0, expected.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Ok()).await
}

/// Finish the step under way, or return, reject or cancel.
///
/// When the item misses the conditions of the chosen DOI, the answer is still 200: the activity is
/// back in Item Registration, and its `findings` say why.
#[utoipa::path(tag = "workflow", request_body = Decide, params(IfMatch), responses((status = 200, body = Activity), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/activities/{id}/decisions")]
async fn decide_activity(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    request: Json<Decide>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let activity = service::decide(&tx, &actor, &id, request.0, expected.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Ok()).await
}

/// The DOI that a suffix would make, or why it makes none. Nothing is reserved.
#[utoipa::path(tag = "workflow", request_body = Grant, responses((status = 200, body = SuffixVerdict), (status = 404)))]
#[post("/api/v1/activities/{id}/suffix-check")]
async fn check_suffix(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    grant: Json<Grant>,
) -> Result<Json<SuffixVerdict>> {
    let (conn, viewer) = (app.db.read(), app.viewer(actor.0).await?);
    let activity = activity::Activity::get(conn, &viewer, &id).await?;
    match pids::service::compose(conn, &viewer.site, activity.community, activity.item, &grant.0)
        .await
    {
        Ok(doi) => Ok(Json(SuffixVerdict { doi: Some(doi), problem: None })),
        Err(error) if error.is_refusal() => {
            Ok(Json(SuffixVerdict { doi: None, problem: Some(error.cause().clone()) }))
        }
        Err(error) => Err(error),
    }
}

/// A file of the draft, for the depositor and the approver to read before it is published.
#[utoipa::path(tag = "workflow", responses((status = 200, content_type = "*/*"), (status = 404)))]
#[get("/api/v1/activities/{id}/files/{name}")]
async fn download_draft_file(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (id, name) = path.into_inner();
    let activity = activity::Activity::get(app.db.read(), &app.viewer(actor.0).await?, &id).await?;
    let file =
        activity.draft.deposit.files.iter().find(|file| file.name == name && activity.is_open());
    download::serve(&app.blobs, &request, file.ok_or_else(Error::not_found)?, true).await
}
