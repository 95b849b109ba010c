//! Bringing back the indexes that a batch deleted, and the settings and places that it changed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use bunko_shared::history::{UndoOutcome, UndoRow};
use bunko_shared::indexes::Index;
use bunko_shared::merge::{Side, merge};
use bunko_shared::{Finding, IndexId, Message, Text};

use super::{differences, may_undo, placing};
use crate::platform::error::Result;
use crate::records::indexes::state::{self, Recording, State};
use crate::records::indexes::{service, store};
use crate::records::{identifiers, items};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::rewinding::{DELETED_SINCE, ID_IN_USE, clash, rewind};
use crate::site::history::{Changed, Logged};
use crate::site::policy::{Actor, Filing, Viewer};
use crate::site::snapshot::Site;

const PARENT_GONE: Message = Message::new(
    "parent_gone",
    "元の親インデックスが削除または移動されているため、そこには戻せません",
    "Its former parent has been deleted or moved, so it cannot go back there",
);

/// One index on its way back.
struct Target {
    state: State,
    /// Whether it takes another place, or comes back into the tree.
    is_placed: bool,
}

/// Has passed every check.
pub struct Reversal {
    pub rows: Vec<UndoRow>,
    /// The site once it is written.
    pub after: Arc<Site>,
    now: HashMap<IndexId, State>,
    targets: BTreeMap<IndexId, Target>,
    /// The targets, and the siblings that shift for them.
    saved: Vec<Index>,
    /// The items of which it may change who sees them.
    filings: Vec<Filing>,
}

type Clashes = BTreeMap<IndexId, (Text, Vec<Finding>)>;

impl Reversal {
    pub async fn decide(
        tx: &ReadTx<'_>,
        actor: &Actor,
        changed: &[Changed<State>],
        is_own_batch: bool,
    ) -> Result<Self> {
        let (viewer, ids) =
            (tx.viewer(actor), Vec::from_iter(changed.iter().map(|one| IndexId(one.id()))));
        let mut reversal = Self {
            rows: Vec::new(),
            after: viewer.site.clone(),
            now: state::load(tx, &ids).await?,
            targets: BTreeMap::new(),
            saved: Vec::new(),
            filings: Vec::new(),
        };
        let mut clashes = Clashes::new();
        for (id, one) in ids.into_iter().zip(changed) {
            let Some(before) = one.before() else { continue };
            let (now, mut found) = (reversal.now.get(&id), Vec::new());
            reversal
                .targets
                .extend(rewound(&viewer, now, one, &mut found)?.map(|target| (id, target)));
            clashes.insert(id, (now.unwrap_or(before).index.name.clone(), found));
        }
        reversal.settle(tx, &mut clashes).await?;
        let held =
            identifiers::invariant::held_by(tx, reversal.after.clone(), &reversal.filings).await?;
        if !held.is_empty() {
            reversal.keep_open_for(&viewer.site, &held, &mut clashes);
            reversal.settle(tx, &mut clashes).await?;
            identifiers::invariant::check_tree_change(
                tx,
                reversal.after.clone(),
                &reversal.filings,
            )
            .await?;
        }
        let later = Viewer { site: reversal.after.clone(), ..viewer.clone() };
        for (id, Target { state, .. }) in &reversal.targets {
            let is_theirs = |now: &State| may_undo(&viewer, &now.index, is_own_batch);
            actor.require(
                may_undo(&later, &state.index, is_own_batch)
                    && reversal.now.get(id).is_none_or(is_theirs),
            )?;
        }
        reversal.rows =
            clashes.into_iter().map(|(id, told)| reversal.row(&viewer, &later, id, told)).collect();
        Ok(reversal)
    }

    /// Gives up the places that no longer exist, and works out the tree and the items that it reaches.
    async fn settle(&mut self, tx: &ReadTx<'_>, clashes: &mut Clashes) -> Result<()> {
        let site = tx.site();
        loop {
            let parents = self.placed().map(|state| (state.index.id, state.index.parent));
            let adrift = placing::adrift(&site.tree, &parents.collect());
            if adrift.is_empty() {
                break;
            }
            for id in adrift {
                clashes.entry(id).or_default().1.push(PARENT_GONE.into());
                match self.targets.get_mut(&id).zip(self.now.get(&id)) {
                    Some((target, now)) => target.stay_in_place(now),
                    None => _ = self.targets.remove(&id),
                }
            }
        }
        self.targets.retain(|id, target| self.now.get(id) != Some(&target.state));
        let mut positions = placing::positions(&site.tree, self.placed().collect());
        let renewed = |Target { state: State { index, .. }, .. }: &Target| {
            let position = positions.remove(&index.id).unwrap_or(index.position);
            Index { position, revision: tx.revision, ..index.clone() }
        };
        self.saved = self.targets.values().map(renewed).collect();
        let shifted = |(id, position): (IndexId, i32)| {
            let index = site.tree.get(id).filter(|index| index.position != position)?;
            Some(Index { position, ..index.clone() })
        };
        self.saved.extend(positions.into_iter().filter_map(shifted));
        self.after = service::site_after(&site, self.saved.clone(), &[]);
        self.filings =
            items::store::filings_in(tx, &service::reached_by(&site, &self.saved)).await?;
        Ok(())
    }

    fn placed(&self) -> impl Iterator<Item = &State> {
        self.targets.values().filter(|target| target.is_placed).map(|target| &target.state)
    }

    /// The indexes above items that have got a DOI since keep their place and stay open.
    fn keep_open_for(&mut self, site: &Site, held: &[Finding], clashes: &mut Clashes) {
        let filings: HashMap<_, _> =
            self.filings.iter().map(|item| (Some(item.id), item)).collect();
        for finding in held {
            let indexes = filings.get(&finding.item).into_iter().flat_map(|item| &item.indexes);
            let above: HashSet<IndexId> =
                indexes.flat_map(|id| site.tree.ancestors(*id)).map(|index| index.id).collect();
            for id in above {
                let Some((target, now)) = self.targets.get_mut(&id).zip(self.now.get(&id)) else {
                    continue;
                };
                let wanted = target.state.clone();
                target.stay_in_place(now);
                let (index, now) = (&mut target.state.index, &now.index);
                (index.public, index.public_date, index.harvest) =
                    (now.public, now.public_date, now.harvest);
                index.browsing = now.browsing.clone();
                clashes
                    .entry(id)
                    .or_default()
                    .1
                    .extend((wanted != target.state).then(|| finding.clone()));
            }
        }
    }

    fn row(
        &self,
        viewer: &Viewer,
        later: &Viewer,
        id: IndexId,
        (name, clashes): (Text, Vec<Finding>),
    ) -> UndoRow {
        let mut row = UndoRow::kept(State::subject(id.0), name, clashes);
        let Some(target) = self.targets.get(&id) else { return row };
        row.outcome = UndoOutcome::Restored;
        if let Some(now) = self.now.get(&id) {
            row.outcome = UndoOutcome::Reverted;
            row.differences = differences::between(later, now, &target.state);
        }
        row.opens = later.as_guest().may_browse(id) && !viewer.as_guest().may_browse(id);
        row
    }

    /// How many items guests come to see through it.
    pub fn opened_items(&self, tx: &ReadTx<'_>) -> u64 {
        let guest = tx.viewer(&Actor::GUEST);
        let later = Viewer { site: self.after.clone(), ..guest.clone() };
        self.filings.iter().filter(|item| later.may_see(item) && !guest.may_see(item)).count()
            as u64
    }

    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Vec<UndoRow>> {
        let Some(first) = self.saved.first() else { return Ok(self.rows) };
        let recording = Recording::begin(tx, actor, first, self.targets.keys().copied()).await?;
        store::write(tx, self.saved, &[]).await?;
        for (id, target) in &self.targets {
            state::save_parts(tx, self.now.get(id), &target.state).await?;
        }
        items::ledger::follow_visibility(tx, &self.filings).await?;
        recording.log(tx, actor, "index.undo", "").await?;
        Ok(self.rows)
    }
}

impl Target {
    fn stay_in_place(&mut self, now: &State) {
        take_place(&mut self.state, now);
        self.is_placed = false;
    }
}

fn take_place(state: &mut State, of: &State) {
    (state.index.parent, state.index.position, state.next) =
        (of.index.parent, of.index.position, of.next);
}

/// The index without the batch's changes. None if it is to be left alone.
fn rewound(
    viewer: &Viewer,
    now: Option<&State>,
    changed: &Changed<State>,
    clashes: &mut Vec<Finding>,
) -> Result<Option<Target>> {
    match (now, changed.after()) {
        (None, Some(_)) => clashes.push(DELETED_SINCE.into()),
        (Some(_), None) => clashes.push(ID_IN_USE.into()),
        _ => {}
    }
    let Some(before) = changed.before().filter(|_| clashes.is_empty()) else { return Ok(None) };
    let mut state = now.cloned();
    for change in changed.latest_first() {
        state = match (state, &change.before, &change.after) {
            (Some(state), Some(before), Some(after)) => {
                let [kept, wanted] =
                    [Side::Theirs, Side::Mine].map(|side| merged(&state, before, after, side));
                let (kept, wanted) = (kept?, wanted?);
                clashes.extend(
                    differences::between(viewer, &kept, &wanted)
                        .iter()
                        .map(|field| clash(&field.label)),
                );
                Some(kept)
            }
            _ => change.before.clone(),
        };
    }
    let Some(mut state) = state else { return Ok(None) };
    let mut is_placed = true;
    if let Some((now, after)) = now.zip(changed.after()) {
        let place = |state: &State| (state.index.parent, state.index.position);
        // An index that only shifted for a sibling keeps its revision.
        let is_moved_since = now.index.parent != after.index.parent
            || now.index.revision != after.index.revision
                && place(now) != place(after)
                && now.next != after.next;
        let was_moved = place(before) != place(after);
        is_placed = was_moved && !is_moved_since;
        if was_moved && is_moved_since && now.index.parent != before.index.parent {
            clashes.push(clash(&Text::new("親インデックス", "Parent")));
        }
    }
    if is_placed {
        take_place(&mut state, before);
    }
    Ok(Some(Target { state, is_placed }))
}

/// The settings of `now` without the change from `before` to `after`. Its place stays.
fn merged(now: &State, before: &State, after: &State, side: Side) -> Result<State> {
    let settings = |state: &State| {
        let mut state = state.clone();
        take_place(&mut state, now);
        state.index.revision = now.index.revision;
        serde_json::to_value(state)
    };
    let merged = merge(&settings(after)?, &settings(before)?, &settings(now)?, &mut |_| side);
    let mut merged: State = serde_json::from_value(merged)?;
    // These are taken whole, since half of two permissions may let in people whom neither would.
    fn whole<T: Clone + PartialEq>([now, before, after]: [&T; 3], side: Side) -> T {
        let mut value = now.clone();
        if rewind(&mut value, before, after) || side == Side::Theirs {
            value
        } else {
            before.clone()
        }
    }
    let all = [now, before, after];
    merged.index.browsing = whole(all.map(|state| &state.index.browsing), side);
    merged.index.posting = whole(all.map(|state| &state.index.posting), side);
    merged.order = whole(all.map(|state| &state.order), side);
    Ok(merged)
}
