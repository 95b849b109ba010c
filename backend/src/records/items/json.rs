//! An item's [`ItemView`](bunko_shared::items::ItemView), ready to be sent.

use std::sync::Arc;

use bytes::Bytes;

use super::kept::{Answer, Charge, KeptAnswers, Weighed};
use super::{ItemAddress, reading, tombstones};
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::policy::Viewer;

impl Weighed for Bytes {
    fn bytes(&self) -> usize {
        self.len()
    }

    fn shrink(&mut self) {
        *self = Self::copy_from_slice(self);
    }
}

pub struct ItemJson(KeptAnswers<Bytes>);

impl ItemJson {
    pub fn new(charge: Charge) -> Self {
        Self(KeptAnswers::new(charge))
    }

    /// Refuses as [`reading::visible_or_gone`] does.
    pub(super) async fn get(
        &self,
        (conn, revision): (&Conn, i64),
        viewer: &Viewer,
        address: ItemAddress,
    ) -> Result<Arc<Answer<Bytes>>> {
        let finding = self.0.get((conn, revision), viewer, (address, None), |viewer, item| {
            Ok(serde_json::to_vec(&reading::view(viewer, item)?)?.into())
        });
        match finding.await {
            Err(error) => Err(Box::pin(tombstones::explain(conn, address.id, error)).await),
            found => found,
        }
    }
}
