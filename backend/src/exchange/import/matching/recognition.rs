//! Finds the item that a row with no id is about, so that a corrected table adds nothing twice.

use std::collections::{BTreeSet, HashMap, HashSet};

use bunko_shared::{IndexId, ItemId};

use super::likeness::{self, Likeness, Mark};
use super::row_keys;
use crate::exchange::import::applying::holds;
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::Db;
use crate::site::policy::Viewer;
use crate::site::snapshot::Site;

/// What all the rows of the import say. An item is left to the row that is most like it.
#[derive(Default)]
pub struct Rows {
    pub keys: HashSet<String>,
    /// Each with the numbers of the first two rows that have it.
    pub marks: HashMap<Mark, Vec<usize>>,
}

impl Rows {
    pub fn add(&mut self, number: usize, key: String, marks: Vec<Mark>) {
        self.keys.insert(key);
        for mark in marks {
            let numbers = self.marks.entry(mark).or_default();
            numbers.extend((numbers.len() < 2).then_some(number));
        }
    }

    fn have_a_closer(&self, likeness: Likeness, marks: &[Mark]) -> bool {
        marks.iter().any(|mark| mark.0 < likeness && self.marks.contains_key(mark))
    }
}

/// Works by their marks.
#[derive(Default)]
struct ItemsByMark(BTreeSet<(Mark, i64)>);

impl ItemsByMark {
    fn add(&mut self, id: ItemId, marks: &[Mark]) {
        self.0.extend(marks.iter().map(|mark| (*mark, id.0)));
    }

    fn first(&self, mark: Mark) -> Option<ItemId> {
        self.0.range((mark, i64::MIN)..=(mark, i64::MAX)).next().map(|(_, id)| ItemId(*id))
    }
}

/// Where to look for a row's item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Among {
    Index(IndexId),
    /// An item that a row with the same file made, wherever it was filed.
    Elsewhere(ItemId),
}

pub struct Match {
    pub item: Item,
    pub likeness: Likeness,
    /// It may be updated without asking.
    pub is_certain: bool,
}

pub struct Recogniser {
    viewer: Viewer,
    /// Items changed after this revision are taken for the import's own.
    revision: i64,
    by_place: HashMap<Among, ItemsByMark>,
    /// By place.
    held: HashMap<i64, (ItemsByMark, HashMap<ItemId, Vec<Mark>>)>,
    /// The items and held ids that an earlier row has been matched to.
    pub taken: HashSet<ItemId>,
}

fn marks_of(site: &Site, item: &Item) -> Result<Vec<Mark>> {
    let version = &item.version;
    let heading = likeness::heading_of(site.item_type(version.item_type)?, &version.metadata);
    let files = version.files.iter().filter(|file| file.size > 0).map(|file| &*file.sha256);
    likeness::marks(&heading, &files.collect::<Vec<_>>())
}

impl Recogniser {
    pub fn new(viewer: Viewer, revision: i64) -> Self {
        let (by_place, held, taken) = Default::default();
        Self { viewer, revision, by_place, held, taken }
    }

    /// Whether there is anything like the row. It must be asked before [`best`](Self::best).
    pub async fn has_any(&mut self, db: &Db, places: &[Among], marks: &[Mark]) -> Result<bool> {
        for place in places {
            if !self.by_place.contains_key(place) {
                self.by_place.insert(*place, self.by_mark(db, *place).await?);
            }
        }
        let has =
            |place: &Among| marks.iter().any(|mark| self.by_place[place].first(*mark).is_some());
        Ok(places.iter().any(has))
    }

    async fn by_mark(&self, db: &Db, place: Among) -> Result<ItemsByMark> {
        let ids = match place {
            Among::Index(index) => {
                let filings = items::store::filings_in(db.read(), &[index]).await?;
                filings.iter().map(|filing| filing.id).collect()
            }
            Among::Elsewhere(id) => vec![id],
        };
        let (site, mut by_mark) = (db.site().await?, ItemsByMark::default());
        for ids in ids.chunks(200) {
            for item in items::store::many(db.read(), ids).await? {
                if item.revision <= self.revision && self.may_update(&item) {
                    let mut marks = marks_of(&site, &item)?;
                    // Many works come with the same notes or terms of use.
                    marks
                        .retain(|mark| matches!(place, Among::Index(_)) || mark.0 < Likeness::File);
                    by_mark.add(item.id(), &marks);
                }
            }
            tokio::task::yield_now().await;
        }
        Ok(by_mark)
    }

    pub fn may_update(&self, item: &Item) -> bool {
        !item.filing.deleted && self.viewer.require_editor(&item.filing).is_ok()
    }

    pub async fn best(
        &mut self,
        db: &Db,
        places: &[Among],
        marks: &[Mark],
        rows: &Rows,
    ) -> Result<Option<Match>> {
        let site = db.site().await?;
        for (mark, place) in marks.iter().flat_map(|mark| places.iter().map(move |at| (*mark, at)))
        {
            let Some(by_mark) = self.by_place.get_mut(place) else { continue };
            while let Some(id) = by_mark.first(mark) {
                let (item, keys) =
                    (items::store::get(db.read(), id).await?, row_keys::of(db.read(), id).await?);
                let own = marks_of(&site, &item)?;
                if self.taken.contains(&id)
                    || keys.iter().any(|key| rows.keys.contains(key))
                    || rows.have_a_closer(mark.0, &own)
                {
                    by_mark.0.remove(&(mark, id.0));
                    continue;
                }
                let has_page = own.iter().any(|mark| mark.0 == Likeness::Page);
                let is_certain = !keys.is_empty()
                    && mark.0.is_certain()
                    && (matches!(place, Among::Index(_))
                        || (mark.0 == Likeness::Everything && has_page));
                return Ok(Some(Match { item, likeness: mark.0, is_certain }));
            }
        }
        Ok(None)
    }

    /// The id that an earlier check took for the row.
    pub async fn held_id(
        &mut self,
        db: &Db,
        place: i64,
        marks: &[Mark],
        rows: &Rows,
    ) -> Result<Option<ItemId>> {
        if let std::collections::hash_map::Entry::Vacant(unread) = self.held.entry(place) {
            let (holds, mut by_mark) =
                (holds::in_place(db.read(), place).await?, ItemsByMark::default());
            holds.iter().for_each(|(id, marks)| by_mark.add(*id, marks));
            unread.insert((by_mark, holds.into_iter().collect()));
        }
        let Some((by_mark, all)) = self.held.get_mut(&place) else { return Ok(None) };
        for mark in marks {
            while let Some(id) = by_mark.first(*mark) {
                by_mark.0.remove(&(*mark, id.0));
                if !rows.have_a_closer(mark.0, &all[&id])
                    && items::store::find(db.read(), id).await?.is_none()
                    && self.taken.insert(id)
                {
                    return Ok(Some(id));
                }
            }
        }
        Ok(None)
    }
}
