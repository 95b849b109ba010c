//! The server's routes, asked with no connection, as the proof of a move does.

use std::rc::Rc;
use std::sync::Arc;

use actix_web::dev::Service;
use actix_web::test::{TestRequest, init_service};
use actix_web::{HttpMessage, HttpResponse};
use futures_util::FutureExt;

use crate::app::App;
use crate::exchange::moving_in::proof::OwnRoutes;
use crate::platform::rate_limit::InProcess;

/// The requests are a guest's. They name no user agent, so they count as no view or download.
pub async fn routes(app: Arc<App>) -> OwnRoutes {
    let service = Rc::new(init_service(super::application(app.into())).await);
    Box::new(move |uri| {
        let request = TestRequest::get().uri(&uri.to_string()).to_request();
        request.extensions_mut().insert(InProcess);
        let service = service.clone();
        let answering = async move {
            match service.call(request).await {
                Ok(answer) => answer.map_into_boxed_body().into_parts().1,
                Err(error) => HttpResponse::from_error(error),
            }
        };
        answering.boxed_local()
    })
}
