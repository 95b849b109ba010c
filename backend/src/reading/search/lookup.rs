//! A query's words, looked up in the engine.

use bunko_shared::{ItemId, Message};
use futures_util::future::try_join_all;

use super::document::Field;
use super::engine::Mark;
use super::indexer::Coverage;
use super::item_table::ItemTable;
use super::occurrences::{self, Occurrences};
use super::query::Query;
use super::selection::{self, Found, Selection};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::site::http::Presence;
use crate::site::policy::Viewer;

/// A search with no more words than these is never refused, however large the site.
pub const USUAL_TERMS: usize = 8;
/// About 100 ms, which leaves room for drawing the hits on a busy machine.
const MOST_COST: u64 = 100_000_000;
const TOO_COMMON: Message = Message::new(
    "too_many_common_words",
    "ごく一般的な語が多すぎるため、検索できません。検索語を {limit} 語以下に減らしてください",
    "The search has too many very common words. Cut it down to {limit} words or fewer",
);

pub struct LookedUp {
    pub query: Query,
    /// For each term, in the query's groups.
    pub found: Vec<Vec<Found>>,
    /// Files may have been closed after this revision, so later rows match by no file's text.
    indexed: i64,
    pub is_catching_up: bool,
}

impl LookedUp {
    /// `revision` is the item table's.
    pub async fn new(
        app: &App,
        query: Query,
        (coverage, revision): (Coverage, i64),
        presence: &Presence,
    ) -> Result<Self> {
        let (whole, part) = match &coverage {
            Coverage::Whole(indexed) => (Some(*indexed), None),
            Coverage::Part(mark) => (None, Some(mark)),
        };
        let look_up = async |phrase, fields: &[Field]| match part {
            None => occurrences::of(&app.search, phrase, fields, whole).await,
            Some(None) => Ok((Occurrences::default(), 0)),
            Some(Some(mark)) => {
                let (all, cost) = occurrences::of(&app.search, phrase, fields, None).await?;
                Ok((held(&app.search.item_table.read(), &all, mark), cost))
            }
        };
        let (mut found, mut terms, mut spent) = (Vec::new(), 0, 0);
        for group in &query.groups {
            let mut alternatives = Vec::new();
            for term in group {
                if terms >= USUAL_TERMS {
                    if spent > MOST_COST {
                        return Err(Error::bad_request(TOO_COMMON.with("limit", USUAL_TERMS)));
                    }
                    tokio::task::yield_now().await;
                    presence.check()?;
                }
                let looked_up = look_up(&term.phrase, term.fields).await;
                // The index may be lost, which no commit would tell the background.
                if looked_up.as_ref().is_err_and(Error::is_outage) {
                    app.db.wake();
                }
                let (occurrences, cost) = looked_up?;
                (terms, spent) = (terms + 1, spent + cost);
                let wanted = term.hints.iter().filter(|_| occurrences.len() > 1);
                let hinted =
                    wanted.map(|(phrase, field)| look_up(phrase, std::slice::from_ref(field)));
                let mut hints = Vec::new();
                for (more, cost) in try_join_all(hinted).await? {
                    let mut more = more.to_vec();
                    more.sort_unstable_by_key(|(id, _)| *id);
                    more.dedup();
                    hints.append(&mut more);
                    spent += cost;
                }
                alternatives.push(Found { negated: term.negated, occurrences, hints });
            }
            found.push(alternatives);
        }
        Ok(Self {
            query,
            found,
            indexed: whole.unwrap_or(revision),
            is_catching_up: part.is_some(),
        })
    }

    pub fn select(&self, item_table: &ItemTable, viewer: &Viewer) -> Selection {
        selection::select(item_table, viewer, &self.query, &self.found, self.indexed)
    }
}

/// Without the items that have changed since they were indexed, whose words may be hidden by now.
fn held(item_table: &ItemTable, occurrences: &Occurrences, mark: &Mark) -> Occurrences {
    let is_held = |id: ItemId| {
        item_table
            .slot_of(id)
            .is_some_and(|slot| mark.holds(id, item_table.item_rows[slot].revision))
    };
    occurrences.iter().copied().filter(|(id, _)| is_held(*id)).collect()
}
