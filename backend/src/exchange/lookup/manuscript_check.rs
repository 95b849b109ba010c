//! Whether the PDF of a deposit in three steps is the paper that its DOI names.

use actix_web::get;
use actix_web::web::{Data, Path};
use bunko_shared::quick::{Answers, Part};
use bunko_shared::workflow::{ActivityStatus, Draft};
use bunko_shared::{Finding, Message, doi, record};

use super::printed_doi::{self, PAGES_READ};
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::fulltext::first_pages;
use crate::records::workflow::Activity;
use crate::site::http::{Json, SignedIn};

/// A scan may have a stamp or a page number as its only text.
const LETTERS_TO_JUDGE: usize = 30;

const OTHER_DOI: Message = Message::new(
    "another_paper",
    "{name} は別の論文かもしれません。最初の 2 ページにこの論文の題名も DOI もなく、DOI {doi} が書かれています",
    "{name} may be another paper. Its first two pages have neither this paper's title nor its DOI, but the DOI {doi}",
);
const NO_SIGN: Message = Message::new(
    "another_paper",
    "{name} は別の論文かもしれません。最初の 2 ページに、この論文の題名も DOI も見つかりません",
    "{name} may be another paper. Its first two pages have neither this paper's title nor its DOI",
);

/// A warning if the manuscript of a deposit in three steps seems to be another paper.
///
/// That is when its first two pages have text, but neither the draft's title nor its DOI. The list
/// is empty for a draft with no DOI, and once the activity has ended.
#[utoipa::path(tag = "workflow", responses((status = 200, body = Vec<Finding>), (status = 401), (status = 404)))]
#[get("/api/v1/activities/{id}/manuscript-check")]
pub async fn check_manuscript(
    app: Data<App>,
    actor: SignedIn,
    id: Path<String>,
) -> Result<Json<Vec<Finding>>> {
    let viewer = app.viewer(actor.0).await?;
    let activity = Activity::get(app.db.read(), &viewer, &id).await?;
    let Draft { deposit, quick, .. } = &activity.draft;
    let is_open = activity.status == ActivityStatus::InProgress;
    let own = quick.as_ref().filter(|_| is_open).and_then(Answers::publishers_doi);
    let file = deposit.files.iter().find(|file| Part::FullText.has(file));
    let Some((own, file)) = own.zip(file) else { return Ok(Json(Vec::new())) };
    let work = record::describe(viewer.site.item_type(deposit.item_type)?, &deposit.metadata);
    let pages = first_pages::read(&app, file, PAGES_READ).await?;
    let letters = pages.concat().chars().filter(|letter| letter.is_alphabetic()).count();
    let printed = printed_doi::all_in(&pages);
    if letters < LETTERS_TO_JUDGE
        || work.text_of("dc:title").is_none()
        || printed.iter().any(|other| doi::same(other, &own))
        || printed_doi::has_title_of(&work, &pages)
    {
        return Ok(Json(Vec::new()));
    }
    let warning =
        printed.first().map_or_else(|| NO_SIGN.into(), |other| OTHER_DOI.with("doi", other));
    Ok(Json(vec![warning.with("name", &file.name).warning()]))
}
