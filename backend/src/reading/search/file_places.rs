//! Where in its files each hit has the words: the engine names a passage, and only that is read.

use std::collections::{HashMap, HashSet};

use bunko_shared::ItemId;
use bunko_shared::search::{FilePlace, SnippetPart};

use super::document::Field;
use super::engine::Place;
use super::indexer::unavailable;
use super::lookup::LookedUp;
use super::snippet::Quotable;
use crate::app::App;
use crate::platform::error::Result;
use crate::reading::fulltext::passages;

/// The name and checksum of each of an item's searched files.
pub type Files = Vec<(String, String)>;

pub struct InFile {
    pub place: FilePlace,
    pub snippet: Vec<SnippetPart>,
    /// A word of the title, in the passage with which the file opens.
    pub may_be_title: bool,
}

/// One place for each of the items that has a word in a file, and whether it may be the title. The
/// rarest word says most.
async fn locate(
    app: &App,
    search: &LookedUp,
    mut items: HashSet<ItemId>,
) -> Result<Vec<(Place, bool)>> {
    let terms = search.query.groups.iter().flatten().zip(search.found.iter().flatten());
    let mut terms = Vec::from_iter(terms.filter(|(term, _)| !term.negated));
    terms.sort_by_key(|(_, found)| found.occurrences.len());
    let mut chosen = Vec::new();
    for (term, found) in terms {
        let within = |field: Field| {
            let theirs =
                found.occurrences.iter().filter(|(id, of)| *of == field && items.contains(id));
            Vec::from_iter(theirs.map(|(id, _)| *id))
        };
        let (in_files, in_titles) = (within(Field::Body), within(Field::Title));
        if in_files.is_empty() {
            continue;
        }
        let places =
            app.search.engine.locate(&term.phrase, &in_files).await.map_err(unavailable)?;
        let judged = |place: Place| (place, place.passage == 0 && in_titles.contains(&place.item));
        let mut places = Vec::from_iter(places.into_iter().map(judged));
        places.sort_by_key(|(_, may_be_title)| *may_be_title);
        chosen.extend(places.into_iter().filter(|(place, _)| items.remove(&place.item)));
        if items.is_empty() {
            break;
        }
    }
    Ok(chosen)
}

pub async fn of(
    app: &App,
    search: &LookedUp,
    files: &HashMap<ItemId, &Files>,
) -> Result<HashMap<ItemId, InFile>> {
    let places = locate(app, search, files.keys().copied().collect()).await?;
    let named = |(place, may_be_title): (Place, bool)| {
        let (name, sha256) = files.get(&place.item)?.get(place.file as usize)?;
        Some(((name, may_be_title), (place.item, sha256.clone(), place.passage)))
    };
    let (names, keys): (Vec<_>, Vec<_>) = places.into_iter().filter_map(named).unzip();
    let mut read: HashMap<_, _> =
        passages::with_next(app.db.read(), &keys).await?.into_iter().collect();
    let phrases = search.query.phrases_in(Field::Body);
    let quoted = |((name, may_be_title), key): ((&String, bool), passages::Key)| {
        let passage = read.remove(&key)?;
        let snippet = Quotable::new(passage.text.clone()).snippet(&phrases).or_else(|| {
            let next = read.remove(&(key.0, key.1.clone(), key.2 + 1))?;
            Quotable::new(passage.text + &next.text).snippet(&phrases)
        })?;
        let place = FilePlace { file: name.clone(), page: passage.page };
        Some((key.0, InFile { place, snippet, may_be_title }))
    };
    Ok(names.into_iter().zip(keys).filter_map(quoted).collect())
}
