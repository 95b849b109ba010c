use actix_web::http::{Method, header};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse, get, post};

use super::former_base::FormerBase;
use super::request::{self, Fault, Request, Selection};
use super::verbs;
use super::verbs::Reply;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::xml::{XSI, XmlWriter};
use crate::records::items::{calendar, ledger};
use crate::site::db::Db;
use crate::site::http::{Routes, read_body};
use crate::site::policy::Actor;

const NAMESPACE: &str = "http://www.openarchives.org/OAI/2.0/";
const MAX_FORM_BYTES: u64 = 64 << 10;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_oai).service(post_oai);
}

/// OAI-PMH 2.0. Protocol errors come in the XML, with status 200.
#[utoipa::path(tag = "harvesting", params(("verb" = String, Query, example = "Identify")), responses((status = 200, content_type = "text/xml"), (status = 302, description = "The next record is far off. The address goes on from here")))]
#[get("/oai")]
async fn get_oai(app: Data<App>, request: HttpRequest) -> Result<HttpResponse> {
    respond(&app, &request, request.query_string().as_bytes()).await
}

/// OAI-PMH 2.0, with the arguments as a form.
#[utoipa::path(tag = "harvesting", request_body(content_type = "application/x-www-form-urlencoded"), responses((status = 200, content_type = "text/xml"), (status = 302, description = "The next record is far off. The address goes on from here")))]
#[post("/oai")]
async fn post_oai(app: Data<App>, request: HttpRequest, body: Payload) -> Result<HttpResponse> {
    respond(&app, &request, &read_body(&request, body.into_inner(), MAX_FORM_BYTES).await?).await
}

/// Answers a request that no route took, if it came to the base URL that the site had before.
pub async fn at_former_base(
    app: &App,
    request: &HttpRequest,
    body: Payload,
) -> Result<Option<HttpResponse>> {
    // The site's own pages come this way too, and must not pay for a query.
    if request.method() == Method::GET && !request.query_string().contains("verb=") {
        return Ok(None);
    }
    let FormerBase(path) = app.db.site().await?.settings.get()?;
    if path.as_deref() != Some(request.path()) {
        return Ok(None);
    }
    let query = match *request.method() {
        Method::POST => read_body(request, body.into_inner(), MAX_FORM_BYTES).await?.to_vec(),
        _ => request.query_string().as_bytes().to_vec(),
    };
    respond(app, request, &query).await.map(Some)
}

/// The next harvest starts from this date, so it must not be later than the datestamp of a change
/// that this one misses. The time under the write lock is such a date, and so is the last datestamp.
async fn start_of_harvest(db: &Db) -> Result<i64> {
    match calendar::write_soon(db).await {
        Some(tx) => Ok(tx.now.timestamp()),
        None => Ok(ledger::last_datestamp(db.read()).await?.min(db.now().timestamp())),
    }
}

async fn respond(app: &App, sent: &HttpRequest, query: &[u8]) -> Result<HttpResponse> {
    let arguments: Vec<(String, String)> =
        url::form_urlencoded::parse(query).into_owned().collect();
    let request = request::parse(&arguments);
    calendar::keep_up(&app.db).await;
    let now = match &request {
        Ok(Request::List { selection: Selection { gap: Some(gap), .. }, .. }) => gap.began,
        Ok(Request::List { selection, .. }) if selection.after.is_none() => {
            start_of_harvest(&app.db).await?
        }
        _ => app.db.now().timestamp(),
    };
    let guest = app.viewer(Actor::GUEST).await?;
    let reply = match request {
        Ok(request) => verbs::answer(app.db.read(), &guest, request, now).await?,
        Err(fault) => Err(fault),
    };
    let verb = arguments.iter().find(|(name, _)| name == "verb").map_or("", |(_, verb)| verb);
    let answer = match reply {
        Ok(Reply::Content(content, harvested)) => Ok((content, harvested)),
        Ok(Reply::Onward(token)) => {
            let onward = format!("/oai?verb={verb}&resumptionToken={token}");
            let location = (header::LOCATION, guest.site.config.url(&onward));
            return Ok(HttpResponse::Found().insert_header(location).finish());
        }
        Err(fault) => Err(fault),
    };

    let mut xml = XmlWriter::document();
    xml.open(
        "OAI-PMH",
        [
            ("xmlns", NAMESPACE),
            XSI,
            ("xsi:schemaLocation", &format!("{NAMESPACE} {NAMESPACE}OAI-PMH.xsd")),
        ],
    );
    xml.element("responseDate", [], &verbs::datestamp(now));
    let is_echoed = !matches!(answer, Err(Fault("badVerb" | "badArgument", _)));
    xml.element(
        "request",
        arguments.iter().filter(|_| is_echoed).map(|(name, value)| (name.as_str(), value.as_str())),
        &guest.site.config.url("/oai"),
    );
    match answer {
        Ok((content, harvested)) => {
            let agent = sent.headers().get(header::USER_AGENT).and_then(|name| name.to_str().ok());
            // Not `now`, which may have come in a token.
            app.harvests.note(app.db.now().timestamp(), agent.unwrap_or_default(), harvested);
            xml.open(verb, []);
            xml.append(&content);
            xml.close(verb);
        }
        Err(Fault(code, explanation)) => xml.element("error", [("code", code)], &explanation),
    }
    xml.close("OAI-PMH");
    Ok(HttpResponse::Ok().content_type("text/xml; charset=utf-8").body(xml.finish()))
}
