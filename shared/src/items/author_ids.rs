//! The identifiers by which another system can tell who wrote an item.

use serde::{Deserialize, Serialize};

use crate::Node;
use crate::catalog::AUTHOR_ID;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct AuthorIds {
    /// Their place among the item's named creators, from 0.
    pub position: usize,
    /// Their record in `/api/v1/authors`.
    pub author: Option<i64>,
    pub identifiers: Vec<NameIdentifier>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct NameIdentifier {
    /// Such as `ORCID` or `e-Rad_Researcher`.
    pub scheme: String,
    pub value: String,
}

impl AuthorIds {
    /// For those of the creators who have any.
    pub fn of<'a>(creators: impl Iterator<Item = &'a Node>) -> Vec<Self> {
        let identifier = |id: &Node| NameIdentifier {
            scheme: id.attr("nameIdentifierScheme").unwrap_or_default().to_owned(),
            value: id.text.clone(),
        };
        let all = creators.enumerate().map(|(position, person)| {
            let ids = person.all("jpcoar:nameIdentifier").iter().filter(|id| !id.text.is_empty());
            let author = person.attr(AUTHOR_ID).and_then(|id| id.parse().ok());
            Self { position, author, identifiers: ids.map(identifier).collect() }
        });
        all.filter(|ids| ids.author.is_some() || !ids.identifiers.is_empty()).collect()
    }
}
