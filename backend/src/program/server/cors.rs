//! Lets the scripts of the origins that a site lists call it.

use actix_cors::Cors;
use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{Service, ServiceRequest, ServiceResponse, Transform};
use actix_web::middleware::Next;
use actix_web::web::Data;
use anyhow::anyhow;

use crate::app::App;
use crate::platform::error::Error;

/// Cookies are never allowed along, so another site's script acts as a guest or with its own token.
pub async fn allow_listed(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<BoxBody>> {
    let config = request.app_data::<Data<App>>().map(|app| &app.config);
    let Some(config) = config.filter(|config| !config.cors_origins.is_empty()).cloned() else {
        return Ok(next.call(request).await?.map_into_boxed_body());
    };
    let is_listed = move |origin: &[u8]| {
        config.cors_origins.iter().any(|listed| listed == "*" || listed.as_bytes() == origin)
    };
    let cors = Cors::default()
        .allowed_origin_fn(move |origin, _| is_listed(origin.as_bytes()))
        .allow_any_method()
        .allow_any_header()
        .expose_any_header();
    let service = cors.new_transform(next).await;
    let service = service.map_err(|()| Error::internal(anyhow!("CORS is set up wrongly")))?;
    Ok(service.call(request).await?.map_into_boxed_body())
}
