//! A search's parameters, for the OpenAPI document.

use bunko_shared::search::{DATE_BOUNDS, FIELDS, Facet, SORTS, links};
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Required, Type};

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
            ("lang", "`ja` or `en`: whose titles and names are sorted by. By default, as `Accept-Language` says. It also words a workbook, which is otherwise Japanese.".to_owned()),
            ("itemtype", "The id or name of an item type.".to_owned()),
            ("exact_title_match", "With `true`, `title` is a whole title.".to_owned()),
            (links::PERSON, "The whole name of a creator or contributor.".to_owned()),
            (
                links::AUTHOR_ID,
                "The id of an author who is a creator or contributor. It overrides `person`."
                    .to_owned(),
            ),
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
