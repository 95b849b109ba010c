use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, put};
use bunko_shared::IndexId;
use bunko_shared::indexes::Index;
use bunko_shared::indexes::journals::Journal;

use super::{kbart, service};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::indexes::changing::commit_with;
use crate::records::indexes::service::editable;
use crate::site::http::{
    IfMatch, Json, Routes, SignedIn, content_disposition, with_etag, workbook_download,
};
use crate::site::policy::{Actor, Viewer};

const PLAIN_TEXT: &str = "text/plain; charset=utf-8";

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_journal)
        .service(set_journal)
        .service(remove_journal)
        .service(download_kbart)
        .service(download_kbart_workbook)
        .service(get_kbart_file_list)
        .service(get_kbart_file);
}

/// An index's journal information, or `null`. For those who may change the index.
#[utoipa::path(tag = "journals", responses((status = 200, body = Option<Journal>), (status = 403), (status = 404)))]
#[get("/api/v1/indexes/{id}/journal")]
async fn get_journal(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let index = editable(&viewer, IndexId(*id))?;
    Ok(with_etag(
        HttpResponse::Ok(),
        index.revision,
        &service::find(app.db.read(), index.id).await?,
    ))
}

/// Set an index's journal information. Values are put into their KBART form. The answer is the index.
#[utoipa::path(tag = "journals", request_body = Journal, params(IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/indexes/{id}/journal")]
async fn set_journal(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    journal: Json<Journal>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = service::set(&tx, &actor, IndexId(*id), Some(journal.0), expected.0).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}

/// Remove an index's journal information.
#[utoipa::path(tag = "journals", params(IfMatch), responses((status = 200, body = Index), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[delete("/api/v1/indexes/{id}/journal")]
async fn remove_journal(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let index = service::set(&tx, &actor, IndexId(*id), None, expected.0).await?;
    commit_with(tx, index, HttpResponse::Ok()).await
}

async fn browsable(app: &App, viewer: &Viewer) -> Result<Vec<(IndexId, Journal)>> {
    let mut journals = service::all(app.db.read()).await?;
    journals.retain(|(id, _)| viewer.may_browse(*id));
    Ok(journals)
}

async fn list_of(app: &App, viewer: &Viewer) -> Result<HttpResponse> {
    let journals = browsable(app, viewer).await?;
    Ok(HttpResponse::Ok()
        .content_type("text/tab-separated-values; charset=utf-8")
        .insert_header(content_disposition(
            "attachment",
            &kbart::file_name(&viewer.site.config, viewer.today),
        ))
        .body(kbart::list(&viewer.site.config, journals)))
}

/// The KBART list of every journal that is marked for output. For staff.
#[utoipa::path(tag = "journals", responses((status = 200, body = String, content_type = "text/tab-separated-values"), (status = 403)))]
#[get("/api/v1/kbart")]
async fn download_kbart(app: Data<App>, viewer: Viewer) -> Result<HttpResponse> {
    viewer.actor.require_staff()?;
    list_of(&app, &viewer).await
}

/// The KBART list as an Excel workbook, with every cell as text. For staff.
#[utoipa::path(tag = "journals", responses((status = 200, content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (status = 403)))]
#[get("/api/v1/kbart.xlsx")]
async fn download_kbart_workbook(app: Data<App>, viewer: Viewer) -> Result<HttpResponse> {
    viewer.actor.require_staff()?;
    let config = &viewer.site.config;
    let bytes = kbart::workbook(config, browsable(&app, &viewer).await?);
    Ok(workbook_download(&kbart::stem(config, viewer.today), bytes.map_err(Error::internal)?))
}

/// The name of the current KBART file, for ERDB-JP.
#[utoipa::path(tag = "journals", responses((status = 200, body = String, content_type = "text/plain")))]
#[get("/weko/kbart/filelist.txt")]
async fn get_kbart_file_list(app: Data<App>) -> Result<HttpResponse> {
    let name = kbart::file_name(&app.db.site().await?.config, app.db.today());
    Ok(HttpResponse::Ok().content_type(PLAIN_TEXT).body(name))
}

/// The KBART file that ERDB-JP pulls: the journals marked for output whose index a guest may browse.
#[utoipa::path(tag = "journals", responses((status = 200, body = String, content_type = "text/tab-separated-values"), (status = 404)))]
#[get("/weko/kbart/{name}")]
async fn get_kbart_file(app: Data<App>, name: Path<String>) -> Result<HttpResponse> {
    let guest = app.viewer(Actor::GUEST).await?;
    // Midnight may fall between reading the name and asking for the file.
    let mut days = [Some(guest.today), guest.today.pred_opt()].into_iter().flatten();
    if !days.any(|day| kbart::file_name(&guest.site.config, day) == *name) {
        return Err(Error::not_found());
    }
    list_of(&app, &guest).await
}
