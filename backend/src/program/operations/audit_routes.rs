use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::Result;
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
    let matching = "FROM audit_log WHERE subject = $1 OR substr(action, 1, length($1)) = $1 \
                    OR user_id IN (SELECT id FROM users WHERE name = $1)";
    let total: i64 = conn.value(&format!("SELECT COUNT(*) {matching}"), [words.into()]).await?;
    let rows: Vec<entry::Model> = conn
        .rows(
            &format!("SELECT * {matching} ORDER BY revision DESC, position DESC {}", paging.sql()),
            [words.into()],
        )
        .await?;
    let names = Names::load(conn, rows.iter().filter_map(|row| row.user_id)).await?;
    let entry = |row: entry::Model| AuditEntry {
        at: instant(row.at),
        user: row.user_id.map(|id| names.get(id)),
        action: row.action,
        subject: row.subject,
        detail: row.detail,
    };
    Ok(Json(paging.of(total as u64, rows.into_iter().map(entry).collect())))
}
