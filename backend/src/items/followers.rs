//! What the features that are built on items say and do about a change, in the transaction that
//! makes it. `assembly` says which features those are.

use actix_web::HttpRequest;
use async_trait::async_trait;
use bunko_shared::{Finding, ItemId};

use super::Item;
use crate::app::App;
use crate::db::{Conn, ReadTx, WriteTx};
use crate::error::Result;
use crate::policy::{Filing, Viewer};

#[async_trait]
pub trait Followers: Sync {
    /// Refuses an edit, or gives its warnings.
    fn check_edit(&self, viewer: &Viewer, before: &Item, after: &Item) -> Result<Vec<Finding>>;

    async fn require_id_unclaimed(&self, tx: &Conn, id: ItemId) -> Result<()>;

    /// With `may_call_out` false, nothing is queued for an outside service.
    async fn follow_edit(
        &self,
        tx: &WriteTx<'_>,
        item: &Item,
        is_new: bool,
        may_call_out: bool,
    ) -> Result<()>;

    /// After a deposit that neither a workflow nor an import has seen to.
    async fn follow_direct_deposit(&self, tx: &WriteTx<'_>, id: ItemId) -> Result<()>;

    /// After a change to the item's record alone, such as a new DOI or a field that is now hidden.
    async fn follow_record(&self, tx: &WriteTx<'_>, item: &Item) -> Result<()>;

    async fn follow_visibility(&self, tx: &WriteTx<'_>, items: &[Filing]) -> Result<()>;

    /// After a change to where a linked author's items are sent.
    async fn follow_author(&self, tx: &WriteTx<'_>, author: i64) -> Result<()>;

    fn follow_view(&self, app: &App, request: &HttpRequest, item: ItemId);
}

pub fn followers(tx: &ReadTx<'_>) -> &'static dyn Followers {
    *tx.part::<&'static dyn Followers>()
}
