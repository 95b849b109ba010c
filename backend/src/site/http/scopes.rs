//! The routes that are open to a token with limits. One that is not listed is closed to every token
//! that has scopes, so none of them can make a wider one. Unless it only reads, it is also closed
//! to a token that ends, which must not hand out a way in that lasts.

use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::accounts::oauth::DepositRoute;
use bunko_shared::accounts::scopes::Scope::{
    self, AuthorWrite, DepositWrite, ItemDelete, ItemRead, ItemUpdate, ReportRead, UserEmail,
    WorkflowWrite,
};
use bunko_shared::accounts::scopes::Scopes;

use self::Programs::{All, Direct};
use crate::platform::error::{Error, Result};
use crate::site::credentials::{Limits, clients};
use crate::site::db::Db;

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
const TOKEN_ENDS: Message = Message::new(
    "token_outlasts",
    "期限のあるトークンでは、ユーザーやログインの手段を追加、変更できません。ブラウザーか、期限のないトークンを使ってください",
    "A token that ends cannot add or change users or ways to sign in. Use the browser, or a token with no end",
);
const HELD_TO_WORKFLOW: Message = Message::new(
    "client_held_to_workflow",
    "このプログラムからの登録、変更、削除には、ワークフローでの承認が必要です。SWORD で送ってください",
    "This program's deposits, changes and deletions go through a workflow. Send them over SWORD",
);

/// The registered programs that may use a route.
#[derive(Clone, Copy, PartialEq)]
enum Programs {
    All,
    /// Not one that has a workflow, which it could get round by this route.
    Direct,
}

/// Any one of the scopes opens the routes beside it, and the first row that fits counts. `*` is
/// any method or one segment of the path, and `**` is whatever follows.
#[rustfmt::skip]
const OPENED: &[(&[Scope], Programs, &[&str])] = &[
    (&Scope::ALL, All, &[
        "GET /api/v1/session",
        "GET /api/v1/site",
        "GET /api/v1/item-types",
        "GET /api/v1/item-types/*",
        "GET /api/v1/item-types/*/schema",
    ]),
    (&[ItemRead], All, &[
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
    (&[ItemRead, ItemUpdate], All, &["GET /api/v1/items/*"]),
    (&[ItemRead, AuthorWrite], All, &["GET /api/v1/authors", "GET /api/v1/authors/*"]),
    (&[ItemRead, DepositWrite], All, &["GET /api/tree", "GET /api/index/", "GET /api/records/*"]),
    (&[ItemRead, DepositWrite, ItemUpdate, WorkflowWrite], All, &["GET /api/v1/indexes"]),
    (&[DepositWrite], All, &["POST /sword/service-document"]),
    (&[DepositWrite], Direct, &["POST /api/v1/items"]),
    (&[DepositWrite, ItemUpdate, WorkflowWrite], All, &[
        "POST /api/v1/uploads",
        "GET /api/v1/uploads/parts",
        "POST /api/v1/uploads/parts",
    ]),
    (&[ItemRead, DepositWrite, ItemUpdate, ItemDelete], All, &[
        "GET /sword/service-document",
        "GET /sword/deposit/*",
    ]),
    (&[ItemUpdate], All, &["GET /api/v1/items/*/deposit", "PUT /sword/deposit/*"]),
    (&[ItemUpdate], Direct, &["PUT /api/v1/items/*", "PATCH /api/v1/items/*"]),
    (&[ItemDelete], All, &["DELETE /sword/deposit/*"]),
    (&[ItemDelete], Direct, &["DELETE /api/v1/items/*"]),
    (&[WorkflowWrite], Direct, &[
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
    (&[AuthorWrite], All, &[
        "GET /api/v1/author-schemes",
        "POST /api/v1/authors",
        "PUT /api/v1/authors/*",
        "DELETE /api/v1/authors/*",
        "POST /api/v1/authors/*/merge",
    ]),
    (&[ReportRead], All, &[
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
    (&[UserEmail], All, &["GET /api/get_profile_info/"]),
    // No scope opens these, but a token that only has an end may use them.
    (&[], Direct, &[
        "* /api/v1/activities/**", "* /api/v1/allowed-programs/**",
        "* /api/v1/author-schemes/**", "* /api/v1/author-table/**",
        "* /api/v1/authors/**", "* /api/v1/backups/**",
        "* /api/v1/batches/**", "* /api/v1/bulk-edits/**",
        "* /api/v1/communities/**", "* /api/v1/deleted-items/**",
        "* /api/v1/deletion-requests/**", "* /api/v1/desk/**",
        "* /api/v1/doi-grants/**", "* /api/v1/failed-jobs/**",
        "* /api/v1/file-requests/**", "* /api/v1/flows/**",
        "* /api/v1/groups/**", "* /api/v1/identifiers/**",
        "* /api/v1/imports/**", "* /api/v1/indexes/**",
        "* /api/v1/item-types/**", "* /api/v1/items/**",
        "* /api/v1/mandate/**", "* /api/v1/manuscripts/**",
        "* /api/v1/markdown-preview/**", "* /api/v1/missing-papers/**",
        "* /api/v1/moves/**", "* /api/v1/my-works/**",
        "* /api/v1/news/**", "* /api/v1/oai/**",
        "* /api/v1/pages/**", "* /api/v1/personal-tree/**",
        "* /api/v1/request-confirmations/**", "* /api/v1/researchmap/**",
        "* /api/v1/settings/**", "* /api/v1/site/**",
        "* /api/v1/usage-mail/**", "* /api/v1/webhook-deliveries/**",
        "* /api/v1/webhooks/**", "* /api/v1/workflows/**",
        "POST /oai", "POST /requests/**", "POST /stop-mail/*", "POST /sword/deposit/*",
    ]),
    // The same, but named one by one, since their neighbours hand out ways in.
    (&[], Direct, &[
        "* /api/v1/session",
        "* /api/v1/password",
        "POST /api/v1/password-resets",
        "* /api/v1/one-time-code",
        "POST /api/v1/one-time-code/removal",
        "POST /api/v1/tokens",
        "DELETE /api/v1/tokens/*",
        "* /api/v1/users/*/author",
        "POST /api/v1/users/*/draft-hand-over",
        "DELETE /api/v1/users/*/identities/*",
        "DELETE /api/v1/oauth-clients/*",
        "POST /oauth/revoke",
        "POST /oauth/token",
        "POST /api/v1/sign-on/attempts",
        "DELETE /api/v1/sign-on/providers/*",
        "PUT /api/v1/sign-on/saml",
        "POST /api/v1/sign-on/saml/keys",
        "DELETE /api/v1/sign-on/saml/keys/*",
        "POST /sign-on/saml/acs",
        "POST /Shibboleth.sso/SAML2/POST",
    ]),
];

fn fits(route: &str, method: &str, path: &str) -> bool {
    let is = |wanted: &str, sent: &str| wanted == "*" || wanted == sent;
    let Some((_, pattern)) = route.split_once(' ').filter(|(wanted, _)| is(wanted, method)) else {
        return false;
    };
    let (start, mut segments) = (pattern.strip_suffix("/**"), path.split('/'));
    let fits_next = |wanted: &str| segments.next().is_some_and(|sent| is(wanted, sent));
    start.unwrap_or(pattern).split('/').all(fits_next)
        && (start.is_some() || segments.next().is_none())
}

fn listed(method: &str, path: &str) -> Option<(&'static [Scope], Programs)> {
    let row =
        OPENED.iter().find(|(.., routes)| routes.iter().any(|route| fits(route, method, path)));
    row.map(|(scopes, programs, _)| (*scopes, *programs))
}

/// The scopes of which any one opens the route.
pub fn opening(method: &str, path: &str) -> &'static [Scope] {
    listed(method, path).map_or(&[], |(scopes, _)| scopes)
}

pub fn is_listed(method: &str, path: &str) -> bool {
    listed(method, path).is_some()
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

/// Keeps a token from getting round its end, and a program from getting round its workflow.
pub(super) async fn admit_write(db: &Db, request: &HttpRequest, limits: &Limits) -> Result<()> {
    if request.method().is_safe() {
        return Ok(());
    }
    let row = listed(request.method().as_str(), request.match_info().as_str());
    if limits.expires_at.is_some() && row.is_none() {
        return Err(Error::new(StatusCode::FORBIDDEN, TOKEN_ENDS));
    }
    if let Some(id) = limits.client.filter(|_| row.is_none_or(|(_, programs)| programs != All))
        && let Some(client) = clients::get(&*db.site().await?, id)?
        && client.settings.deposit != DepositRoute::Direct
    {
        return Err(Error::new(StatusCode::FORBIDDEN, HELD_TO_WORKFLOW));
    }
    Ok(())
}
