//! Puts the features together: the one list of routes, and the work that runs beside them.

pub mod background;
mod cors;
mod essentials;
mod examples;
pub mod in_process;
mod openapi;
mod own_paths;
mod parameters;
mod tasks;

use std::net::TcpListener;
use std::sync::Arc;

use actix_web::HttpServer;
use actix_web::body::MessageBody;
use actix_web::dev::{Server, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::middleware::{Condition, from_fn};
use actix_web::web::{self, Data};
pub use openapi::document;
pub use own_paths::is_own_path;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::app::App;
use crate::program::host::{self, Host};
use crate::reading::pages;
use crate::site::{http, idempotency};

/// Registering a route here also puts it in the OpenAPI document.
fn routes(routes: &mut http::Routes<'_, '_>) {
    // Each pattern that is tried in vain costs 0.2 µs, and there are hundreds.
    crate::reading::search::routes::configure(routes);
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
    crate::records::duplicates::routes::configure(routes);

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
    crate::records::change_log::configure(routes);
    crate::records::undo::routes::configure(routes);
    crate::records::redirects::routes::configure(routes);

    crate::reading::oai::routes::configure(routes);
    crate::reading::listings::routes::configure(routes);
    crate::reading::weko_api::configure(routes);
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

/// What a server answers for.
#[derive(Clone)]
pub enum Sites {
    /// At whatever host it is asked.
    One(Arc<App>),
    Hosted(Arc<Host>),
}

impl From<Arc<App>> for Sites {
    fn from(app: Arc<App>) -> Self {
        Self::One(app)
    }
}

pub fn application(
    sites: Sites,
) -> actix_web::App<
    impl ServiceFactory<
        ServiceRequest,
        Config = (),
        Response = ServiceResponse<impl MessageBody>,
        Error = actix_web::Error,
        InitError = (),
    >,
> {
    let is_hosted = matches!(sites, Sites::Hosted(_));
    let has_origins = !matches!(&sites, Sites::One(app) if app.config.cors_origins.is_empty());
    actix_web::App::new()
        // Middleware runs in reverse order: a request meets the last of these first.
        .wrap(from_fn(idempotency::answer_once))
        .wrap(from_fn(essentials::lend_reserve))
        .wrap(from_fn(parameters::refuse_unknown))
        .wrap(from_fn(http::middleware::around))
        .wrap(from_fn(pages::refusal::as_page))
        .wrap(Condition::new(has_origins, from_fn(cors::allow_listed)))
        .wrap(from_fn(http::stalls::time_out))
        .wrap(Condition::new(is_hosted, from_fn(host::choose_site)))
        .configure(|config| {
            match sites {
                Sites::One(app) => config.app_data(Data::from(app)),
                Sites::Hosted(host) => config.app_data(Data::from(host)),
            };
        })
        .configure(pages::routes::take_query_links)
        .configure(|config| routes(&mut http::Routes::for_serving(&mut ServiceConfig::new(config))))
        .configure(openapi::configure)
        .default_service(web::to(pages::routes::fallback))
}

pub fn serve(
    sites: impl Into<Sites>,
    listener: TcpListener,
    workers: usize,
) -> std::io::Result<Server> {
    let sites = sites.into();
    // Each connection is an open file, and the usual limit is 1,024.
    #[cfg(unix)]
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!("cannot raise the limit on open files: {error}");
    }
    let stall_seconds = match &sites {
        Sites::One(app) => app.config.stall_seconds,
        Sites::Hosted(host) => host.limits.stall_seconds,
    };
    http::stalls::time_out_readers(&listener, stall_seconds)?;
    let server =
        HttpServer::new(move || application(sites.clone())).on_connect(http::Presence::watch);
    Ok(server.workers(workers).shutdown_timeout(10).listen(listener)?.run())
}
