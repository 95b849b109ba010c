//! Reading the change log, with the names of those who made the changes.

use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use chrono::NaiveDate;
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, Condition, PaginatorTrait, QueryFilter};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::app::App;
use crate::platform::clock::{instant, start_of};
use crate::platform::error::Result;
use crate::records::accounts::users::{self, Names};
use crate::site::history::{self, entities::entry};
use crate::site::http::{Json, Paging, Routes, SignedIn};

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(list_audit_log);
}

#[derive(Deserialize, IntoParams)]
struct AuditFilter {
    /// A subject (`item:12`), a user's name, or the start of an action (`doi`).
    q: Option<String>,
    /// The first day, in the site's time zone.
    from: Option<NaiveDate>,
    /// The last day.
    to: Option<NaiveDate>,
    /// The name of the user who made the change.
    user: Option<String>,
    /// Such as `item:12`.
    subject: Option<String>,
    batch: Option<i64>,
}

/// The change log: who changed what, the latest first. For administrators.
#[utoipa::path(tag = "operations", params(AuditFilter, Paging), responses((status = 200, body = Page<AuditEntry>), (status = 403)))]
#[get("/api/v1/audit-log")]
async fn list_audit_log(
    app: Data<App>,
    actor: SignedIn,
    filter: Query<AuditFilter>,
    paging: Query<Paging>,
) -> Result<Json<Page<AuditEntry>>> {
    actor.require_administrator()?;
    let (conn, zone) = (app.db.read(), app.config.time_zone);
    let found = history::latest_first().filter(
        Condition::all()
            .add_option(filter.q.as_deref().map(|words| matching(words.trim())))
            .add_option(
                filter
                    .from
                    .map(|day| entry::Column::At.gte(start_of(zone, day).timestamp_millis())),
            )
            .add_option(
                filter
                    .to
                    .and_then(|day| day.succ_opt())
                    .map(|day| entry::Column::At.lt(start_of(zone, day).timestamp_millis())),
            )
            .add_option(filter.user.as_deref().map(|name| made_by(name.trim())))
            .add_option(filter.subject.as_deref().map(|subject| entry::Column::Subject.eq(subject)))
            .add_option(filter.batch.map(|batch| entry::Column::BatchId.eq(batch))),
    );
    let total = found.clone().count(conn).await?;
    let rows = paging.limit(found).all(conn).await?;
    let names = Names::load(conn, rows.iter().filter_map(|row| row.user_id)).await?;
    let entry = |row: entry::Model| AuditEntry {
        at: instant(row.at),
        user: row.user_id.map(|id| names.get(id)),
        action: row.action,
        subject: row.subject,
        detail: row.detail,
        batch: row.batch_id,
    };
    Ok(Json(paging.of(total, rows.into_iter().map(entry).collect())))
}

fn matching(words: &str) -> Expr {
    // Unlike LIKE, this has no wildcards, and treats letter case alike on both databases.
    let length = words.chars().count() as i32;
    let start = Func::cust("substr").arg(Expr::col(entry::Column::Action)).arg(1).arg(length);
    entry::Column::Subject.eq(words).or(start.eq(words)).or(made_by(words))
}

fn made_by(name: &str) -> Expr {
    entry::Column::UserId.in_subquery(users::id_named(name))
}
