use actix_web::web::{Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder, get, post, put};
use bunko_shared::doi::register::Withdrawal;
use bunko_shared::doi::{Grant, SuffixVerdict};
use bunko_shared::items::Deposit;
use bunko_shared::paging::Page;
use bunko_shared::workflow::{
    Activity, ActivitySummary, ApprovalOutcome, BulkApproval, Comment, Decide, Decision, Draft,
    StartActivity, Workflow,
};
use serde::Deserialize;
use utoipa::IntoParams;

use super::listing::{self, ActivityFilter};
use super::{activity, again, definitions, editing, links, reading, review, service, start};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::files::download;
use crate::records::{identifiers, items};
use crate::site::db::WriteTx;
use crate::site::http::{IfMatch, Json, Paging, Routes, SignedIn, with_etag};
use crate::site::policy::{Actor, Viewer};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(list_workflows)
        .service(list_activities)
        .service(start_activity)
        .service(get_activity)
        .service(save_draft)
        .service(decide_activity)
        .service(comment_on_activity)
        .service(correct_deposit)
        .service(approve_activities)
        .service(take_over_edit)
        .service(withdraw_doi_in_activity)
        .service(links::list_item_links)
        .service(check_suffix)
        .service(download_draft_file)
        .service(super::quick::settings::get_deposit_settings)
        .service(super::quick::settings::save_deposit_settings);
    super::administration_routes::configure(routes);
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

#[derive(Deserialize, IntoParams)]
struct WorkflowChoice {
    /// Every workflow. For administrators.
    all: Option<bool>,
}

/// The workflows that the caller may start.
#[utoipa::path(tag = "workflow", params(WorkflowChoice), responses((status = 200, body = Vec<Workflow>), (status = 401), (status = 403)))]
#[get("/api/v1/workflows")]
async fn list_workflows(
    app: Data<App>,
    actor: SignedIn,
    choice: Query<WorkflowChoice>,
) -> Result<Json<Vec<Workflow>>> {
    if choice.all == Some(true) {
        actor.require_administrator()?;
        return Ok(Json(definitions::workflows(app.db.read()).await?));
    }
    let startable =
        definitions::startable(app.db.read(), &actor, definitions::Claim::ByRole).await?;
    Ok(Json(startable.into_iter().map(|(workflow, _)| workflow).collect()))
}

/// Activities, the latest change first.
#[utoipa::path(tag = "workflow", params(ActivityFilter, Paging), responses((status = 200, body = Page<ActivitySummary>), (status = 400), (status = 401)))]
#[get("/api/v1/activities")]
async fn list_activities(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<ActivityFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<ActivitySummary>>> {
    let viewer = app.viewer(actor.0).await?;
    Ok(Json(listing::list(app.db.read(), &viewer, &filter, *paging).await?))
}

/// Start a deposit, or an edit of a published item. An edit takes the item's edit lease.
///
/// An edit runs the workflow that the item was deposited under. If `workflow` names another, the
/// item's own approvals still apply. With `again`, the content of a rejected or cancelled activity
/// is carried over, and `findings` names any file that was no longer kept.
#[utoipa::path(tag = "workflow", request_body = StartActivity, responses((status = 201, body = Activity), (status = 401), (status = 403), (status = 404), (status = 409), (status = 422)))]
#[post("/api/v1/activities")]
async fn start_activity(
    app: Data<App>,
    actor: SignedIn,
    request: Json<StartActivity>,
) -> Result<HttpResponse> {
    let starting = async {
        let tx = app.db.write().await?;
        let activity = start::start(&tx, &actor, &request.0).await?;
        commit_with(tx, &actor, activity, HttpResponse::Created()).await
    };
    let earlier =
        again::earlier(app.db.read(), &app.viewer(actor.0.clone()).await?, &request.0).await?;
    match again::edited_item(&request.0, earlier.as_ref()) {
        Some(item) => editing::begin(&app, &actor, item, starting).await,
        None => starting.await,
    }
}

/// An activity with its draft, steps and history.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Activity), (status = 401), (status = 404)))]
#[get("/api/v1/activities/{id}")]
async fn get_activity(app: Data<App>, actor: SignedIn, id: Path<String>) -> Result<HttpResponse> {
    answer_with(&app, &app.viewer(actor.0).await?, &id).await
}

async fn answer_with(app: &App, viewer: &Viewer, id: &str) -> Result<HttpResponse> {
    let activity = activity::Activity::get(app.db.read(), viewer, id).await?;
    let editor = editing::other_editor(app, viewer, &activity).await?;
    let activity = Activity { editor, ..reading::describe(app.db.read(), viewer, activity).await? };
    Ok(with_etag(HttpResponse::Ok(), activity.revision, &activity))
}

/// Save the draft during Item Registration, and renew the edit lease. It need not be complete or valid.
#[utoipa::path(tag = "workflow", request_body = Draft, params(IfMatch), responses((status = 200, body = Activity), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/activities/{id}/draft")]
async fn save_draft(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    draft: Json<Draft>,
) -> Result<HttpResponse> {
    editing::hold(&app, &actor, &id).await?;
    let tx = app.db.write().await?;
    let activity = service::save_draft(&tx, &actor, &id, draft.0, expected.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Ok()).await
}

/// Finish the step under way, or return, reject or cancel.
///
/// When the item misses the conditions of the chosen DOI, the answer is still 200: the activity is
/// back in Item Registration, and its `findings` say why.
///
/// A deposit in three steps is submitted with `terms`, and approved with `indexes` and perhaps `grant`.
#[utoipa::path(tag = "workflow", request_body = Decide, params(IfMatch), responses((status = 200, body = Activity), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/activities/{id}/decisions")]
async fn decide_activity(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    request: Json<Decide>,
) -> Result<HttpResponse> {
    if request.0.decision == Decision::Next {
        editing::hold(&app, &actor, &id).await?;
    }
    let tx = app.db.write().await?;
    let activity = service::decide(&tx, &actor, &id, request.0, expected.0).await?;
    let item = activity.item;
    let response = commit_with(tx, &actor, activity, HttpResponse::Ok()).await?;
    app.leases.release(item).await;
    Ok(response)
}

/// Add a comment of up to 10,000 characters to the history, at any step or after the end. For anyone
/// who may see the activity. Its revision stays the same.
#[utoipa::path(tag = "workflow", request_body = Comment, responses((status = 201, body = Activity), (status = 401), (status = 404), (status = 422)))]
#[post("/api/v1/activities/{id}/comments")]
async fn comment_on_activity(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    request: Json<Comment>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let activity = review::comment(&tx, &actor, &id, request.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Created()).await
}

/// Correct a deposit that waits for approval. For staff who may approve it, other than its depositor.
///
/// The deposit must be valid and meet the conditions of its DOI. The history records what changed.
#[utoipa::path(tag = "workflow", request_body = Deposit, params(IfMatch), responses((status = 200, body = Activity), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/activities/{id}/deposit")]
async fn correct_deposit(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    deposit: Json<Deposit>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let activity = review::correct(&tx, &actor, &id, deposit.0, expected.0).await?;
    commit_with(tx, &actor, activity, HttpResponse::Ok()).await
}

/// Approve up to 200 activities. Each succeeds or fails by itself.
#[utoipa::path(tag = "workflow", request_body = BulkApproval, responses((status = 200, body = Vec<ApprovalOutcome>), (status = 401), (status = 422)))]
#[post("/api/v1/approvals")]
async fn approve_activities(
    app: Data<App>,
    actor: SignedIn,
    request: Json<BulkApproval>,
) -> Result<Json<Vec<ApprovalOutcome>>> {
    let tx = app.db.write().await?;
    let outcomes = service::approve_all(&tx, &actor, request.0).await?;
    tx.commit().await?;
    Ok(Json(outcomes))
}

/// Take the edit lease from whoever holds it. For staff.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Activity), (status = 401), (status = 403), (status = 404)))]
#[post("/api/v1/activities/{id}/lease")]
async fn take_over_edit(app: Data<App>, actor: SignedIn, id: Path<String>) -> Result<HttpResponse> {
    let viewer = app.viewer(actor.0).await?;
    editing::take_over(&app, &viewer, &id).await?;
    answer_with(&app, &viewer, &id).await
}

/// Withdraw the item's DOI during Identifier Grant. It takes effect at once, and for good.
#[utoipa::path(tag = "workflow", request_body = Withdrawal, params(IfMatch), responses((status = 200, body = Activity), (status = 401), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/activities/{id}/doi-withdrawal")]
async fn withdraw_doi_in_activity(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
    expected: IfMatch,
    request: Json<Withdrawal>,
) -> Result<HttpResponse> {
    identifiers::service::require_withdrawal_word(&request.0)?;
    let tx = app.db.write().await?;
    let activity = service::withdraw_doi(&tx, &actor, &id, expected.0).await?;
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
    match identifiers::service::compose(
        conn,
        &viewer.site,
        activity.community,
        activity.item,
        &grant.0,
    )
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
#[utoipa::path(tag = "workflow", responses((status = 200, content_type = "*/*"), (status = 403, description = "The item is taken down"), (status = 404)))]
#[get("/api/v1/activities/{id}/files/{name}")]
async fn download_draft_file(
    app: Data<App>,
    actor: SignedIn,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (id, name) = path.into_inner();
    let viewer = app.viewer(actor.0).await?;
    let activity = activity::Activity::get(app.db.read(), &viewer, &id).await?;
    if let Some(item) = items::store::find(app.db.read(), activity.item).await? {
        items::notices::require_files(&viewer, &item)?;
    }
    let file =
        activity.draft.deposit.files.iter().find(|file| file.name == name && activity.is_open());
    download::serve(&app.blobs, &request, file.ok_or_else(Error::not_found)?, true).await
}
