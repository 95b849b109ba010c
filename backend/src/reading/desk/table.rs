//! Which items a view of the table has, and in what order.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::num::NonZeroU64;

use bunko_shared::desk::{DeskColumn, DeskState, IrdbFilter};
use bunko_shared::{IndexId, ItemId, Lang, Message, paths};
use chrono::Datelike;

use super::query::{DeskQuery, Sort};
use super::verdicts;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search;
use crate::reading::search::holding::{Holding, Verdict};
use crate::reading::search::item_row::ItemRow;
use crate::reading::search::item_table::{self, ItemTable};
use crate::reading::search::keys::Shown;
use crate::site::policy::Viewer;

const NO_SUCH_INDEX: Message = Message::new(
    "no_such_index",
    "絞り込みに指定したインデックス {id} は、削除されたか、閲覧できません",
    "Index {id}, which this view filters by, is deleted or closed to you",
);

/// The item table as one member of staff has it. The visibility rule is asked once for each
/// audience, not for each item.
pub struct Scope<'a> {
    pub table: &'a ItemTable,
    viewer: &'a Viewer,
    /// By audience: whether the viewer is staff for it, and whether guests may browse to it.
    audiences: Vec<(bool, bool)>,
}

impl<'a> Scope<'a> {
    pub fn new(table: &'a ItemTable, viewer: &'a Viewer) -> Self {
        let guest = viewer.as_guest();
        let open: HashSet<IndexId> =
            guest.browsable_indexes().iter().map(|index| index.id).collect();
        let audiences = table.audiences.iter().map(|audience| {
            let indexes = &audience.indexes;
            (viewer.is_staff_for(indexes), indexes.iter().any(|index| open.contains(index)))
        });
        Self { table, viewer, audiences: audiences.collect() }
    }

    /// Deleted or not.
    pub fn is_theirs(&self, row: &ItemRow) -> bool {
        self.audiences[row.audience as usize].0
    }

    /// The viewer's items that are not deleted, each with its slot.
    pub fn items(&self) -> impl Iterator<Item = (usize, &'a ItemRow, &'a Holding)> {
        let all = self.table.item_rows.iter().zip(&self.table.holdings).enumerate();
        all.map(|(slot, (row, holding))| (slot, row, holding)).filter(|(_, row, _)| {
            self.is_theirs(row) && !self.table.audiences[row.audience as usize].deleted
        })
    }

    pub fn state(&self, slot: usize) -> DeskState {
        let row = &self.table.item_rows[slot];
        let audience = row.audience as usize;
        if self.table.holdings[slot].is_taken_down {
            DeskState::TakenDown
        } else if !self.table.audiences[audience].public {
            DeskState::Private
        } else if !self.audiences[audience].1 {
            DeskState::ClosedIndex
        } else if row.publish_date > self.viewer.today {
            DeskState::Scheduled
        } else {
            DeskState::Public
        }
    }

    /// Each likeness that several items share, with the last of those items.
    fn shared_likenesses(&self) -> HashMap<NonZeroU64, ItemId> {
        let mut all = Vec::from_iter(
            self.items().filter_map(|(_, row, holding)| Some((holding.likeness?, row.id))),
        );
        all.sort_unstable();
        all.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1]).collect()
    }

    /// Items that lack the value come last either way.
    fn sort(&self, slots: &mut [usize], Sort { column, is_reversed }: Sort, lang: Lang) {
        fn by<K: Ord>(slots: &mut [usize], is_reversed: bool, key: impl Fn(usize) -> Option<K>) {
            let lacking_last = |key: Option<K>| (key.is_none(), key);
            match is_reversed {
                true => slots.sort_by_cached_key(|slot| Reverse((key(*slot), *slot))),
                false => slots.sort_by_cached_key(|slot| lacking_last(key(*slot))),
            }
        }
        let ItemTable { item_rows, keys, holdings, .. } = self.table;
        let shown = Shown::to(lang, &self.viewer.site);
        match column {
            DeskColumn::Title => by(slots, is_reversed, |slot| keys[slot].title(shown)),
            DeskColumn::Creators => by(slots, is_reversed, |slot| keys[slot].creator(shown)),
            _ => by(slots, is_reversed, |slot| {
                let (row, holding) = (&item_rows[slot], &holdings[slot]);
                let number = |day: chrono::NaiveDate| i64::from(day.num_days_from_ce());
                match column {
                    DeskColumn::Issued => (row.issued > 0).then_some(row.issued.into()),
                    DeskColumn::EmbargoEnd => holding.embargo_ends.first().copied().map(number),
                    DeskColumn::Added => Some(number(holding.added)),
                    DeskColumn::Updated => Some(row.revision),
                    DeskColumn::PublishDate => Some(number(row.publish_date)),
                    _ => Some(row.id.0),
                }
            }),
        }
    }
}

fn branch(viewer: &Viewer, top: IndexId) -> Result<HashSet<IndexId>> {
    if top != IndexId::ROOT && !viewer.may_browse(top) {
        return Err(Error::refused(NO_SUCH_INDEX.with("id", top).at("/index")));
    }
    let open = viewer.browsable_indexes().into_iter().map(|index| index.id);
    Ok(open.filter(|index| viewer.site.tree.is_within(*index, top)).collect())
}

/// The items of a view, in its order.
pub async fn select(
    app: &App,
    viewer: &Viewer,
    query: &DeskQuery,
    lang: Lang,
) -> Result<Vec<ItemId>> {
    viewer.actor.require_staff()?;
    query.check()?;
    let (listed, sort) = (query.ids()?, query.sort()?);
    let branch = query.index.map(|top| branch(viewer, IndexId(top))).transpose()?;
    let mut found = None;
    if let Some(words) = &query.q {
        let search = format!("q={}", paths::encode(words));
        found = Some(HashSet::<_>::from_iter(search::matching_ids(app, viewer, &search).await?));
    }
    item_table::refresh(app).await?;
    if query.irdb.is_some() {
        verdicts::catch_up(app).await?;
    }
    let passes_irdb = |verdict| {
        query.irdb.is_none_or(|filter| match filter {
            IrdbFilter::Found => matches!(verdict, Verdict::Warned | Verdict::Rejected),
            IrdbFilter::Rejected => verdict == Verdict::Rejected,
            IrdbFilter::Clean => verdict == Verdict::Clean,
        })
    };
    Ok(item_table::read(app, |table| {
        let scope = Scope::new(table, viewer);
        let shared = (query.duplicates == Some(true)).then(|| scope.shared_likenesses());
        let last_twin = |holding: &Holding| shared.as_ref()?.get(&holding.likeness?).copied();
        let passing = scope.items().filter(|(slot, row, holding)| {
            let filing = &table.audiences[row.audience as usize];
            let is_in = |branch: &HashSet<_>| filing.indexes.iter().any(|id| branch.contains(id));
            query.admits(holding, viewer.today)
                && query.state.is_none_or(|state| state == scope.state(*slot))
                && query.owner.is_none_or(|owner| owner == filing.owner.0)
                && query.item_type.is_none_or(|item_type| item_type == row.item_type)
                && branch.as_ref().is_none_or(is_in)
                && [&listed, &found].into_iter().flatten().all(|ids| ids.contains(&row.id))
                && (shared.is_none() || last_twin(holding).is_some())
                && passes_irdb(holding.verdict)
        });
        let mut slots = Vec::from_iter(passing.map(|(slot, ..)| slot));
        match (sort, &shared) {
            (Some(sort), _) => scope.sort(&mut slots, sort, lang),
            (None, Some(_)) => {
                slots.sort_by_cached_key(|slot| Reverse(last_twin(&table.holdings[*slot])));
            }
            (None, None) => slots.reverse(),
        }
        slots.into_iter().map(|slot| table.item_rows[slot].id).collect()
    }))
}

/// The ids of those who own the viewer's items.
pub async fn owners(app: &App, viewer: &Viewer) -> Result<BTreeSet<i64>> {
    item_table::refresh(app).await?;
    Ok(item_table::read(app, |table| {
        let scope = Scope::new(table, viewer);
        scope.items().map(|(_, row, _)| table.audiences[row.audience as usize].owner.0).collect()
    }))
}
