//! An author's name matches. The search index narrows the items down to those with the name's words.

use std::collections::BTreeSet;

use actix_web::get;
use actix_web::web::{Data, Path, Query};
use bunko_shared::authors::NameMatch;
use bunko_shared::paging::Page;
use bunko_shared::paths;

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::search;
use crate::records::authors::routes::Dismissed;
use crate::records::authors::{name_matches, service};
use crate::site::http::{Json, Paging};
use crate::site::policy::Viewer;

/// Far more than a name has, and fewer than a search takes.
const MOST_WORDS: usize = 10;

/// The unlinked creators and contributors who have one of the author's names, in the items that the
/// caller is staff for, newest first.
#[utoipa::path(tag = "authors", params(Dismissed, Paging), responses((status = 200, body = Page<NameMatch>), (status = 403), (status = 404)))]
#[get("/api/v1/authors/{id}/name-matches")]
pub async fn list_name_matches(
    app: Data<App>,
    viewer: Viewer,
    id: Path<i64>,
    which: Query<Dismissed>,
    paging: Query<Paging>,
) -> Result<Json<Page<NameMatch>>> {
    let author = service::for_change(app.db.read(), &viewer.actor, *id, None).await?;
    let mut candidates = BTreeSet::new();
    for name in &author.details.names {
        // In lower case and with no punctuation, no part of a name is read as an operator.
        let whole = format!("{} {}", name.family, name.given).to_lowercase();
        let words = whole.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let words = Vec::from_iter(words.take(MOST_WORDS)).join(" ");
        if !words.is_empty() {
            let in_metadata = format!("search_type=1&q={}", paths::encode(&words));
            candidates.extend(search::matching_ids(&app, &viewer, &in_metadata).await?);
        }
    }
    let dismissed = which.dismissed == Some(true);
    let matches =
        name_matches::among(app.db.read(), &viewer, &author, candidates, dismissed).await?;
    Ok(Json(paging.cut(matches)))
}
