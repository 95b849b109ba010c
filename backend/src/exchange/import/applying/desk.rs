//! Where an import's steps take effect. A run writes. A check takes no lock: it asks the same
//! services what they would do, and supposes the result in a snapshot of its own.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::Deref;
use std::sync::Arc;

use bunko_shared::doi::{Agency, Grant, PidStatus};
use bunko_shared::files::ItemFile;
use bunko_shared::indexes::{Index, IndexChange};
use bunko_shared::item_types::ItemType;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::{Finding, IndexId, ItemId, Message};

use crate::platform::error::{Error, Result};
use crate::platform::storage::Blob;
use crate::records::items::service::{Channel, NewItem, Saved};
use crate::records::items::{self, Item, StoredDoi};
use crate::records::migrated::Migrated;
use crate::records::{files, identifiers, indexes, item_types};
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history;
use crate::site::policy::Actor;

const GIVEN_EARLIER: Message = Message::new(
    "repeated_in_import",
    "{value} は、この取り込みの別のアイテムにもあります",
    "Another item of this import has {value} too",
);

#[derive(Clone, Copy)]
pub enum Desk<'a> {
    Run(&'a WriteTx<'a>),
    Check(&'a Forecast<'a>),
}

/// What the steps of a check would have made so far.
pub struct Forecast<'a> {
    tx: ReadTx<'a>,
    counters: RefCell<HashMap<&'static str, i64>>,
    identifiers: RefCell<HashSet<String>>,
    migrated_indexes: RefCell<HashSet<IndexId>>,
    pub items: RefCell<HashSet<ItemId>>,
    /// Whether the tree file leaves an index's harvest unstated.
    pub unstated_harvests: RefCell<HashMap<IndexId, bool>>,
}

impl<'a> Forecast<'a> {
    pub fn new(tx: ReadTx<'a>) -> Self {
        let (counters, identifiers, migrated_indexes, items, unstated_harvests) =
            Default::default();
        Self { tx, counters, identifiers, migrated_indexes, items, unstated_harvests }
    }

    fn raise(&self, counter: &'static str, used: i64) -> i64 {
        let mut counters = self.counters.borrow_mut();
        let highest = counters.entry(counter).or_default();
        *highest = used.max(*highest);
        *highest
    }

    fn suppose_index(&self, index: Index) {
        self.tx.suppose(|site| site.tree = Arc::new(site.tree.changed([index], &[])));
    }

    fn suppose_identifier(&self, value: &str) -> Result<()> {
        let is_free = self.identifiers.borrow_mut().insert(value.to_ascii_lowercase());
        if is_free { Ok(()) } else { Err(Error::conflict(GIVEN_EARLIER.with("value", value))) }
    }

    fn suppose_doi(&self, item: &mut Item, agency: Agency, value: String) -> Result<()> {
        self.suppose_identifier(&value)?;
        item.doi = Some(StoredDoi::new(value, PidStatus::Registered, agency));
        Ok(())
    }
}

impl<'a> Deref for Desk<'a> {
    type Target = ReadTx<'a>;

    fn deref(&self) -> &ReadTx<'a> {
        match self {
            Self::Run(tx) => tx,
            Self::Check(forecast) => &forecast.tx,
        }
    }
}

/// A check stores no file, so it passes those that it has measured to the service as if uploaded.
fn as_files(blobs: &[Blob]) -> Vec<ItemFile> {
    let file = |blob: &Blob| ItemFile {
        sha256: blob.sha256.clone(),
        size: blob.size,
        media_type: blob.sniffed_type.clone(),
        ..ItemFile::default()
    };
    blobs.iter().map(file).collect()
}

impl<'a> Desk<'a> {
    /// For what a run notes on the side, and a check has no need to foresee.
    pub fn writing(self) -> Option<&'a WriteTx<'a>> {
        if let Self::Run(tx) = self { Some(tx) } else { None }
    }

    /// If `work` fails, what it did is undone.
    pub async fn attempt<T>(self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let forecast = match self {
            Self::Run(tx) => return tx.attempt(work).await,
            Self::Check(forecast) => forecast,
        };
        let (site, counters) = (self.site(), forecast.counters.borrow().clone());
        work.await.inspect_err(|_| {
            forecast.tx.suppose(|supposed| supposed.clone_from(&site));
            forecast.counters.replace(counters);
        })
    }

    pub async fn next_id(self, counter: &'static str) -> Result<i64> {
        match self {
            Self::Run(tx) => tx.next_id(counter).await,
            Self::Check(forecast) => {
                let last = forecast.raise(counter, self.last_id(counter).await?);
                Ok(forecast.raise(counter, last + 1))
            }
        }
    }

    pub async fn raise_counter(self, counter: &'static str, used: i64) -> Result<()> {
        match self {
            Self::Run(tx) => tx.raise_counter(counter, used).await?,
            Self::Check(forecast) => _ = forecast.raise(counter, used),
        }
        Ok(())
    }

    /// `kept` is its id on another site.
    pub async fn add_index(
        self,
        actor: &Actor,
        kept: Option<IndexId>,
        new: IndexChange,
    ) -> Result<IndexId> {
        let forecast = match (self, kept) {
            (Self::Run(tx), Some(id)) => {
                return Ok(indexes::service::add_with_id(tx, actor, id, new).await?.id);
            }
            (Self::Run(tx), None) => return Ok(indexes::service::add(tx, actor, new).await?.id),
            (Self::Check(forecast), _) => forecast,
        };
        let id = match kept {
            Some(id) => id,
            None => IndexId(self.next_id(indexes::store::COUNTER).await?),
        };
        forecast.suppose_index(indexes::service::decide_add(&self, actor, id, new).await?);
        forecast.raise(indexes::store::COUNTER, id.0);
        forecast.migrated_indexes.borrow_mut().extend(kept);
        Ok(id)
    }

    pub async fn change_index(self, actor: &Actor, id: IndexId, change: IndexChange) -> Result<()> {
        match self {
            Self::Run(tx) => _ = indexes::service::change(tx, actor, id, change, None).await?,
            Self::Check(forecast) => {
                forecast.suppose_index(indexes::service::changed(&self, actor, id, change).await?)
            }
        }
        Ok(())
    }

    pub async fn is_migrated_index(self, id: IndexId) -> Result<bool> {
        let is_foreseen = matches!(self, Self::Check(forecast) if forecast.migrated_indexes.borrow().contains(&id));
        Ok(is_foreseen || Migrated::Index(id).is_noted(&self).await?)
    }

    pub async fn save_item_type(self, actor: &Actor, item_type: ItemType) -> Result<()> {
        actor.require_administrator()?;
        let Self::Run(tx) = self else {
            self.suppose(|site| {
                _ = Arc::make_mut(&mut site.item_types).insert(item_type.id, item_type)
            });
            return Ok(());
        };
        item_types::store::save(tx, &item_type).await?;
        let subject = format!("item_type:{}", item_type.id);
        history::record(tx, actor, "item_type.import", subject, &item_type.name.ja).await
    }

    async fn record_uploads(tx: &WriteTx<'_>, actor: &Actor, blobs: &[Blob]) -> Result<()> {
        for blob in blobs {
            files::service::record_upload(tx, actor.require_user()?, blob).await?;
        }
        Ok(())
    }

    /// `blobs` are the files that came with it.
    pub async fn create(self, actor: &Actor, mut new: NewItem, blobs: &[Blob]) -> Result<Saved> {
        if let Self::Run(tx) = self {
            Self::record_uploads(tx, actor, blobs).await?;
            return items::service::create(tx, actor, new).await;
        }
        let (user, warnings) =
            items::service::admit(&self, actor, &mut new, &as_files(blobs)).await?;
        let id = match new.id {
            Some(id) => self.raise_counter(items::store::COUNTER, id.0).await.map(|()| id)?,
            None => ItemId(self.next_id(items::store::COUNTER).await?),
        };
        let item = items::service::unsaved(&self, id, user, new.deposit);
        Ok(Saved { item, changed: true, warnings })
    }

    pub async fn update(
        self,
        actor: &Actor,
        before: &Item,
        deposit: Deposit,
        (mode, channel): (VersionMode, Channel),
        blobs: &[Blob],
    ) -> Result<Saved> {
        if let Self::Run(tx) = self {
            Self::record_uploads(tx, actor, blobs).await?;
            return items::service::update(tx, actor, before, deposit, mode, channel).await;
        }
        let brought = as_files(blobs);
        items::service::decide_update(&self, actor, before, deposit, &brought, mode, channel).await
    }

    pub async fn grant_doi(self, actor: &Actor, item: &mut Item, grant: &Grant) -> Result<()> {
        match self {
            Self::Run(tx) => identifiers::service::grant(tx, actor, item, grant).await,
            Self::Check(forecast) => {
                let value = identifiers::service::decide_grant(&self, actor, item, grant).await?;
                forecast.suppose_doi(item, grant.agency, value)
            }
        }
    }

    /// Gives the warnings.
    pub async fn adopt_doi(
        self,
        actor: &Actor,
        item: &mut Item,
        agency: Agency,
        value: &str,
    ) -> Result<Vec<Finding>> {
        match self {
            Self::Run(tx) => identifiers::service::adopt(tx, actor, item, agency, value).await,
            Self::Check(forecast) => {
                let (warnings, _) =
                    identifiers::service::decide_adopt(&self, actor, item, agency, value).await?;
                forecast.suppose_doi(item, agency, value.to_owned()).map(|()| warnings)
            }
        }
    }

    pub async fn adopt_handle(self, actor: &Actor, item: &mut Item, handle: &str) -> Result<()> {
        match self {
            Self::Run(tx) => identifiers::handle::adopt(tx, actor, item, handle).await?,
            Self::Check(forecast) => {
                if let Some(handle) =
                    identifiers::handle::decide_adopt(&self, actor, item, handle).await?
                {
                    forecast.suppose_identifier(&handle)?;
                    item.handle = Some(handle);
                }
            }
        }
        Ok(())
    }

    pub async fn request_handle(self, item: ItemId) -> Result<()> {
        let Self::Run(tx) = self else { return Ok(()) };
        identifiers::handle::request(tx, item).await
    }
}
