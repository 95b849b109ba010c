//! One row to a workflow's draft, which the workflow then judges as it does the form's.

use bunko_shared::Finding;
use bunko_shared::items::Deposit;

use super::row_item::{Context, ItemRow};
use super::{identifiers, row_files};
use crate::exchange::import::matching::later_changes;
use crate::exchange::import::matching::row_basis::Basis;
use crate::platform::error::{Error, Result};

impl Context<'_> {
    /// Also gives the warnings. A `returned` draft is what the row changes, even if its item is stored.
    pub async fn draft(
        &self,
        row: &ItemRow,
        returned: Option<&Deposit>,
    ) -> Result<(Deposit, Vec<Finding>)> {
        let before = if returned.is_some() { None } else { self.existing(&row.entry).await? };
        let mut findings = row.entry.findings.clone();
        findings.extend(identifiers::check(&row.entry));
        findings.extend(row_files::empty_ones(&row.entry, &row.blobs, before.as_ref(), false));
        let own_type = before.as_ref().map(|item| item.version.item_type);
        let own_type = own_type.or(returned.map(|draft| draft.item_type));
        let (type_id, described) = self.item_type(row, own_type, &mut findings).await?;
        let basis = match (&before, returned) {
            (Some(item), _) => Basis::by_id(&self.desk, item, row).await?,
            (None, Some(draft)) => Basis::drafted(draft, row),
            (None, None) => Basis::new(type_id, row),
        };
        let mut deposit =
            self.said(row, &basis, described, own_type.is_none(), &mut findings).await?;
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
