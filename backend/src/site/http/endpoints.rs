//! Where a feature registers its routes, for the server and for the OpenAPI document alike.

use actix_web::dev::HttpServiceFactory;
use utoipa_actix_web::OpenApiFactory;
use utoipa_actix_web::service_config::ServiceConfig;

pub struct Routes<'a, 'b> {
    config: &'a mut ServiceConfig<'b>,
    describes: bool,
}

impl<'a, 'b> Routes<'a, 'b> {
    /// Leaves the schemas out: building them would be most of what each worker does to start.
    pub fn for_serving(config: &'a mut ServiceConfig<'b>) -> Self {
        Self { config, describes: false }
    }

    pub fn for_the_document(config: &'a mut ServiceConfig<'b>) -> Self {
        Self { config, describes: true }
    }

    pub fn service(
        &mut self,
        route: impl HttpServiceFactory + OpenApiFactory + 'static,
    ) -> &mut Self {
        if self.describes {
            self.config.service(route);
        } else {
            self.config.map(|config| config.service(route));
        }
        self
    }
}
