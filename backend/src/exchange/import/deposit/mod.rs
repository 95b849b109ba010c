//! A package that a program deposits. It is read as any import is, but nobody is there to look at a
//! check, so it goes in whole or not at all: directly, or as activities of a workflow.

mod handing_in;
mod rows;
mod unpacking;

use bunko_shared::history::BatchKind;
use bunko_shared::{Finding, ItemId, Text, validate};
pub use unpacking::{Packed, Unpacked};

use self::rows::Row;
use super::applying::desk::Desk;
use super::applying::placement::Placement;
use super::applying::row_item::Context;
use super::steps::loading::Loader;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::User;
use crate::records::items;
use crate::site::db::WriteTx;
use crate::site::history::batches;
use crate::site::policy::Actor;

/// What the sender asks for.
pub struct Order {
    pub actor: Actor,
    /// The name of the registered program that sends it.
    pub program: Option<String>,
    /// Without one, staff register directly, and others use the workflow that suits each item.
    pub workflow: Option<i64>,
    /// Who is to own new items, if not the actor.
    pub owner: Option<User>,
    pub replaces: Option<Replaced>,
}

pub struct Replaced {
    pub item: ItemId,
    /// False while it is only a deposit that has not been approved.
    pub is_stored: bool,
    /// The activity that was returned to the sender, and is now submitted again.
    pub returned: Option<String>,
}

pub struct Taken {
    /// A workflow's items get these ids once they are approved.
    pub items: Vec<ItemId>,
    pub warnings: Vec<Finding>,
}

/// A package that has been read, and whose files have been measured.
pub struct Parcel<'a> {
    order: &'a Order,
    package: &'a Unpacked,
    loader: Loader<'a>,
    placement: Placement,
    rows: Vec<Row<'a>>,
    is_direct: bool,
    /// What the package's tables say of themselves.
    notes: Vec<Finding>,
}

impl<'a> Parcel<'a> {
    /// Refuses what [`apply`](Self::apply) would, so that no file is stored for a wrong package.
    pub async fn rehearse(&self, app: &App) -> Result<()> {
        self.apply(&app.db.write().await?).await.map(drop)
    }

    /// Outside any transaction.
    pub async fn store_files(&mut self, app: &App) -> Result<()> {
        for Row { source, item, .. } in &mut self.rows {
            item.blobs = self.loader.load(source, &mut item.entry, Some(&app.blobs)).await?;
        }
        Ok(())
    }

    /// If it fails, the transaction must be dropped.
    pub async fn apply(&self, tx: &WriteTx<'_>) -> Result<Taken> {
        let mut taken = Taken { items: Vec::new(), warnings: self.notes.clone() };
        let mut activities = Vec::new();
        if !self.is_direct {
            activities = handing_in::start_all(tx, self.order, &self.rows).await?;
            taken.items.extend(activities.iter().map(|activity| activity.item));
        } else if self.rows.len() > 1 {
            let name = Text::new(&self.package.name, &self.package.name);
            batches::begin(tx, &self.order.actor, BatchKind::Import, &name).await?;
        }
        let (mut activities, mut faults) = (activities.into_iter(), Vec::new());
        for row in &self.rows {
            let context = Context {
                desk: Desk::Run(tx),
                actor: &self.order.actor,
                placement: &self.placement,
                answers: &self.package.options.answers,
                is_migration: false,
                layout: row.layout.as_deref(),
            };
            let work = async {
                match activities.next() {
                    Some(own) => {
                        handing_in::submit(tx, self, context, row, own, &taken.items).await
                    }
                    None => self.register(tx, context, row, &mut taken.items).await,
                }
            };
            match tx.attempt(Box::pin(work)).await {
                Ok(warnings) => taken.warnings.extend(row.locate(warnings)),
                Err(error) if matches!(error.status().as_u16(), 403 | 404) => return Err(error),
                Err(error) => faults.extend(row.locate(error.into_refusal()?)),
            }
        }
        if faults.is_empty() {
            Ok(taken)
        } else {
            Err(Error::refused(validate::INVALID).because(faults))
        }
    }

    async fn register(
        &self,
        tx: &WriteTx<'_>,
        context: Context<'_>,
        row: &Row<'_>,
        items: &mut Vec<ItemId>,
    ) -> Result<Vec<Finding>> {
        let imported = context.import(&row.item).await?;
        if let Some(owner) = self.order.owner.as_ref().filter(|_| imported.read.is_none()) {
            let (item, to) = (items::store::get(tx, imported.item.id()).await?, owner.actor()?);
            items::service::hand_over(tx, context.actor, &item, to.require_user()?).await?;
        }
        items.push(imported.item.id());
        Ok(imported.report.remarks.into_iter().map(|remark| remark.finding).collect())
    }
}
