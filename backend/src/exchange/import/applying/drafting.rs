//! One row to a workflow's draft, which the workflow then judges as it does the form's.

use bunko_shared::Finding;
use bunko_shared::items::Deposit;

use super::row_item::{Context, ItemRow};
use super::{identifiers, row_files};
use crate::exchange::import::matching::later_changes;
use crate::exchange::import::matching::row_basis::Basis;
use crate::platform::error::{Error, Result};

impl Context<'_> {
    /// Also gives the warnings.
    pub async fn draft(&self, row: &ItemRow) -> Result<(Deposit, Vec<Finding>)> {
        let (before, mut findings) = (self.existing(&row.entry).await?, row.entry.findings.clone());
        findings.extend(identifiers::check(&row.entry));
        findings.extend(row_files::empty_ones(&row.entry, &row.blobs, before.as_ref(), false));
        let (type_id, described) = self.item_type(row, before.as_ref(), &mut findings).await?;
        let basis = match &before {
            Some(item) => Basis::by_id(&self.desk, item, row).await?,
            None => Basis::new(type_id, row),
        };
        let mut deposit =
            self.said(row, &basis, described, before.is_none(), &mut findings).await?;
        if let Some(item) = &before {
            findings.extend(later_changes::keep(
                &self.desk.site(),
                basis.known(),
                &mut deposit,
                item,
            )?);
        }
        Ok((deposit, Error::unless_valid(findings)?))
    }
}
