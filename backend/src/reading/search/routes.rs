use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::search::{SearchAddress, SearchResults};
use bytes::Bytes;

use super::parameters::SearchParameters;
use super::{item_table, service};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::{Language, Paging, Presence, Routes};
use crate::site::policy::Viewer;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(search_items).service(super::download::download_result);
    routes.service(super::completion::list_completions).service(super::related::list_related_items);
}

/// Search the items that the caller may see. With no parameter, all of them match.
#[utoipa::path(tag = "search", params(SearchParameters, Paging), responses((status = 200, body = SearchResults), (status = 400), (status = 503)))]
#[get("/api/v1/search")]
async fn search_items(
    app: Data<App>,
    viewer: Viewer,
    request: HttpRequest,
    paging: Query<Paging>,
) -> Result<HttpResponse> {
    let address = SearchAddress::parse(request.query_string()).read_in(Language::chosen(&request));
    let revision = item_table::refresh(&app).await?;
    let key = viewer.is_plain_guest().then(|| {
        (
            format!("{address}#{}/{}", paging.page(), paging.size()),
            revision,
            viewer.site.revision,
            viewer.today,
        )
    });
    let answer = match key.as_ref().and_then(|key| app.search.answers.get(key)) {
        Some(answer) => answer,
        None => {
            let presence = Presence::of(&request);
            let results =
                service::find_as_of(&app, &viewer, &address, *paging, &presence, revision).await?;
            let answer = Bytes::from(serde_json::to_vec(&results)?.into_boxed_slice());
            if let Some(key) = key.filter(|_| !results.catching_up) {
                app.search.answers.insert(key, answer.clone());
            }
            answer
        }
    };
    Ok(HttpResponse::Ok()
        .insert_header(("Vary", "Accept-Language, Cookie"))
        .content_type("application/json")
        .body(answer))
}
