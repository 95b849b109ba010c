use actix_web::web::{Data, Path, Query};
use actix_web::{get, post};
use bunko_shared::ItemId;
use bunko_shared::irdb::{Delivery, IrdbReport, Reharvest, Reharvested};
use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::IntoParams;

use super::{delivery, report};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::oai::harvests;
use crate::reading::search;
use crate::records::items;
use crate::records::items::ledger;
use crate::site::http::{Json, Paging, Routes, SignedIn};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_irdb_report).service(get_item_delivery).service(request_reharvest);
}

#[derive(Deserialize, IntoParams)]
struct Period {
    /// The first day of change, in the site's time zone.
    from: Option<NaiveDate>,
    /// The last day of change.
    until: Option<NaiveDate>,
}

/// What IRDB would refuse among the harvestable records, or those changed in a period. For staff.
#[utoipa::path(tag = "harvesting", params(Period, Paging), responses((status = 200, body = IrdbReport), (status = 400), (status = 403)))]
#[get("/api/v1/irdb/report")]
async fn get_irdb_report(
    app: Data<App>,
    viewer: Viewer,
    period: Query<Period>,
    paging: Query<Paging>,
) -> Result<Json<IrdbReport>> {
    viewer.actor.require_staff()?;
    crate::records::items::calendar::keep_up(&app.db).await;
    Ok(Json(report::report(app.db.read(), &viewer, (period.from, period.until), *paging).await?))
}

/// An item's last change and harvest, its IRDB findings, and the state of its DOI and Handle. For staff.
#[utoipa::path(tag = "harvesting", responses((status = 200, body = Delivery), (status = 403), (status = 404)))]
#[get("/api/v1/items/{id}/delivery")]
async fn get_item_delivery(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
) -> Result<Json<Delivery>> {
    let item = items::store::get(app.db.read(), ItemId(*id)).await?;
    viewer.require_editor(&item.filing)?;
    viewer.actor.require(viewer.is_staff_for(&item.filing.indexes))?;
    harvests::save(&app).await?;
    Ok(Json(delivery::of(app.db.read(), &viewer, &item).await?))
}

/// Give records a new datestamp, so that the next harvest takes them again. For staff, whose
/// selection is narrowed to the items that they administer.
#[utoipa::path(tag = "harvesting", request_body = Reharvest, responses((status = 200, body = Reharvested), (status = 400), (status = 403), (status = 503)))]
#[post("/api/v1/oai/reharvest")]
async fn request_reharvest(
    app: Data<App>,
    actor: SignedIn,
    selection: Json<Reharvest>,
) -> Result<Json<Reharvested>> {
    actor.require_staff()?;
    let Reharvest { mut items, search } = selection.0;
    if let Some(query) = search {
        items.extend(search::matching_ids(&app, &app.viewer(actor.clone()).await?, &query).await?);
    }
    let tx = app.db.write().await?;
    let records = ledger::offer_again(&tx, &actor, &items).await?;
    tx.commit().await?;
    Ok(Json(Reharvested { records }))
}
