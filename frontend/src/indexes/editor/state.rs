//! What the editor's parts share, and the changes that they can ask for.

use std::collections::HashSet;

use bunko_shared::indexes::{
    Index, IndexChange, IndexChildren, IndexEntry, IndexOpening, IndexPlace, TreePreview,
};
use bunko_shared::{IndexId, Lang, Text};
use leptos::prelude::*;

use crate::api::{self, Answer};
use crate::state;
use crate::ui::outline::Outline;
use crate::ui::{Kept, Submit, announce, focus_soon};

pub const TREE: &str = "/indexes?counts=true";

#[derive(Clone, Copy, PartialEq)]
pub enum Transfer {
    Move,
    Copy,
}

impl Transfer {
    pub fn takes(self, entry: &IndexEntry) -> bool {
        match self {
            Self::Move => is_changeable(entry),
            Self::Copy => entry.can_edit && entry.id != IndexId::ROOT,
        }
    }
}

#[derive(Clone)]
pub enum Operation {
    Save(IndexChange),
    Move(IndexPlace),
    Copy(IndexPlace),
    Delete(IndexChildren),
}

/// Changes that wait for a decision, each with what it would do. The user picks one.
#[derive(Clone)]
pub struct Proposal {
    pub index: IndexEntry,
    pub choices: Vec<(Operation, TreePreview)>,
    /// Why the server refused one of the operations, which is therefore not among the choices.
    pub refusal: Option<Text>,
}

#[derive(Clone, Copy)]
pub struct Editor {
    pub outline: RwSignal<Outline>,
    pub selected: RwSignal<IndexId>,
    pub open: RwSignal<HashSet<IndexId>>,
    pub clipboard: RwSignal<Option<(Transfer, IndexId)>>,
    pub proposal: RwSignal<Option<Proposal>>,
    /// For changes of the tree's shape.
    pub submit: Submit,
    /// Tells the tree that an index's unsaved settings have come or gone.
    pub drafted: Trigger,
    /// Whether it shows the user's personal tree and nothing else.
    pub is_personal: bool,
}

impl Operation {
    /// For a deletion, what becomes of the contents.
    pub fn way(&self) -> Option<IndexChildren> {
        match self {
            Self::Delete(children) => Some(*children),
            _ => None,
        }
    }

    fn request(&self, index: &IndexEntry, token: Option<&str>) -> api::Call {
        let path = format!("/indexes/{}", index.id);
        let change = |change: &IndexChange| match token {
            Some(token) => api::patch(&format!("{path}?previewed={token}"), change),
            None => api::post(&format!("{path}/change-preview"), change),
        };
        let call = match self {
            Self::Save(settings) => change(settings),
            Self::Move(place) => change(&IndexChange {
                parent: Some(place.parent),
                before: Some(place.before),
                ..IndexChange::default()
            }),
            Self::Copy(place) => match token {
                Some(token) => api::post(&format!("{path}/copies?previewed={token}"), place),
                None => api::post(&format!("{path}/copy-preview"), place),
            },
            Self::Delete(children) => {
                let children = if *children == IndexChildren::Move { "move" } else { "delete" };
                match token {
                    Some(token) => {
                        api::delete(&format!("{path}?children={children}&previewed={token}"))
                    }
                    None => api::post(&format!("{path}/deletion-preview?children={children}"), &()),
                }
            }
        };
        call.if_match(index.revision)
    }
}

impl Proposal {
    async fn new(index: IndexEntry, operations: Vec<Operation>) -> Answer<Self> {
        let (mut choices, mut refusal) = (Vec::new(), None);
        for operation in operations {
            match operation.request(&index, None).send::<TreePreview>().await {
                Ok(preview) => choices.push((operation, preview)),
                Err(problem) => refusal = Some(problem),
            }
        }
        match refusal {
            Some(problem) if choices.is_empty() => Err(problem),
            _ => Ok(Self { index, choices, refusal: refusal.map(|problem| problem.message) }),
        }
    }

    /// Whether there is only one choice and it has no side effects, so that the user need not be asked.
    fn is_plain(&self) -> bool {
        let ([(operation, preview)], None) = (&self.choices[..], &self.refusal) else {
            return false;
        };
        let is_asked_for = |opening: &IndexOpening| {
            matches!(operation, Operation::Save(_)) && opening.index.id == self.index.id
        };
        preview.effects.is_empty()
            && preview.later_effects.is_empty()
            && preview.deleted_indexes <= 1
            && preview.deleted_journals.is_empty()
            && preview.stranded_workflows.is_empty()
            && preview.opened_indexes.iter().all(is_asked_for)
    }
}

impl Editor {
    pub fn new(entries: Vec<IndexEntry>, is_personal: bool) -> Self {
        let editor = Self {
            outline: RwSignal::default(),
            selected: RwSignal::new(IndexId::ROOT),
            open: RwSignal::new([IndexId::ROOT].into()),
            clipboard: RwSignal::new(None),
            proposal: RwSignal::new(None),
            submit: Submit::new(),
            drafted: Trigger::new(),
            is_personal,
        };
        editor.show(entries);
        editor
    }

    fn show(self, mut entries: Vec<IndexEntry>) {
        if self.is_personal {
            entries.retain(|entry| entry.personal && entry.can_edit);
        }
        let can_edit = !self.is_personal && untrack(state::role).is_administrator();
        entries.push(IndexEntry {
            name: Text::new("ルート", "Root"),
            public: true,
            can_edit,
            ..IndexEntry::default()
        });
        self.outline.try_set(Outline::new(&entries));
        if self.selected.try_get_untracked().is_some_and(|id| self.entry(id).is_none()) {
            self.selected.set(IndexId::ROOT);
        }
    }

    pub async fn refresh(self) -> Answer<()> {
        self.show(api::get(TREE).await?);
        Ok(())
    }

    /// Called after a form is saved. The form is then drawn again, so the focus moves to its tab.
    pub async fn renew_form(self) -> Answer<()> {
        focus_soon(".index-details .tabs [aria-current]");
        self.refresh().await
    }

    pub fn entry(self, id: IndexId) -> Option<IndexEntry> {
        self.outline.try_read_untracked()?.get(id).map(|node| node.entry.clone())
    }

    /// Selects the index, and unfolds the way to it.
    pub fn reveal(self, id: IndexId) {
        if self.entry(id).is_some() {
            self.open.write().extend(
                self.outline.read_untracked().ancestors(id).skip(1).map(|node| node.entry.id),
            );
            self.selected.set(id);
        }
    }

    /// Runs a change. If someone else came first, the latest tree is shown with the refusal.
    pub fn run(self, submit: Submit, work: impl Future<Output = Answer<()>> + 'static) {
        submit.run(async move {
            let outcome = work.await;
            if outcome.as_ref().is_err_and(|problem| {
                matches!(problem.status, 404 | 409 | 412) || problem.code == "index_parent_missing"
            }) {
                self.refresh().await?;
            }
            // If the index was deleted its form disappears too, so the error is shown above the tree.
            if outcome.as_ref().is_err_and(|problem| problem.status == 404) {
                self.submit.problem.try_set(outcome.clone().err());
            }
            outcome
        });
    }

    /// Previews each operation, and asks unless there is nothing to tell.
    pub async fn propose(self, index: IndexEntry, operations: Vec<Operation>) -> Answer<()> {
        let proposal = Proposal::new(index, operations).await?;
        if proposal.is_plain() {
            let (operation, preview) = &proposal.choices[0];
            return self.carry_out(&proposal.index, operation, preview).await;
        }
        self.proposal.try_set(Some(proposal));
        Ok(())
    }

    /// The same change, previewed for the tree as it now is.
    pub async fn propose_again(self, index: IndexEntry, operation: Operation) -> Answer<Proposal> {
        self.refresh().await?;
        let index = self.entry(index.id).unwrap_or(index);
        let operations = match operation {
            Operation::Delete(_) => self.ways_to_delete(&index),
            other => vec![other],
        };
        Proposal::new(index, operations).await
    }

    pub async fn carry_out(
        self,
        index: &IndexEntry,
        operation: &Operation,
        preview: &TreePreview,
    ) -> Answer<()> {
        let made: Option<Index> = operation.request(index, Some(&preview.token)).send().await?;
        let (ja, en, selected) = match operation {
            Operation::Save(_) => {
                Kept::of(&unsaved_settings(index.id)).forget();
                ("を保存しました", "Saved", None)
            }
            Operation::Move(_) => ("を移動しました", "Moved", Some(index.id)),
            Operation::Copy(_) => ("をコピーしました", "Copied", made.map(|copy| copy.id)),
            Operation::Delete(_) => ("を削除しました", "Deleted", Some(index.parent)),
        };
        self.finish(&index.name, ja, en, selected).await
    }

    async fn finish(
        self,
        name: &Text,
        ja: &str,
        en: &str,
        selected: Option<IndexId>,
    ) -> Answer<()> {
        match selected {
            Some(id) => self.refresh().await.map(|()| self.reveal(id))?,
            None => self.renew_form().await?,
        }
        announce(format!("「{}」{ja}", name.get(Lang::Ja)), format!("{en} “{}”", name.en));
        Ok(())
    }

    pub fn add(self) {
        let change =
            IndexChange { parent: Some(self.selected.get_untracked()), ..IndexChange::default() };
        self.run(self.submit, async move {
            let added: Index = api::post("/indexes", &change).send().await?;
            self.finish(&added.name, "を追加しました", "Added", Some(added.id)).await
        });
    }

    pub fn transfer(self, how: Transfer, id: IndexId, place: IndexPlace) {
        let Some(index) = self.entry(id) else { return };
        let operation = match how {
            Transfer::Move => Operation::Move(place),
            Transfer::Copy => Operation::Copy(place),
        };
        self.run(self.submit, self.propose(index, vec![operation]));
    }

    /// The selected index, if it can be moved or copied as `how` says.
    pub fn selection_to(self, how: Transfer) -> Option<IndexEntry> {
        let entry = self.outline.read().get(self.selected.get())?.entry.clone();
        Some(entry).filter(|entry| how.takes(entry))
    }

    /// The selected index, if it can be moved or deleted.
    pub fn movable(self) -> Option<IndexEntry> {
        self.selection_to(Transfer::Move)
    }

    /// The place one step up or down among the selected index's siblings, if there is one.
    pub fn step(self, is_up: bool) -> Option<IndexPlace> {
        let (entry, outline) = (self.movable()?, self.outline.read());
        let node = outline.get(entry.id)?;
        outline.parent(node).filter(|parent| parent.entry.can_edit)?;
        let neighbour = outline.sibling(node, if is_up { -1 } else { 1 })?;
        Some(IndexPlace {
            parent: entry.parent,
            before: if is_up { Some(neighbour) } else { outline.sibling(node, 2) },
        })
    }

    pub fn reorder(self, is_up: bool) {
        if let Some(place) = self.step(is_up) {
            self.transfer(Transfer::Move, self.selected.get_untracked(), place);
        }
    }

    pub fn pick_up(self, how: Transfer) {
        self.clipboard.set(self.selection_to(how).map(|entry| (how, entry.id)));
    }

    pub fn paste(self) {
        if let Some((how, id)) =
            self.clipboard.get_untracked().filter(|_| !self.submit.busy.get_untracked())
        {
            self.clipboard.set(None);
            self.transfer(
                how,
                id,
                IndexPlace { parent: self.selected.get_untracked(), before: None },
            );
        }
    }

    pub fn delete(self) {
        let Some(index) = self.movable() else { return };
        self.run(self.submit, async move {
            // Items may have been filed in it since the tree was loaded.
            self.refresh().await?;
            let ways = self.ways_to_delete(&index);
            self.propose(index, ways).await
        });
    }

    fn ways_to_delete(self, index: &IndexEntry) -> Vec<Operation> {
        let has_contents = self.outline.try_read_untracked().is_some_and(|outline| {
            outline
                .get(index.id)
                .is_some_and(|node| !node.children.is_empty() || node.entry.items > Some(0))
        });
        let can_move =
            has_contents && self.entry(index.parent).is_some_and(|parent| is_changeable(&parent));
        let ways =
            can_move.then_some(IndexChildren::Move).into_iter().chain([IndexChildren::Delete]);
        ways.map(Operation::Delete).collect()
    }
}

/// The name under which an index's unsaved settings are kept.
pub fn unsaved_settings(id: IndexId) -> String {
    format!("index:{id}")
}

/// The root and the top of a personal tree stay as and where they are.
pub fn is_changeable(entry: &IndexEntry) -> bool {
    entry.can_edit
        && entry.id != IndexId::ROOT
        && !(entry.personal && entry.parent == IndexId::ROOT)
}
