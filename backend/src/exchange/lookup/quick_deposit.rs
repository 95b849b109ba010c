//! The first of the three steps: from a PDF or a DOI to a draft that is filled in.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpResponse, post};
use bunko_shared::authors::{CONTRIBUTOR, CREATOR};
use bunko_shared::files::ItemFile;
use bunko_shared::quick::{Answers, Part, StartQuickDeposit, Suggestion};
use bunko_shared::workflow::Activity;
use bunko_shared::{Finding, Message, Node};

use super::{doi, printed_doi};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::fulltext::first_pages;
use crate::records::workflow::definitions;
use crate::records::workflow::quick::{self, Beginning, Begun};
use crate::records::{authors, files};
use crate::site::http::{Json, SignedIn, with_etag};

/// A page of references would otherwise keep the depositor waiting.
const DOIS_TRIED: usize = 4;

const THESIS_WITH_DOI: Message = Message::new(
    "thesis_with_doi",
    "博士論文の登録は、DOI からは始められません。DOI を空欄にしてください",
    "A doctoral thesis cannot be started from a DOI. Leave the DOI empty",
);
const NO_DOI: Message = Message::new(
    "no_doi_in_file",
    "このファイルの DOI は見つかりませんでした。DOI があれば貼り付け、なければ題名などを入力してください",
    "No DOI of its own was found in this file. Paste one if it has one, or else fill in the details",
);

/// Start a deposit in three steps from a manuscript, a DOI, both or neither.
///
/// With no `doi`, those on the PDF's first two pages are looked up. One is taken only if the PDF
/// begins with its work's title and authors, and the others become `draft.quick.suggestions`. A
/// look-up that fails still starts the deposit, and `findings` says why. If the caller has the
/// same deposit under way, the answer is 200 with that one.
#[utoipa::path(tag = "workflow", request_body = StartQuickDeposit, responses((status = 201, body = Activity), (status = 200, body = Activity), (status = 401), (status = 403), (status = 422)))]
#[post("/api/v1/quick-deposits")]
pub async fn start_quick_deposit(
    app: Data<App>,
    actor: SignedIn,
    request: Json<StartQuickDeposit>,
) -> Result<HttpResponse> {
    actor.require(definitions::may_deposit(app.db.read(), &actor).await?)?;
    let StartQuickDeposit { file, doi: typed, thesis } = request.0;
    if thesis && !typed.trim().is_empty() {
        return Err(Error::refused(THESIS_WITH_DOI.at("/doi")));
    }
    let object_type = Part::FullText.object_type().to_owned();
    let mut beginning = Beginning {
        files: Vec::from_iter(file.map(|file| ItemFile { object_type, ..file })),
        answers: Answers { thesis, doi: typed.trim().to_owned(), ..Answers::default() },
        ..Beginning::default()
    };
    // Only the caller's own upload may be read.
    files::service::attach(&app.db.preview().await?, &actor, &mut beginning.files, &[]).await?;
    match beginning.files.first().cloned() {
        _ if !beginning.answers.doi.is_empty() => match look_up(&app, &beginning.answers.doi).await
        {
            Ok(work) => beginning.work = work,
            Err(error) if error.cause().code == "not_a_doi" => return Err(error),
            Err(error) => beginning.warnings.push(warning(&error)),
        },
        Some(file) if !thesis => recognise(&app, &file, &mut beginning).await?,
        _ => {}
    }
    for element in [CREATOR, CONTRIBUTOR] {
        authors::links::link_people(app.db.read(), &mut beginning.work, element).await?;
    }
    let tx = app.db.write().await?;
    let Begun { activity, is_new } = quick::begin_once(&tx, &actor, beginning).await?;
    tx.commit().await?;
    let response = if is_new { HttpResponse::Created() } else { HttpResponse::Ok() };
    Ok(with_etag(response, activity.revision, &activity))
}

async fn look_up(app: &App, doi: &str) -> Result<Node> {
    app.db.site().await?.require_live()?;
    Ok(doi::find(app, doi).await?.1)
}

fn warning(error: &Error) -> Finding {
    Finding { pointer: None, ..error.cause().clone().warning() }
}

async fn recognise(app: &App, file: &ItemFile, beginning: &mut Beginning) -> Result<()> {
    let pages = first_pages::read(app, file, printed_doi::PAGES_READ).await?;
    let (mut own, mut outage) = (Vec::new(), None);
    for doi in printed_doi::all_in(&pages).into_iter().take(DOIS_TRIED) {
        let mut title = String::new();
        if outage.is_none() {
            match look_up(app, &doi).await {
                Ok(work) => {
                    work.text_of("dc:title").unwrap_or_default().clone_into(&mut title);
                    if printed_doi::is_first_page_of(&work, &pages[0]) {
                        own.push((doi.clone(), work));
                    }
                }
                Err(error) if error.status() == StatusCode::NOT_FOUND => continue,
                Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {}
                Err(error) => outage = Some(warning(&error)),
            }
        }
        beginning.answers.suggestions.push(Suggestion { doi, title });
    }
    // A preprint and the published paper can both fit, and then the depositor is asked.
    match <[_; 1]>::try_from(own) {
        Ok([(doi, work)]) => {
            (beginning.answers.doi, beginning.work) = (doi, work);
            beginning.answers.suggestions.clear();
        }
        Err(_) => {
            beginning.warnings.push(outage.unwrap_or_else(|| Finding::from(NO_DOI).warning()))
        }
    }
    Ok(())
}
