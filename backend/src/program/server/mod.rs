//! Puts the features together: the one list of routes, and the work that runs beside them.

pub mod background;
mod essentials;
mod examples;
pub mod in_process;
mod openapi;
mod own_paths;
mod parameters;
mod tasks;

use std::net::TcpListener;
use std::sync::Arc;

use actix_cors::Cors;
use actix_web::HttpServer;
use actix_web::body::MessageBody;
use actix_web::dev::{Server, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::middleware::{Condition, from_fn};
use actix_web::web::{self, Data};
pub use openapi::document;
pub use own_paths::is_own_path;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::app::App;
use crate::reading::pages;
use crate::site::{http, idempotency};

/// Registering a route here also puts it in the OpenAPI document.
fn routes(routes: &mut http::Routes<'_, '_>) {
    crate::reading::pages::routes::configure(routes);
    crate::exchange::ro_crate::routes::configure(routes);
    crate::records::items::routes::configure(routes);
    crate::records::files::routes::configure(routes);
    crate::reading::downloads::configure(routes);
    crate::records::sharing::routes::configure(routes);
    crate::reading::sharing::configure(routes);

    crate::records::accounts::routes::configure(routes);
    crate::site::jobs::routes::configure(routes);
    crate::records::identifiers::routes::configure(routes);
    crate::records::workflow::routes::configure(routes);

    crate::records::indexes::routes::configure(routes);
    crate::reading::covers::routes::configure(routes);
    crate::records::community_pages::routes::configure(routes);
    routes.service(crate::reading::file_contents::get_file_contents);

    crate::records::item_types::routes::configure(routes);
    crate::reading::usage::routes::configure(routes);

    crate::exchange::import::routes::configure(routes);
    crate::exchange::moving_in::routes::configure(routes);
    crate::exchange::sword::routes::configure(routes);
    crate::exchange::export::routes::configure(routes);
    crate::exchange::bulk_edit::routes::configure(routes);
    crate::records::undo::routes::configure(routes);
    crate::records::redirects::routes::configure(routes);

    crate::reading::oai::routes::configure(routes);
    crate::reading::listings::routes::configure(routes);
    crate::reading::weko_api::configure(routes);
    crate::reading::search::routes::configure(routes);
    crate::reading::feeds::routes::configure(routes);
    crate::reading::changes::routes::configure(routes);
    crate::exchange::webhooks::routes::configure(routes);
    crate::reading::irdb::routes::configure(routes);
    crate::reading::fulltext::routes::configure(routes);
    crate::reading::desk::routes::configure(routes);

    crate::reading::mandate::routes::configure(routes);
    crate::records::authors::accounts::configure(routes);
    crate::site::mail::wording::configure(routes);
    crate::reading::usage::mail::routes::configure(routes);
    crate::exchange::missing_papers::routes::configure(routes);

    crate::records::authors::routes::configure(routes);
    crate::exchange::lookup::routes::configure(routes);
    crate::exchange::researchmap::routes::configure(routes);

    crate::site::settings::routes::configure(routes);
    crate::records::site_pages::routes::configure(routes);
    super::address::configure(routes);
    crate::records::accounts::own_account::configure(routes);
    crate::program::operations::routes::configure(routes);
}

/// Cookies are never allowed along, so another site's script acts as a guest or with its own token.
fn cors(origins: &[String]) -> Cors {
    let origins = origins.to_vec();
    let is_listed = move |origin: &[u8]| {
        origins.iter().any(|listed| listed == "*" || listed.as_bytes() == origin)
    };
    Cors::default()
        .allowed_origin_fn(move |origin, _| is_listed(origin.as_bytes()))
        .allow_any_method()
        .allow_any_header()
        .expose_any_header()
}

pub fn application(
    app: Arc<App>,
) -> actix_web::App<
    impl ServiceFactory<
        ServiceRequest,
        Config = (),
        Response = ServiceResponse<impl MessageBody>,
        Error = actix_web::Error,
        InitError = (),
    >,
> {
    let origins = &app.config.cors_origins;
    actix_web::App::new()
        // Middleware runs in reverse order: a request meets the last of these first.
        .wrap(from_fn(idempotency::answer_once))
        .wrap(from_fn(essentials::lend_reserve))
        .wrap(from_fn(parameters::refuse_unknown))
        .wrap(from_fn(http::middleware::around))
        .wrap(from_fn(pages::refusal::as_page))
        .wrap(Condition::new(!origins.is_empty(), cors(origins)))
        .wrap(from_fn(http::stalls::time_out))
        .app_data(Data::from(app))
        .configure(pages::routes::take_query_links)
        .configure(|config| routes(&mut http::Routes::for_serving(&mut ServiceConfig::new(config))))
        .configure(openapi::configure)
        .default_service(web::to(pages::routes::fallback))
}

pub fn serve(app: Arc<App>, listener: TcpListener, workers: usize) -> std::io::Result<Server> {
    // Each connection is an open file, and the usual limit is 1,024.
    #[cfg(unix)]
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!("cannot raise the limit on open files: {error}");
    }
    http::stalls::time_out_readers(&listener, app.config.stall_seconds)?;
    let server =
        HttpServer::new(move || application(app.clone())).on_connect(http::Presence::watch);
    Ok(server.workers(workers).shutdown_timeout(10).listen(listener)?.run())
}
