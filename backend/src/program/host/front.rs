//! Where a request is given to its site, by its `Host` and nothing else.

use std::net::TcpListener;
use std::rc::Rc;
use std::sync::Arc;

use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{Extensions, Server, ServiceRequest, ServiceResponse};
use actix_web::http::StatusCode;
use actix_web::http::header::{self, Accept, Header, HeaderValue};
use actix_web::http::uri::Authority;
use actix_web::middleware::Next;
use actix_web::web::{self, Data};
use actix_web::{HttpRequest, HttpResponse, HttpServer};
use anyhow::Context;
use bunko_shared::{Lang, Message};
use tracing::Instrument;

use super::hosted::{Hosted, Refusal};
use super::{Host, fair_share, folder};
use crate::platform::error::{Error, Result};
use crate::platform::metrics;
use crate::site::http::{Language, middleware};

const UNKNOWN: Message = Message::new(
    "unknown_host",
    "このアドレスにリポジトリはありません",
    "There is no repository at this address",
);
const SUSPENDED: Message = Message::new(
    "site_suspended",
    "このリポジトリは一時停止中です。しばらくしてから、もう一度お試しください",
    "This repository is suspended for now. Try again later",
);
const UNAVAILABLE: Message = Message::new(
    "site_unavailable",
    "このリポジトリはいま利用できません。しばらくしてから、もう一度お試しください",
    "This repository is not available just now. Try again later",
);

pub async fn choose_site(
    mut request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<BoxBody>> {
    let host = request.app_data::<Data<Host>>().context("the host is not registered");
    let host = host.map_err(Error::from)?.clone();
    let Some(site) = site_of(&host, request.request()) else {
        // A proxy checks the process by its address.
        let answer = match request.path() {
            "/healthz" => HttpResponse::Ok().body("ok\n"),
            _ => refuse(request.request(), StatusCode::NOT_FOUND, UNKNOWN),
        };
        return Ok(request.into_response(answer));
    };
    let app = match site.if_open(&host) {
        Some(app) => Ok(app),
        None => Box::pin(site.opened(&host)).await,
    };
    let mut data = Extensions::new();
    match app {
        Ok(app) => data.insert(Data::from(app)),
        Err(refusal) => {
            let status = StatusCode::SERVICE_UNAVAILABLE;
            site.metrics.record(status, Default::default());
            let message =
                if matches!(refusal, Refusal::Suspended) { SUSPENDED } else { UNAVAILABLE };
            let answer = refuse(request.request(), status, message);
            return Ok(request.into_response(answer));
        }
    };
    request.add_data_container(Rc::new(data));
    let answering = fair_share::within(site.number, async { next.call(request).await });
    Ok(answering.instrument(site.span.clone()).await?.map_into_boxed_body())
}

fn site_of(host: &Host, request: &HttpRequest) -> Option<Arc<Hosted>> {
    let authority = match request.uri().authority() {
        Some(authority) => authority.clone(),
        None => Authority::try_from(request.headers().get(header::HOST)?.as_bytes()).ok()?,
    };
    host.by_host_name.load().get(&folder::host_name(authority.host())).cloned()
}

/// There is no site to draw a page, so a browser gets the words alone, in both languages.
fn refuse(request: &HttpRequest, status: StatusCode, message: Message) -> HttpResponse {
    let error = Error::new(status, message);
    let mut answer = middleware::problem(&error, Language::of(request));
    if Accept::parse(request).is_ok_and(|types| types.preference().essence_str() == "text/html") {
        let [ja, en] = [Lang::Ja, Lang::En].map(|lang| error.problem(lang).detail);
        answer = answer.set_body(BoxBody::new(format!(
            "<!doctype html><html lang=\"ja\"><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width\"><title>{ja}</title>\
             <main><h1>{ja}</h1><p lang=\"en\">{en}</p></main></html>"
        )));
        let html = HeaderValue::from_static("text/html; charset=utf-8");
        answer.headers_mut().insert(header::CONTENT_TYPE, html);
    }
    answer.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    answer
}

/// Serves the figures of all sites at `/metrics`, and opens no site for it.
pub fn serve_metrics(host: Arc<Host>, listener: TcpListener) -> std::io::Result<Server> {
    let application = move || {
        actix_web::App::new()
            .app_data(Data::from(host.clone()))
            .route("/metrics", web::get().to(text))
    };
    Ok(HttpServer::new(application).workers(1).shutdown_timeout(0).listen(listener)?.run())
}

async fn text(host: Data<Host>) -> Result<String> {
    let sites = host.all();
    let named =
        sites.iter().map(|site| (site.folder.name.as_str(), site.state_name(), &site.metrics));
    metrics::of_sites(&Vec::from_iter(named)).map_err(Error::internal)
}
