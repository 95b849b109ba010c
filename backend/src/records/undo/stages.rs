//! The steps of an undo. A preview takes the same steps as the undo itself, and writes nothing.

use std::collections::HashMap;
use std::time::Instant;

use bunko_shared::ItemId;
use bunko_shared::history::{UndoReport, UndoRow};
use serde::{Deserialize, Serialize};

use super::rehearsal;
use crate::platform::error::Result;
use crate::records::indexes::undoing::{Removal, Reversal};
use crate::records::{authors, items, site_pages};
use crate::site::db::{ReadTx, TURN, WriteTx, fingerprint};
use crate::site::history::entities::batch;
use crate::site::history::{Changed, Logged, changed_in};
use crate::site::plans::{ItemRevisions, Plan};
use crate::site::policy::{Actor, Filing};

const SUBJECTS_PER_READ: u64 = 50;

/// What an undo does next. What items refer to comes back before them, and goes after them. Each
/// id is the last one that has been dealt with.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Stage {
    Tree,
    Authors(Option<i64>),
    Items(Option<i64>),
    AddedAuthors(Option<i64>),
    AddedIndexes,
    /// Only for a move into a copy.
    AddedPages,
}

/// A fingerprint of what becomes of each item, and one for all indexes and authors.
#[derive(Default, Serialize, Deserialize)]
pub struct UndoPlan {
    pub items: ItemRevisions,
    pub others: i64,
}

impl Plan for UndoPlan {
    const KIND: &'static str = "undo";
}

pub struct Undo<'a> {
    tx: &'a ReadTx<'a>,
    /// None in a preview.
    writing: Option<&'a WriteTx<'a>>,
    actor: &'a Actor,
    undone: &'a batch::Model,
    pub report: UndoReport,
    pub plan: UndoPlan,
    /// The filings that a preview has not written.
    foreseen: HashMap<ItemId, Filing>,
    began: Instant,
}

impl<'a> Undo<'a> {
    pub fn preview(tx: &'a ReadTx<'a>, actor: &'a Actor, undone: &'a batch::Model) -> Self {
        let (report, plan, foreseen) = Default::default();
        Self { tx, writing: None, actor, undone, report, plan, foreseen, began: Instant::now() }
    }

    pub fn turn(
        tx: &'a WriteTx<'a>,
        actor: &'a Actor,
        undone: &'a batch::Model,
        report: UndoReport,
    ) -> Self {
        Self { writing: Some(tx), report, ..Self::preview(tx, actor, undone) }
    }

    /// Goes on to the end or, when it holds the write lock, for one turn. Gives what is left to do.
    pub async fn run(&mut self, from: Stage) -> Result<Option<Stage>> {
        let mut next = Some(from);
        while let Some(stage) = next {
            next = match stage {
                Stage::Tree => self.tree().await.map(|()| Some(Stage::Authors(None)))?,
                Stage::Authors(after) => Some(
                    self.authors(after, false)
                        .await?
                        .map_or(Stage::Items(None), |id| Stage::Authors(Some(id))),
                ),
                Stage::Items(after) => Some(
                    self.items(after)
                        .await?
                        .map_or(Stage::AddedAuthors(None), |id| Stage::Items(Some(id))),
                ),
                Stage::AddedAuthors(after) => Some(
                    self.authors(after, true)
                        .await?
                        .map_or(Stage::AddedIndexes, |id| Stage::AddedAuthors(Some(id))),
                ),
                Stage::AddedIndexes => {
                    self.added_indexes().await.map(|()| Some(Stage::AddedPages))?
                }
                Stage::AddedPages => self.added_pages().await.map(|()| None)?,
            };
            if self.has_had_its_turn() {
                break;
            }
        }
        Ok(next)
    }

    /// Takes only the steps that can refuse the whole undo. An item that is refused is only listed.
    pub async fn check(&mut self) -> Result<()> {
        self.tree().await?;
        let mut after = self.authors(None, false).await?;
        while after.is_some() {
            after = self.authors(after, false).await?;
        }
        Ok(())
    }

    fn has_had_its_turn(&self) -> bool {
        self.writing.is_some() && self.began.elapsed() > TURN
    }

    fn is_own_batch(&self) -> bool {
        self.actor.user.is_some_and(|user| user.0 == self.undone.user_id)
    }

    async fn some_after<S: Logged>(&self, after: Option<i64>) -> Result<Vec<Changed<S>>> {
        changed_in(self.tx, self.undone.id, after, Some(SUBJECTS_PER_READ)).await
    }

    fn tell(&mut self, rows: impl IntoIterator<Item = UndoRow>) -> Result<()> {
        for row in rows {
            self.plan.others = fingerprint(&(self.plan.others, &row))?;
            self.report.add(row);
        }
        Ok(())
    }

    async fn tree(&mut self) -> Result<()> {
        let changed = changed_in(self.tx, self.undone.id, None, None).await?;
        if changed.is_empty() {
            return Ok(());
        }
        let reversal = Reversal::decide(self.tx, self.actor, &changed, self.is_own_batch()).await?;
        self.report.opened += reversal.opened_items(self.tx);
        self.plan.others = self.report.opened as i64;
        let rows = match self.writing {
            Some(tx) => reversal.write(tx, self.actor).await?,
            None => {
                self.tx.suppose(|site| site.tree = reversal.after.tree.clone());
                reversal.rows
            }
        };
        self.tell(rows)
    }

    async fn added_indexes(&mut self) -> Result<()> {
        let changed = changed_in(self.tx, self.undone.id, None, None).await?;
        let removal =
            Removal::decide(self.tx, self.actor, &changed, self.is_own_batch(), &self.foreseen)
                .await?;
        let rows = match self.writing {
            Some(tx) => removal.write(tx, self.actor).await?,
            None => removal.rows,
        };
        self.tell(rows)
    }

    async fn added_pages(&mut self) -> Result<()> {
        let (tx, batch) = (self.tx, self.undone.id);
        if !rehearsal::includes(&tx.site(), batch)? {
            return Ok(());
        }
        let rows = site_pages::undoing::remove_added(tx, self.writing, self.actor, batch).await?;
        self.tell(rows)
    }

    /// Gives the last author that it dealt with, if any was left.
    async fn authors(&mut self, after: Option<i64>, added: bool) -> Result<Option<i64>> {
        use authors::undoing::Undoing;
        let mut last = None;
        for changed in self.some_after(after).await? {
            let undoing = match added {
                true => Undoing::removal(self.tx, &changed, &self.foreseen).await?,
                false => Undoing::reversal(self.tx, self.actor, &changed).await?,
            };
            let row = match (undoing, self.writing) {
                (Some(undoing), Some(tx)) => Some(undoing.write(tx, self.actor).await?),
                (undoing, _) => undoing.map(|undoing| undoing.row),
            };
            self.tell(row)?;
            last = Some(changed.id());
            if self.has_had_its_turn() {
                break;
            }
        }
        Ok(last)
    }

    /// Gives the last item that it dealt with, if any was left.
    async fn items(&mut self, after: Option<i64>) -> Result<Option<i64>> {
        let (mut last, frees) = (None, rehearsal::includes(&self.tx.site(), self.undone.id)?);
        for changed in self.some_after(after).await? {
            let (id, undoing) = (
                ItemId(changed.id()),
                items::undoing::decide(self.tx, self.actor, &changed, frees).await?,
            );
            let row = match self.writing {
                Some(tx) => undoing.write(tx, self.actor, self.undone.id).await?,
                None => {
                    self.plan.items.insert(id, fingerprint(&(undoing.revision(), &undoing.row))?);
                    self.foreseen.extend(undoing.filing().map(|filing| (id, filing.clone())));
                    undoing.row
                }
            };
            self.report.add(row);
            last = Some(id.0);
            if self.has_had_its_turn() {
                break;
            }
        }
        Ok(last)
    }
}
