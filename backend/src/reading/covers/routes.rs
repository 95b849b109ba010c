use actix_web::get;
use actix_web::web::Data;
use bunko_shared::indexes::CoverFault;

use super::service;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Json, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_cover_faults);
}

/// The PDFs that were served without the cover page that their index asks for. For staff.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Vec<CoverFault>), (status = 403)))]
#[get("/api/v1/cover-faults")]
async fn list_cover_faults(app: Data<App>, viewer: Viewer) -> Result<Json<Vec<CoverFault>>> {
    Ok(Json(service::faults(app.db.read(), &viewer).await?))
}
