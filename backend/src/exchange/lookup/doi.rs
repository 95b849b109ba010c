//! Finds the agency that holds a DOI, and reads the work from it.

use std::time::Duration;

use actix_web::http::StatusCode;
use bunko_shared::{Message, Node, doi, paths};
use serde_json::Value;

use super::pace::Pace;
use super::{crossref, datacite, jalc};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::http_client::{Service, bad_gateway, text};

const NOT_A_DOI: Message = Message::new(
    "not_a_doi",
    "DOI は 10.1234/abcd または https://doi.org/10.1234/abcd の形式で入力してください",
    "Enter a DOI like 10.1234/abcd or https://doi.org/10.1234/abcd",
);
const UNKNOWN_DOI: Message = Message::new(
    "doi_not_found",
    "DOI {doi} は見つかりません。打ち間違いがないか確かめてください",
    "The DOI {doi} was not found. Check it for a slip",
);
const OTHER_AGENCY: Message = Message::new(
    "doi_of_other_agency",
    "この DOI は {agency} に登録されています。取得できるのは Crossref、JaLC、DataCite の DOI です",
    "This DOI is registered with {agency}. Only those of Crossref, JaLC and DataCite can be looked up",
);

pub struct Paces {
    resolver: Pace,
    pub(super) crossref: Pace,
    datacite: Pace,
    jalc: Pace,
}

impl Default for Paces {
    fn default() -> Self {
        Self {
            resolver: Pace::default(),
            // Start with low limits, until the first answer states the ones that apply to this site.
            crossref: Pace::new(Duration::from_millis(200), 1),
            datacite: Pace::default(),
            jalc: Pace::default(),
        }
    }
}

/// The agency's name, and the work.
pub async fn find(app: &App, typed: &str) -> Result<(&'static str, Node)> {
    let (config, paces) = (&app.config, &app.lookup_paces);
    let doi = doi::bare(&bunko_shared::typed::half_width(typed))
        .filter(|doi| !doi::has_dot_segment(doi))
        .ok_or_else(|| Error::refused(NOT_A_DOI.at("/doi")))?;
    let unknown = || Error::new(StatusCode::NOT_FOUND, UNKNOWN_DOI.with("doi", &doi));
    let fetch = async |service: Service<'_>, pace: &Pace, path: String| {
        let reply = pace.get(service, &path).await.map_err(bad_gateway)?;
        match (reply.status, reply.json()) {
            (404, _) => Err(unknown()),
            (200, answer) if !answer.is_null() => Ok(answer),
            _ => Err(bad_gateway(service.trouble(&reply))),
        }
    };
    let prefix = doi.split('/').next().unwrap_or_default();
    let agency = fetch(
        Service { name: "doi.org", base: &config.lookup_doi_url },
        &paces.resolver,
        format!("/ra/{prefix}"),
    )
    .await?;
    let (name, base, pace, folder, pointer, read): (_, _, _, _, _, fn(&Value) -> Node) =
        match text(&agency[0]["RA"]).as_str() {
            "Crossref" => (
                "Crossref",
                &config.lookup_crossref_url,
                &paces.crossref,
                "/works",
                "/message",
                crossref::read,
            ),
            "DataCite" => (
                "DataCite",
                &config.lookup_datacite_url,
                &paces.datacite,
                "/dois",
                "/data/attributes",
                datacite::read,
            ),
            "JaLC" => ("JaLC", &config.lookup_jalc_url, &paces.jalc, "/dois", "/data", jalc::read),
            "" => return Err(unknown()),
            other => return Err(Error::refused(OTHER_AGENCY.with("agency", other))),
        };
    let mut path = paths::resolver_url(folder, &doi);
    if let Some(address) = config.lookup_contact.as_deref().filter(|_| name == "Crossref") {
        path.extend(["?mailto=", &paths::encode(address)]);
    }
    let answer = fetch(Service { name, base }, pace, path).await?;
    Ok((name, read(answer.pointer(pointer).filter(|work| work.is_object()).ok_or_else(unknown)?)))
}
