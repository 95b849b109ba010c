//! The writes that go on when the disk is full: signing in, and taking things down.

use actix_web::body::BoxBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::middleware::Next;
use actix_web::web::Data;

use crate::app::App;

/// How the paths of the essential routes end. Every `DELETE` is essential too, and so is `PATCH`,
/// which can hide an item.
const POSTS: [&str; 5] =
    ["/session", "/password", "/deletion-preview", "/change-preview", "/bulk-edits"];

pub async fn lend_reserve(
    request: ServiceRequest,
    next: Next<BoxBody>,
) -> actix_web::Result<ServiceResponse> {
    let is_essential = match *request.method() {
        Method::POST => POSTS.iter().any(|end| request.path().ends_with(end)),
        Method::DELETE | Method::PATCH => true,
        _ => false,
    };
    let app = request.app_data::<Data<App>>();
    let _loan = app.filter(|_| is_essential).map(|app| app.reserve.lend());
    next.call(request).await
}
