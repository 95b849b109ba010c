use actix_web::http::header;
use actix_web::web::{self, Data, Path, Query};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use bunko_shared::authors::{
    Author, AuthorDetails, AuthorImport, AuthorMerge, AuthorMergeResult, IdentifierScheme,
    LikelyDuplicate, PersonInItem, SchemeTable,
};
use bunko_shared::paging::Page;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use utoipa::IntoParams;

use super::merge::Merge;
use super::{dismissals, duplicates, name_matches, schemes, service, store, table};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::items::service::Channel;
use crate::site::http::{
    IfMatch, Json, Paging, Routes, SignedIn, content_disposition, read_body, with_etag,
};
use crate::site::plans;
use crate::site::policy::Viewer;

/// Room for some 50,000 authors.
const MAX_TABLE_BYTES: u64 = 32 << 20;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(list_author_schemes)
        .service(replace_author_schemes)
        .service(export_author_table)
        .service(import_author_table)
        .service(list_duplicate_authors)
        .service(dismiss_author_pair)
        .service(bring_back_author_pair)
        .service(accept_name_match)
        .service(dismiss_name_match)
        .service(bring_back_name_match)
        .service(search_authors)
        .service(create_author)
        .service(get_author)
        .service(replace_author)
        .service(delete_author)
        .service(merge_authors);
}

#[derive(Deserialize, IntoParams)]
struct AuthorQuery {
    /// Parts of a name, a reading or an identifier, or an author's id.
    q: Option<String>,
}

/// Find authors by any spelling, reading or identifier. For signed-in users.
#[utoipa::path(tag = "authors", params(AuthorQuery, Paging), responses((status = 200, body = Page<Author>), (status = 401)))]
#[get("/api/v1/authors")]
async fn search_authors(
    app: Data<App>,
    viewer: Viewer,
    query: Query<AuthorQuery>,
    paging: Query<Paging>,
) -> Result<Json<Page<Author>>> {
    viewer.actor.require_user()?;
    Ok(Json(
        store::search(app.db.read(), &viewer, query.q.as_deref().unwrap_or_default(), *paging)
            .await?,
    ))
}

/// Add an author. A job then links the items that have one of its identifiers. For staff.
#[utoipa::path(tag = "authors", request_body = AuthorDetails, responses((status = 201, body = Author), (status = 403), (status = 422)))]
#[post("/api/v1/authors")]
async fn create_author(
    app: Data<App>,
    actor: SignedIn,
    details: Json<AuthorDetails>,
) -> Result<HttpResponse> {
    actor.require_staff()?;
    let (tx, mut details) = (app.db.write().await?, details.0);
    Error::unless_valid(service::check(&tx, &mut details)?)?;
    let author = service::create(&tx, &actor, None, details, Channel::Direct).await?;
    tx.commit().await?;
    let mut response = HttpResponse::Created();
    response.insert_header((header::LOCATION, format!("/api/v1/authors/{}", author.id)));
    Ok(with_etag(response, author.revision, &author))
}

/// An author, or the one that it was merged into.
#[utoipa::path(tag = "authors", responses((status = 200, body = Author), (status = 404)))]
#[get("/api/v1/authors/{id}")]
async fn get_author(app: Data<App>, viewer: Viewer, id: Path<i64>) -> Result<HttpResponse> {
    let author = service::visible(app.db.read(), &viewer, *id).await?;
    Ok(with_etag(HttpResponse::Ok(), author.revision, &author))
}

#[derive(Deserialize, IntoParams)]
struct Renaming {
    /// Also put the new names in the linked items. For administrators.
    rewrite_names: Option<bool>,
}

/// Change an author. A job then links the items that have an identifier which it gains. For staff.
#[utoipa::path(tag = "authors", request_body = AuthorDetails, params(Renaming, IfMatch), responses((status = 200, body = Author), (status = 403), (status = 404), (status = 412), (status = 422)))]
#[put("/api/v1/authors/{id}")]
async fn replace_author(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    renaming: Query<Renaming>,
    expected: IfMatch,
    details: Json<AuthorDetails>,
) -> Result<HttpResponse> {
    let (id, renames) = (*id, renaming.rewrite_names == Some(true));
    let author = plans::aside(app, async move |app: Data<App>| {
        service::replace(&app.db, &actor, id, details.0, renames, expected.0).await?;
        service::visible(app.db.read(), &app.viewer(actor.0).await?, id).await
    })
    .await?;
    Ok(with_etag(HttpResponse::Ok(), author.revision, &author))
}

/// Delete an author that has no items. For administrators.
#[utoipa::path(tag = "authors", params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[delete("/api/v1/authors/{id}")]
async fn delete_author(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let author = service::for_change(&tx, &actor, *id, expected.0).await?;
    service::delete(&tx, &actor, &author).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Merge other authors into this one and relink their items, or preview that. For administrators.
#[utoipa::path(tag = "authors", request_body = AuthorMerge, params(IfMatch), responses((status = 200, body = AuthorMergeResult), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/authors/{id}/merge")]
async fn merge_authors(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    request: Json<AuthorMerge>,
) -> Result<Json<AuthorMergeResult>> {
    let merging = async move |app: Data<App>| {
        let merge = Merge { actor: &actor, into: *id, expected: expected.0, request: &request.0 };
        if request.0.preview { merge.preview(&app.db).await } else { merge.apply(&app.db).await }
    };
    plans::aside(app, merging).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Dismissed {
    /// List the ones that staff have dismissed instead.
    pub dismissed: Option<bool>,
}

/// Pairs of authors who may be one person. For staff.
#[utoipa::path(tag = "authors", params(Dismissed, Paging), responses((status = 200, body = Page<LikelyDuplicate>), (status = 403)))]
#[get("/api/v1/author-duplicates")]
async fn list_duplicate_authors(
    app: Data<App>,
    viewer: Viewer,
    which: Query<Dismissed>,
    paging: Query<Paging>,
) -> Result<Json<Page<LikelyDuplicate>>> {
    viewer.actor.require_staff()?;
    Ok(Json(
        duplicates::list(app.db.read(), &viewer, which.dismissed == Some(true), *paging).await?,
    ))
}

/// Say that two authors are two people, which takes them off the likely duplicates. For staff.
#[utoipa::path(tag = "authors", responses((status = 204), (status = 403), (status = 404), (status = 422)))]
#[put("/api/v1/authors/{id}/namesakes/{other}")]
async fn dismiss_author_pair(
    app: Data<App>,
    actor: SignedIn,
    ids: Path<(i64, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    dismissals::set_pair(&tx, &actor, *ids, true).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// Bring a dismissed pair back to the likely duplicates. For staff.
#[utoipa::path(tag = "authors", responses((status = 204), (status = 403), (status = 404), (status = 422)))]
#[delete("/api/v1/authors/{id}/namesakes/{other}")]
async fn bring_back_author_pair(
    app: Data<App>,
    actor: SignedIn,
    ids: Path<(i64, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    dismissals::set_pair(&tx, &actor, *ids, false).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// Say that an item is not by this author, which takes it off the name matches. For staff.
#[utoipa::path(tag = "authors", responses((status = 204), (status = 403), (status = 404)))]
#[put("/api/v1/authors/{id}/dismissed-items/{item}")]
async fn dismiss_name_match(
    app: Data<App>,
    actor: SignedIn,
    ids: Path<(i64, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    dismissals::set_item(&tx, &actor, *ids, true).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// Bring a dismissed item back to the name matches. For staff.
#[utoipa::path(tag = "authors", responses((status = 204), (status = 403), (status = 404)))]
#[delete("/api/v1/authors/{id}/dismissed-items/{item}")]
async fn bring_back_name_match(
    app: Data<App>,
    actor: SignedIn,
    ids: Path<(i64, i64)>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    dismissals::set_item(&tx, &actor, *ids, false).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// Link one of the author's name matches to it. `If-Match` takes the item's revision. For staff.
#[utoipa::path(tag = "authors", request_body = PersonInItem, params(IfMatch), responses((status = 204), (status = 403), (status = 404), (status = 409), (status = 412)))]
#[post("/api/v1/authors/{id}/name-matches")]
async fn accept_name_match(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    person: Json<PersonInItem>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    name_matches::accept(&tx, &actor, *id, &person.0, expected).await?;
    tx.commit().await.map(|()| HttpResponse::NoContent().finish())
}

/// The kinds of identifier that authors can have.
#[utoipa::path(tag = "authors", responses((status = 200, body = SchemeTable)))]
#[get("/api/v1/author-schemes")]
async fn list_author_schemes(viewer: Viewer) -> Result<HttpResponse> {
    let schemes: SchemeTable = viewer.site.settings.get()?;
    Ok(with_etag(HttpResponse::Ok(), schemes.revision, &schemes))
}

/// Replace the table of schemes. One that is in use must stay. For administrators.
#[utoipa::path(tag = "authors", request_body = Vec<IdentifierScheme>, params(IfMatch), responses((status = 200, body = SchemeTable), (status = 403), (status = 409), (status = 412), (status = 422)))]
#[put("/api/v1/author-schemes")]
async fn replace_author_schemes(
    app: Data<App>,
    actor: SignedIn,
    expected: IfMatch,
    list: Json<Vec<IdentifierScheme>>,
) -> Result<HttpResponse> {
    let schemes = schemes::replace(&app.db, &actor, list.0, expected.0).await?;
    Ok(with_etag(HttpResponse::Ok(), schemes.revision, &schemes))
}

/// Every author, as WEKO's author table. For administrators.
#[utoipa::path(tag = "authors", responses((status = 200, content_type = "text/tab-separated-values"), (status = 403)))]
#[get("/api/v1/author-table")]
async fn export_author_table(app: Data<App>, actor: SignedIn) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let table = table::export(store::all(app.db.read()).await?)?;
    Ok(HttpResponse::Ok()
        .content_type("text/tab-separated-values; charset=utf-8")
        .insert_header(content_disposition("attachment", "Creator_export_all.tsv"))
        .body(table))
}

#[derive(Deserialize, IntoParams)]
struct TableOptions {
    /// Change nothing, and only tell what would happen.
    dry_run: Option<bool>,
    /// The `token` of a dry run. If the table would now do anything else, the answer is 409.
    previewed: Option<String>,
}

/// Load WEKO's author table. The body is the TSV, CSV or XLSX file. For administrators.
#[utoipa::path(tag = "authors", params(TableOptions), request_body(content_type = "application/octet-stream"), responses((status = 200, body = AuthorImport), (status = 403), (status = 409), (status = 413), (status = 422)))]
#[post("/api/v1/author-table")]
async fn import_author_table(
    app: Data<App>,
    actor: SignedIn,
    options: Query<TableOptions>,
    request: HttpRequest,
    body: web::Payload,
) -> Result<Json<AuthorImport>> {
    actor.require_administrator()?;
    let bytes = read_body(&request, body.into_inner(), MAX_TABLE_BYTES).await?;
    let turn = crate::platform::table::READING.take(&app.config.data).await;
    let importing = async move |app: Data<App>| {
        let file = tempfile::NamedTempFile::new_in(&app.config.data)?;
        std::fs::write(&file, &bytes)?;
        let sheets = crate::platform::table::open(file.path(), |_| 0).map_err(Error::refused)?;
        let rows: Vec<_> = sheets
            .into_iter()
            .take(1)
            .flatten()
            .collect::<Result<_, _>>()
            .map_err(Error::refused)?;
        drop(turn);
        let table = table::Table { rows: &rows, sha256: hex::encode(Sha256::digest(&bytes)) };
        match options.dry_run {
            Some(true) => table.preview(&app.db, &actor).await,
            _ => table.import(&app.db, &actor, options.previewed.as_deref()).await,
        }
    };
    plans::aside(app, importing).await.map(Json)
}
