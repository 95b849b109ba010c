//! Reading the authors' lists. One job goes through them all, a page at a time with a pause between,
//! so a service never has two of its requests at once.

use std::sync::Arc;

use bunko_shared::authors::identifiers::{self, ORCID};
use bunko_shared::authors::{Affiliation, Author};
use bunko_shared::mandate::missing::{Gathering, GatheringSettings, PaperSource};
use bunko_shared::{Message, Node, Text, analyzer, display, mandate, validate};
use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use super::store;
use crate::app::App;
use crate::exchange::lookup::listing::{self, Listed, PAGE};
use crate::platform::error::{Error, Result};
use crate::records::authors;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::mail::wording;
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

pub const HANDLER: Handler = Handler {
    kind: "paper_gathering",
    calls_out: true,
    retries: 10,
    run: |app, job| Box::pin(read_a_page(app, job)),
};

pub(super) const PAUSE: TimeDelta = TimeDelta::seconds(1);
pub(super) const PAUSE_AFTER_FAILURE: TimeDelta = TimeDelta::minutes(1);
/// Of one page or DOI, before the gathering goes on without it.
pub(super) const TRIES: u32 = 3;
const INTERVAL: TimeDelta = TimeDelta::days(7);
const AUTHORS_PER_READ: u64 = 200;
const TROUBLES_KEPT: usize = 20;

const IS_OFF: Message = Message::new(
    "gathering_is_off",
    "論文の収集がオフです。先に「収集の設定」でオンにしてください",
    "Gathering is off. Switch it on in its settings first",
);

impl Setting for GatheringSettings {
    const NAME: &'static str = "gathering";
}

impl Setting for Gathering {
    const NAME: &'static str = "last_gathering";
}

/// The page to read next.
#[derive(Default, Serialize, Deserialize)]
struct Place {
    /// The id of the last author who is done.
    after: i64,
    /// The author that the rest is about.
    author: i64,
    is_at_crossref: bool,
    offset: u64,
    failures: u32,
}

pub(super) fn require_on(site: &Site) -> Result<()> {
    site.require_live()?;
    if site.settings.get::<GatheringSettings>()?.enabled {
        Ok(())
    } else {
        Err(Error::conflict(IS_OFF))
    }
}

pub(super) async fn status(conn: &Conn) -> Result<Gathering> {
    let under_way = !jobs::under_way(conn, HANDLER.kind).await?.is_empty();
    Ok(Gathering { under_way, ..settings::read(conn).await? })
}

/// Does nothing while one is under way.
pub(super) async fn start(tx: &WriteTx<'_>) -> Result<()> {
    require_on(&tx.site())?;
    if status(tx).await?.under_way {
        return Ok(());
    }
    settings::put(tx, &Gathering { started_at: Some(tx.now), ..Gathering::default() }).await?;
    jobs::enqueue(tx, HANDLER.kind, "authors", &Place::default(), TimeDelta::zero()).await
}

pub async fn start_if_due(app: &App) -> Result<()> {
    let last = settings::read::<Gathering>(app.db.read()).await?.started_at;
    if require_on(&*app.db.site().await?).is_err()
        || last.is_some_and(|at| app.db.now() < at + INTERVAL)
    {
        return Ok(());
    }
    let tx = app.db.write().await?;
    start(&tx).await?;
    tx.commit().await
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    new: &mut GatheringSettings,
) -> Result<()> {
    actor.require_administrator()?;
    let too_long = wording::check(&mut new.affiliation, "/affiliation".to_owned());
    Error::unless_faultless(
        too_long.into_iter().chain(validate::day(Some(new.since), "/since")).collect(),
    )?;
    settings::save(tx, actor, new).await?;
    if new.enabled {
        super::pasting::queue(tx).await
    } else {
        jobs::cancel(tx, HANDLER.kind, "authors").await
    }
}

/// The author's affiliations that count. None if they are not one of the institution's.
fn own_affiliations<'a>(
    author: &'a Author,
    settings: &GatheringSettings,
) -> Option<Vec<&'a Affiliation>> {
    let wanted = analyzer::letters(&settings.affiliation);
    let is_own = |held: &&Affiliation| {
        wanted.is_empty()
            || held.names.iter().any(|name| analyzer::letters(&name.name).contains(&wanted))
    };
    let own = Vec::from_iter(author.details.affiliations.iter().filter(is_own));
    (wanted.is_empty() || !own.is_empty()).then_some(own)
}

/// A paper, published since the chosen day and while its author was here. A date like `2025` counts
/// if any of its days does.
fn counts(record: &Node, affiliations: &[&Affiliation], settings: &GatheringSettings) -> bool {
    let (issued, since) = (display::issued(record).unwrap_or_default(), settings.since.to_string());
    let was_held = |held: &&Affiliation| {
        held.is_held_on(issued)
            || held.periods.iter().any(|period| period.start.starts_with(issued))
    };
    mandate::is_paper(record.text_of("dc:type").unwrap_or_default())
        && (issued >= since.as_str() || since.starts_with(issued))
        && (affiliations.is_empty() || affiliations.iter().any(was_held))
}

/// The author's name at the service, if that list is to be read.
fn name_at<'a>(
    author: &'a Author,
    is_crossref: bool,
    settings: &GatheringSettings,
) -> Option<&'a str> {
    own_affiliations(author, settings)?;
    let orcid =
        author.details.identifier(ORCID).filter(|id| identifiers::fault(ORCID, id).is_none());
    match is_crossref {
        true => orcid.filter(|_| settings.crossref),
        false => author.details.researchmap_permalink().filter(|_| settings.researchmap),
    }
}

/// Moves on to a list that there is to read, and gives its author and their name there.
async fn next_list(
    conn: &Conn,
    place: &mut Place,
    settings: &GatheringSettings,
) -> Result<Option<(Author, String)>> {
    loop {
        let some = authors::store::after(conn, place.after, AUTHORS_PER_READ).await?;
        if some.is_empty() {
            return Ok(None);
        }
        for author in some {
            if place.author != author.id {
                *place = Place { after: place.after, author: author.id, ..Place::default() };
            }
            while place.after < author.id {
                if let Some(name) =
                    name_at(&author, place.is_at_crossref, settings).map(str::to_owned)
                {
                    return Ok(Some((author, name)));
                }
                place.leave_list();
            }
        }
    }
}

impl Place {
    fn leave_list(&mut self) {
        let after = if self.is_at_crossref { self.author } else { self.after };
        *self = Self { after, author: self.author, is_at_crossref: true, ..Self::default() };
    }
}

async fn note_trouble(tx: &WriteTx<'_>, author: &Author, error: &Error) -> Result<()> {
    let mut status: Gathering = settings::read(tx).await?;
    let cause = &error.cause().message;
    status.unread += 1;
    status
        .troubles
        .push(Text::from_fn(|lang| format!("{}: {}", author.details.name(lang), cause.get(lang))));
    status.troubles.truncate(TROUBLES_KEPT);
    settings::put(tx, &status).await
}

async fn read_a_page(app: Arc<App>, job: Job) -> Result<Outcome> {
    let (mut place, chosen) = (
        from_json::<Place>(&job.payload)?,
        app.db.site().await?.settings.get::<GatheringSettings>()?,
    );
    if !chosen.enabled {
        return Ok(Outcome::Done);
    }
    let Some((author, name)) = next_list(app.db.read(), &mut place, &chosen).await? else {
        let tx = app.db.write().await?;
        settings::put(&tx, &Gathering { finished_at: Some(tx.now), ..settings::read(&tx).await? })
            .await?;
        return tx.commit().await.map(|()| Outcome::Done);
    };
    let (source, listed) = match place.is_at_crossref {
        true => (
            PaperSource::Crossref,
            listing::in_crossref(&app, &name, chosen.since, place.offset).await,
        ),
        false => {
            (PaperSource::Researchmap, listing::on_researchmap(&app, &name, place.offset).await)
        }
    };
    if listed.as_ref().is_err_and(|error| !error.is_refusal()) && place.failures + 1 < TRIES {
        place.failures += 1;
        return Ok(Outcome::Continue { after: PAUSE_AFTER_FAILURE, payload: to_json(&place)? });
    }
    let Listed { papers, has_more } = match listed {
        Ok(listed) => listed,
        Err(error) => {
            let tx = app.db.write().await?;
            note_trouble(&tx, &author, &error).await?;
            tx.commit().await?;
            Listed { papers: Vec::new(), has_more: false }
        }
    };
    let (affiliations, mut turns) =
        (own_affiliations(&author, &chosen).unwrap_or_default(), app.db.in_turns());
    for record in papers.into_iter().filter(|record| counts(record, &affiliations, &chosen)) {
        store::add(turns.tx().await?, record, source, Some(author.id)).await?;
    }
    turns.finish().await?;
    match has_more {
        true => (place.offset, place.failures) = (place.offset + PAGE, 0),
        false => place.leave_list(),
    }
    Ok(Outcome::Continue { after: PAUSE, payload: to_json(&place)? })
}
