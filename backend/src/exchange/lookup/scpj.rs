//! The policies of Japanese journals, from JPCOAR's SCPJ. There, an empty string means unknown.

use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::paths;
use bunko_shared::quick::{DepositSettings, JournalPolicy, Manuscript, VersionPolicy};
use bunko_shared::typed::{self, standard_numbers};
use serde::Deserialize;
use serde_json::Value;
use utoipa::IntoParams;

use crate::app::App;
use crate::platform::error::Result;
use crate::platform::http_client::{PATIENCE, Service, bad_gateway, text};
use crate::site::http::Json;
use crate::site::policy::Viewer;

const ISSNS_TRIED: usize = 3;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Journal {
    /// Up to three ISSNs of one journal, with commas between them.
    issn: String,
}

/// A journal's policy from SCPJ. Null if SCPJ does not list it, or `journal_policies` is off in
/// the settings of deposits.
#[utoipa::path(tag = "lookup", params(Journal), responses((status = 200, body = Option<JournalPolicy>), (status = 401), (status = 502), (status = 504)))]
#[get("/api/v1/lookup/journal-policy")]
pub async fn look_up_journal_policy(
    app: Data<App>,
    viewer: Viewer,
    journal: Query<Journal>,
) -> Result<Json<Option<JournalPolicy>>> {
    viewer.actor.require_user()?;
    if !viewer.site.settings.get::<DepositSettings>()?.journal_policies {
        return Ok(Json(None));
    }
    viewer.site.require_live()?;
    let service = Service { name: "SCPJ", base: &app.config.lookup_scpj_url };
    for issn in journal.issn.split(',').filter_map(standard_numbers::issn).take(ISSNS_TRIED) {
        let request = service.get(&format!("/by_issn/{issn}.json"));
        let reply = service.call(request, PATIENCE).await.map_err(bad_gateway)?;
        match (reply.status, reply.json()) {
            (404, _) => {}
            (200, entry) if entry.is_object() => return Ok(Json(Some(read(&entry)))),
            _ => return Err(bad_gateway(service.trouble(&reply))),
        }
    }
    Ok(Json(None))
}

fn read(entry: &Value) -> JournalPolicy {
    let version = |(version, prefix): (Manuscript, &str)| {
        let field = |name: &str| text(&entry[format!("{prefix}_{name}")]);
        let months = |name: &str| typed::half_width(&field(name)).parse().ok();
        let verdict = |name: &str| verdict(&entry[format!("{prefix}_{name}")]);
        VersionPolicy {
            version,
            // That it may be archived somewhere does not say that a repository may have it.
            allowed: verdict("archivability").filter(|may| !may).or(verdict("location_ir")),
            embargo_months: months("embargo_general_months"),
            funded_embargo_months: months("embargo_funded_months"),
            licence: field("licence"),
            notes: field("terms_notes"),
        }
    };
    let versions = [
        (Manuscript::Published, "published"),
        (Manuscript::Accepted, "accepted"),
        (Manuscript::Submitted, "submitted"),
    ];
    JournalPolicy {
        journal: text(&entry["journal_title"]),
        url: paths::web_url(&text(&entry["policy_url"])).map(str::to_owned),
        versions: versions.map(version).to_vec(),
    }
}

/// The entries come from a spreadsheet, in which yes and no are written in several ways.
fn verdict(value: &Value) -> Option<bool> {
    match text(value).to_lowercase().as_str() {
        "true" | "yes" | "可" | "○" | "〇" => Some(true),
        "false" | "no" | "不可" | "×" => Some(false),
        _ => value.as_bool(),
    }
}
