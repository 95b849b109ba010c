use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{
    ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::records::accounts::entities::user;
use crate::records::accounts::users::Names;
use crate::site::audit::entities::entry;
use crate::site::http::{Json, Paging, SignedIn};

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(list_audit_log);
}

#[derive(Deserialize, IntoParams)]
struct AuditFilter {
    /// A subject (`item:12`), a user's name, or the start of an action (`doi`).
    q: Option<String>,
}

/// Who changed what, the latest first. For administrators.
#[utoipa::path(tag = "operations", params(AuditFilter, Paging), responses((status = 200, body = Page<AuditEntry>), (status = 403)))]
#[get("/api/v1/audit-log")]
async fn list_audit_log(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<AuditFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<AuditEntry>>> {
    actor.require_administrator()?;
    let (conn, words) = (app.db.read(), filter.q.as_deref().unwrap_or_default().trim());
    let found = entry::Entity::find().filter(matching(words));
    let total = found.clone().count(conn).await?;
    let latest_first =
        found.order_by_desc(entry::Column::Revision).order_by_desc(entry::Column::Position);
    let rows = paging.limit(latest_first).all(conn).await?;
    let names = Names::load(conn, rows.iter().filter_map(|row| row.user_id)).await?;
    let entry = |row: entry::Model| AuditEntry {
        at: instant(row.at),
        user: row.user_id.map(|id| names.get(id)),
        action: row.action,
        subject: row.subject,
        detail: row.detail,
    };
    Ok(Json(paging.of(total, rows.into_iter().map(entry).collect())))
}

fn matching(words: &str) -> Expr {
    // Unlike LIKE, this has no wildcards, and treats letter case alike on both databases.
    let length = words.chars().count() as i32;
    let start = Func::cust("substr").arg(Expr::col(entry::Column::Action)).arg(1).arg(length);
    let named = user::Entity::find().filter(user::Column::Name.eq(words));
    let user = named.select_only().column(user::Column::Id).into_query();
    entry::Column::Subject.eq(words).or(start.eq(words)).or(entry::Column::UserId.in_subquery(user))
}
