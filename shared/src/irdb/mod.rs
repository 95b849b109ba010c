//! IRDB's rules, run before IRDB does, and what staff are told about an item's delivery.

mod messages;
mod rules;

use chrono::{DateTime, Utc};
pub use rules::{check, check_doi, left_out};
use serde::{Deserialize, Serialize};

use crate::doi::PidStatus;
use crate::paging::Page;
use crate::{Finding, ItemId, Text};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IrdbRecord {
    pub id: ItemId,
    pub title: Text,
    /// An error keeps the whole record out of IRDB. A warning costs it a value or a destination.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct IrdbReport {
    pub checked: u64,
    /// How many IRDB would reject.
    pub rejected: u64,
    /// Those with findings, the rejected first.
    pub records: Page<IrdbRecord>,
}

/// The items to offer to harvesters again: those listed, and those that the search finds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Reharvest {
    pub items: Vec<ItemId>,
    /// A search's query string, such as `iid=3&year=2026`. An empty one finds every item.
    pub search: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Reharvested {
    /// How many got a new datestamp.
    pub records: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Delivery {
    pub updated_at: DateTime<Utc>,
    /// None for an item that harvesters have never been offered.
    pub datestamp: Option<DateTime<Utc>>,
    /// Whether harvesters get the record today, and not a deletion.
    pub offered: bool,
    pub harvested_at: Option<DateTime<Utc>>,
    /// The `User-Agent` of that harvest.
    pub harvester: String,
    pub identifiers: Vec<DeliveredIdentifier>,
    pub findings: Vec<Finding>,
    /// The PDFs whose text cannot be searched, each with the reason.
    pub unsearchable_files: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct DeliveredIdentifier {
    /// `doi` or `hdl`.
    pub kind: String,
    pub value: String,
    pub status: PidStatus,
    /// When the agency or server was seen to agree with the status.
    pub confirmed_at: Option<DateTime<Utc>>,
}
