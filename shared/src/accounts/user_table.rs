//! Importing users from a table.

use serde::{Deserialize, Serialize};

use crate::accounts::Account;
use crate::bulk::{Remark, RowCounts, RowOutcome};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UserImport {
    pub counts: RowCounts,
    pub rows: Vec<UserRow>,
    /// The headings of the columns that were not read.
    pub ignored_columns: Vec<String>,
    /// Of a preview.
    pub token: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UserRow {
    /// In a workbook with several sheets.
    pub sheet: Option<String>,
    /// As a spreadsheet numbers it.
    pub row: usize,
    /// `new`, `unchanged` or `wrong`.
    pub outcome: RowOutcome,
    /// As the row gives it. It has an id once the user exists.
    pub user: Account,
    pub remarks: Vec<Remark>,
}
