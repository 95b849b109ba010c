//! The features that have a say in a change to an item, or act on one.

use actix_web::HttpRequest;
use async_trait::async_trait;
use bunko_shared::authors::linked_author;
use bunko_shared::{Finding, ItemId};

use crate::app::App;
use crate::db::{Conn, WriteTx};
use crate::error::Result;
use crate::items::{Followers, Item};
use crate::policy::{Filing, Viewer};
use crate::{authors, files, fulltext, lookup, oai, pids, researchmap, usage, workflow};

pub struct Features;

#[async_trait]
impl Followers for Features {
    fn check_edit(&self, viewer: &Viewer, before: &Item, after: &Item) -> Result<Vec<Finding>> {
        pids::invariant::check_edit(viewer, before, after)
    }

    async fn require_id_unclaimed(&self, tx: &Conn, id: ItemId) -> Result<()> {
        workflow::require_id_unclaimed(tx, id).await
    }

    /// A new item with no linked author costs few queries.
    async fn follow_edit(
        &self,
        tx: &WriteTx<'_>,
        item: &Item,
        is_new: bool,
        may_call_out: bool,
    ) -> Result<()> {
        lookup::held::follow_edit(tx, item, is_new).await?;
        let is_linked = authors::links::mirror(tx, item, is_new).await?;
        if is_linked && may_call_out && (item.researchmap || !is_new) {
            researchmap::queue::follow_edit(tx, item).await?;
        }
        oai::ledger::follow_edit(tx, &item.filing).await?;
        files::service::mark_published(tx, &item.version.files).await?;
        fulltext::request(tx, item).await
    }

    async fn follow_direct_deposit(&self, tx: &WriteTx<'_>, id: ItemId) -> Result<()> {
        pids::handle::request(tx, id).await
    }

    async fn follow_record(&self, tx: &WriteTx<'_>, item: &Item) -> Result<()> {
        let people = item.version.metadata.children().flat_map(|(_, values)| values);
        if people.filter_map(linked_author).next().is_some() {
            authors::links::mirror(tx, item, false).await?;
            researchmap::queue::follow_record(tx, item.id()).await?;
        }
        oai::ledger::follow_edit(tx, &item.filing).await
    }

    async fn follow_visibility(&self, tx: &WriteTx<'_>, items: &[Filing]) -> Result<()> {
        oai::ledger::follow_visibility(tx, items).await
    }

    async fn follow_author(&self, tx: &WriteTx<'_>, author: i64) -> Result<()> {
        researchmap::queue::follow_author(tx, author).await
    }

    fn follow_view(&self, app: &App, request: &HttpRequest, item: ItemId) {
        usage::count_view(app, request, item);
    }
}
