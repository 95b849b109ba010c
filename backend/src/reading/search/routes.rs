use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse, get};
use bunko_shared::search::{DATE_BOUNDS, FIELDS, Facet, SORTS, SearchAddress, SearchResults};
use bytes::Bytes;
use chrono::NaiveDate;
use quick_cache::Weighter;
use quick_cache::sync::Cache;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Required, Type};
use utoipa_actix_web::service_config::ServiceConfig;

use super::{service, shelf};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

const CACHE_BYTES: u64 = 8 << 20;

pub fn configure(routes: &mut ServiceConfig<'_>) {
    routes.service(search_items);
}

/// The query string, and all else that a guest's answer depends on: two revisions and the day.
type Key = (String, i64, i64, NaiveDate);
pub(super) type Answers = Cache<Key, Bytes, AnswerBytes>;

#[derive(Clone)]
pub(super) struct AnswerBytes;

impl Weighter<Key, Bytes> for AnswerBytes {
    fn weight(&self, key: &Key, answer: &Bytes) -> u64 {
        (key.0.len() + answer.len()) as u64
    }
}

pub(super) fn answers(is_on: bool) -> Answers {
    Cache::with_weighter(1000, CACHE_BYTES * u64::from(is_on), AnswerBytes)
}

/// Documents what a [`SearchAddress`] may hold.
pub struct SearchParameters;

impl IntoParams for SearchParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let sorts = Vec::from_iter(SORTS.iter().map(|(name, _)| *name)).join("`, `");
        let general = [
            (
                "q",
                "Words that must all occur. Takes \"quotes\", OR, and NOT or a leading minus."
                    .to_owned(),
            ),
            (
                "search_type",
                "0: with the text of files. 1: metadata only. 2: `q` is an index id.".to_owned(),
            ),
            ("sort", format!("One of `{sorts}`. A leading minus means descending.")),
            ("itemtype", "The id or name of an item type.".to_owned()),
            ("exact_title_match", "With `true`, `title` is a whole title.".to_owned()),
        ];
        let fields = FIELDS
            .iter()
            .map(|(name, label)| (*name, format!("Words in this field: {}.", label.en)));
        let dates =
            DATE_BOUNDS.map(|(name, label)| (name, format!("{}: a year, month or day.", label.en)));
        let facets = Facet::ALL.map(|facet| {
            (facet.parameter(), format!("A value of the facet {}. May repeat.", facet.label().en))
        });
        let parameter = |(name, description): (&str, String)| {
            ParameterBuilder::new()
                .name(name)
                .parameter_in(ParameterIn::Query)
                .required(Required::False)
                .description(Some(description))
                .schema(Some(ObjectBuilder::new().schema_type(Type::String)))
                .build()
        };
        general.into_iter().chain(fields).chain(dates).chain(facets).map(parameter).collect()
    }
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
    let (query, revision) = (request.query_string(), shelf::refresh(&app).await?);
    let key = (viewer.actor.user.is_none() && !super::indexer::is_stuck(&app, revision))
        .then(|| (query.to_owned(), revision, viewer.site.revision, viewer.today));
    let answer = match key.as_ref().and_then(|key| app.search.answers.get(key)) {
        Some(answer) => answer,
        None => {
            let results =
                service::find_as_of(&app, &viewer, &SearchAddress::parse(query), *paging, revision)
                    .await?;
            let answer = Bytes::from(serde_json::to_vec(&results)?.into_boxed_slice());
            if let Some(key) = key {
                app.search.answers.insert(key, answer.clone());
            }
            answer
        }
    };
    Ok(HttpResponse::Ok().content_type("application/json").body(answer))
}
