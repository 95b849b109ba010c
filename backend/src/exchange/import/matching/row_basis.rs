//! What a row is an edit of: nothing, the item as it was exported, or what the row said last time.

use bunko_shared::Node;
use bunko_shared::items::Deposit;

use super::later_changes;
use super::row_keys::{self, Memory};
use crate::exchange::import::applying::row_item::ItemRow;
use crate::platform::error::Result;
use crate::records::items::{Item, stamp};
use crate::site::db::Conn;

/// How a row's values go over those that are there.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// It has all there is to each field of its table.
    Whole,
    /// Each cell replaces the part that its key names.
    ByCell,
    /// It may have only some of the values, so it takes none away.
    Beside,
}

impl Way {
    fn of_edit(row: &ItemRow) -> Self {
        if row.entry.is_record { Self::Whole } else { Self::ByCell }
    }
}

pub struct Basis {
    /// The row is written over this.
    pub deposit: Deposit,
    /// False if the row comes from an export of a state that the item never had here.
    pub is_known: bool,
    /// The row may be older than a closure of the item, so it asks before it opens anything.
    pub may_be_outdated: bool,
    /// False if nobody knows where the row filed the item last time.
    pub is_filing_known: bool,
    pub way: Way,
    /// The status that the row asks for.
    pub public: Option<bool>,
    /// Its files came from rows, so a row that names others replaces them.
    pub owns_files: bool,
}

impl Basis {
    pub fn new(item_type: i64, row: &ItemRow) -> Self {
        let deposit = Deposit::new(item_type, Node::default());
        Self {
            deposit,
            is_known: true,
            may_be_outdated: false,
            is_filing_known: true,
            way: Way::Whole,
            public: row.entry.public,
            owns_files: true,
        }
    }

    /// The item as it was exported or, for a row with no stamp, as it is.
    pub async fn by_id(conn: &Conn, item: &Item, row: &ItemRow) -> Result<Self> {
        let exported = later_changes::as_exported(conn, item, &row.entry.revision).await?;
        let may_be_outdated = row.entry.revision.is_empty();
        Ok(Self { may_be_outdated, way: Way::of_edit(row), ..Self::earlier(item, exported, row) })
    }

    /// A workflow's draft as it is.
    pub fn drafted(draft: &Deposit, row: &ItemRow) -> Self {
        Self { deposit: draft.clone(), way: Way::of_edit(row), ..Self::new(draft.item_type, row) }
    }

    /// What the old site's row said last time. If that was not kept, the item's first save stands in.
    pub async fn migrated(conn: &Conn, item: &Item, row: &ItemRow) -> Result<Self> {
        let said = row_keys::migration_memory(conn, item).await?;
        let may_be_outdated = said.as_ref() != Some(&item.deposit());
        let is_filing_known = said.is_some();
        let said = match said {
            Some(said) => said,
            None => later_changes::as_first_saved(conn, item).await?,
        };
        Ok(Self { may_be_outdated, is_filing_known, ..Self::earlier(item, Some(said), row) })
    }

    fn earlier(item: &Item, then: Option<Deposit>, row: &ItemRow) -> Self {
        let then = then.filter(|then| then.item_type == item.version.item_type);
        Self {
            is_known: then.is_some(),
            deposit: then.unwrap_or_else(|| item.deposit()),
            ..Self::new(item.version.item_type, row)
        }
    }

    /// A sheet's rows are public unless they say otherwise, so only a changed cell opens an item.
    pub async fn recognised(
        conn: &Conn,
        item: &Item,
        memory: Option<Memory>,
        row: &ItemRow,
    ) -> Result<Self> {
        let (item_type, public) = (item.version.item_type, row.entry.public);
        if let Some(memory) = memory.filter(|memory| memory.deposit.item_type == item_type) {
            return Ok(Self {
                way: if memory.columns == Some(row.columns) { Way::Whole } else { Way::Beside },
                public: public.filter(|_| public != memory.public),
                owns_files: memory.owns_files,
                deposit: memory.deposit,
                ..Self::new(item_type, row)
            });
        }
        let (mut said, mut owns_files) = (item.clone(), false);
        if !row_keys::of(conn, item.id()).await?.is_empty()
            && let Some(first) = stamp::saves(conn, item.id()).await?.into_iter().next()
            && first.item_type == item_type
        {
            (said.version, owns_files) = (first, true);
        }
        let public = public.filter(|public| !public);
        Ok(Self {
            deposit: said.deposit(),
            way: Way::Beside,
            public,
            owns_files,
            ..Self::new(item_type, row)
        })
    }

    pub fn known(&self) -> Option<&Deposit> {
        self.is_known.then_some(&self.deposit)
    }

    /// `said` is the row written over this basis, and `item` what became of it.
    pub fn memory(&self, row: &ItemRow, mut said: Deposit, item: &Item) -> Memory {
        said.publish_date.get_or_insert(item.filing.publish_date);
        Memory {
            deposit: said,
            public: row.entry.public,
            columns: (self.way == Way::Whole).then_some(row.columns),
            owns_files: self.owns_files,
            margin: row.margin,
        }
    }
}
