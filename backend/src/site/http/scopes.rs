//! The routes that each scope opens. A route that is not listed is closed to every token that has
//! scopes. That holds for making tokens, so none of them can make a wider one.

use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::scopes::Scope::{
    self, AuthorWrite, DepositWrite, ItemDelete, ItemRead, ItemUpdate, ReportRead, UserEmail,
    WorkflowWrite,
};
use bunko_shared::scopes::Scopes;

use crate::platform::error::{Error, Result};

const LACKS_SCOPE: Message = Message::new(
    "insufficient_scope",
    "このトークンにはこの操作のスコープがありません。次のいずれかが必要です: {scopes}",
    "This token has no scope for this operation. It needs one of: {scopes}",
);
const NO_SCOPE_OPENS: Message = Message::new(
    "insufficient_scope",
    "この操作は、スコープを限ったトークンでは行えません",
    "A token that is limited to scopes cannot do this operation",
);

/// Any one of the scopes opens the routes beside it. `*` is one segment of the path.
#[rustfmt::skip]
const OPENED: &[(&[Scope], &[&str])] = &[
    (&Scope::ALL, &[
        "GET /api/v1/session",
        "GET /api/v1/site",
        "GET /api/v1/item-types",
        "GET /api/v1/item-types/*",
        "GET /api/v1/item-types/*/schema",
    ]),
    (&[ItemRead], &[
        "GET /api/v1/changes",
        "GET /api/v1/search",
        "GET /api/v1/search/export",
        "GET /api/opensearch/search",
        "GET /api/v1/export",
        "GET /api/v1/items",
        "GET /api/v1/items/*/citations",
        "GET /api/v1/items/*/contents/*",
        "GET /api/v1/items/*/links",
        "GET /api/v1/items/*/related",
        "GET /api/v1/items/*/tombstone",
        "GET /api/v1/items/*/versions",
        "GET /api/v1/indexes/*/items",
        "GET /api/v1/indexes/*/view",
        "GET /api/v1/authors/*/items",
        "GET /record/*/files/*",
        "GET /records/*/files/*",
        "GET /records/*/export/*",
    ]),
    (&[ItemRead, ItemUpdate], &["GET /api/v1/items/*"]),
    (&[ItemRead, AuthorWrite], &["GET /api/v1/authors", "GET /api/v1/authors/*"]),
    (&[ItemRead, DepositWrite], &["GET /api/tree", "GET /api/index/", "GET /api/records/*"]),
    (&[ItemRead, DepositWrite, ItemUpdate, WorkflowWrite], &["GET /api/v1/indexes"]),
    (&[DepositWrite], &["POST /api/v1/items", "POST /sword/service-document"]),
    (&[DepositWrite, ItemUpdate, WorkflowWrite], &[
        "POST /api/v1/uploads",
        "GET /api/v1/uploads/parts",
        "POST /api/v1/uploads/parts",
    ]),
    (&[ItemRead, DepositWrite, ItemUpdate, ItemDelete], &[
        "GET /sword/service-document",
        "GET /sword/deposit/*",
    ]),
    (&[ItemUpdate], &[
        "GET /api/v1/items/*/deposit",
        "PUT /api/v1/items/*",
        "PATCH /api/v1/items/*",
        "PUT /sword/deposit/*",
    ]),
    (&[ItemDelete], &["DELETE /api/v1/items/*", "DELETE /sword/deposit/*"]),
    (&[WorkflowWrite], &[
        "GET /api/v1/workflows",
        "GET /api/v1/activities",
        "POST /api/v1/activities",
        "GET /api/v1/activities/*",
        "POST /api/v1/activities/*/comments",
        "POST /api/v1/activities/*/decisions",
        "PUT /api/v1/activities/*/deposit",
        "PUT /api/v1/activities/*/draft",
        "GET /api/v1/activities/*/duplicates",
        "GET /api/v1/activities/*/files/*",
        "POST /api/v1/activities/*/lease",
        "GET /api/v1/activities/*/manuscript-check",
        "POST /api/v1/activities/*/suffix-check",
        "POST /api/v1/approvals",
        "POST /api/v1/quick-deposits",
    ]),
    (&[AuthorWrite], &[
        "GET /api/v1/author-schemes",
        "POST /api/v1/authors",
        "PUT /api/v1/authors/*",
        "DELETE /api/v1/authors/*",
        "POST /api/v1/authors/*/merge",
    ]),
    (&[ReportRead], &[
        "GET /api/v1/items/*/usage",
        "GET /api/v1/usage/ranking",
        "GET /api/v1/usage/report",
        "GET /api/v1/usage/report.xlsx",
        "GET /api/v1/desk/holdings",
        "GET /api/v1/desk/holdings.xlsx",
        "GET /api/v1/irdb/report",
        "GET /api/v1/mandate/report",
        "GET /api/v1/mandate/report.xlsx",
        "GET /metrics",
    ]),
    (&[UserEmail], &["GET /api/get_profile_info/"]),
];

pub(super) fn fits(route: &str, method: &str, path: &str) -> bool {
    let Some(pattern) = route.strip_prefix(method).and_then(|rest| rest.strip_prefix(' ')) else {
        return false;
    };
    let mut segments = path.split('/');
    let fits_next =
        |wanted: &str| segments.next().is_some_and(|sent| wanted == "*" || wanted == sent);
    pattern.split('/').all(fits_next) && segments.next().is_none()
}

/// The scopes of which any one opens the route.
pub fn opening(method: &str, path: &str) -> &'static [Scope] {
    let row =
        OPENED.iter().find(|(_, routes)| routes.iter().any(|route| fits(route, method, path)));
    row.map_or(&[], |(scopes, _)| scopes)
}

pub(super) fn admit(request: &HttpRequest, held: &Scopes) -> Result<()> {
    // The path as the router reads it, with needless escapes undone.
    let needed = opening(request.method().as_str(), request.match_info().as_str());
    if needed.iter().any(|scope| held.contains(scope)) {
        return Ok(());
    }
    let names = Vec::from_iter(needed.iter().map(|scope| scope.name())).join(", ");
    let message = if needed.is_empty() { NO_SCOPE_OPENS } else { LACKS_SCOPE };
    Err(Error::new(StatusCode::FORBIDDEN, message.with("scopes", names)))
}
