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

/// One place for each of the items that has a word in a file. The rarest word says most.
async fn locate(app: &App, search: &LookedUp, mut items: HashSet<ItemId>) -> Result<Vec<Place>> {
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
        let mut places =
            app.search.engine.locate(&term.phrase, &in_files).await.map_err(unavailable)?;
        // A PDF opens with its title, which the hit shows anyway.
        places.sort_by_key(|place| place.passage == 0 && in_titles.contains(&place.item));
        chosen.extend(places.into_iter().filter(|place| items.remove(&place.item)));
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
) -> Result<HashMap<ItemId, (FilePlace, Vec<SnippetPart>)>> {
    let places = locate(app, search, files.keys().copied().collect()).await?;
    let named = |place: Place| {
        let (name, sha256) = files.get(&place.item)?.get(place.file as usize)?;
        Some((name, (place.item, sha256.clone(), place.passage)))
    };
    let (names, keys): (Vec<_>, Vec<_>) = places.into_iter().filter_map(named).unzip();
    let mut read: HashMap<_, _> =
        passages::with_next(app.db.read(), &keys).await?.into_iter().collect();
    let phrases = search.query.phrases_in(Field::Body);
    let quoted = |(name, key): (&String, passages::Key)| {
        let passage = read.remove(&key)?;
        let snippet = Quotable::new(passage.text.clone()).snippet(&phrases).or_else(|| {
            let next = read.remove(&(key.0, key.1.clone(), key.2 + 1))?;
            Quotable::new(passage.text + &next.text).snippet(&phrases)
        })?;
        Some((key.0, (FilePlace { file: name.clone(), page: passage.page }, snippet)))
    };
    Ok(names.into_iter().zip(keys).filter_map(quoted).collect())
}
