use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, post};
use bunko_shared::doi::{Doi, Grant};
use utoipa_actix_web::service_config::ServiceConfig;

use super::service;
use crate::app::App;
use crate::error::Result;
use crate::http::{IfMatch, Json, SignedIn, with_etag};
use crate::items;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(grant_doi);
}

/// Grant a DOI to a published item, with no workflow. For staff.
#[utoipa::path(tag = "identifiers", request_body = Grant, params(IfMatch), responses((status = 201, body = Doi), (status = 403), (status = 404), (status = 409), (status = 412), (status = 422)))]
#[post("/api/v1/items/{id}/doi")]
async fn grant_doi(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    expected: IfMatch,
    grant: Json<Grant>,
) -> Result<HttpResponse> {
    let tx = app.db.write().await?;
    let mut item = items::routes::for_change(&tx, &actor, *id, expected).await?;
    service::grant(&tx, &actor, &mut item, &grant.0).await?;
    let doi = item.public_doi(&tx.site());
    tx.commit().await?;
    Ok(with_etag(HttpResponse::Created(), item.revision, &doi))
}
