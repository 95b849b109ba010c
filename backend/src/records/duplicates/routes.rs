use actix_web::get;
use actix_web::web::{Data, Path};
use bunko_shared::workflow::SimilarWork;

use super::similar;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_similar_works);
}

/// The items and submitted deposits that share a DOI, a file or a title with the activity's draft.
///
/// Only those that the caller may see are listed: for each likeness, the ten newest items and up to
/// ten deposits.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Vec<SimilarWork>), (status = 401), (status = 404)))]
#[get("/api/v1/activities/{id}/duplicates")]
async fn list_similar_works(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
) -> Result<Json<Vec<SimilarWork>>> {
    let viewer = app.viewer(actor.0).await?;
    Ok(Json(similar::of_activity(app.db.read(), &viewer, &id).await?))
}
