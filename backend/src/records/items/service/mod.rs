//! Every change to an item. The workflow, the API, imports and the tree all come through here, and
//! so all meet the same validation and the DOI invariant. A `decide_` function gives what its
//! namesake would do, for a preview.

mod channel;
mod creating;
mod deleting;
mod editing;
mod noticing;
mod numbering;
mod preparing;
mod refiling;
mod reverting;
mod saving;

pub use channel::Channel;
pub use creating::{NewItem, admit, create, deposit, unsaved};
pub(super) use deleting::restore;
pub use deleting::{decide_delete, delete, delete_version};
pub use editing::{
    change, decide_change, decide_hand_over, decide_relink, decide_update, edited, hand_over,
    relink, update,
};
pub use noticing::set_notice;
pub use numbering::{begin_version, number_first_version};
pub use preparing::item_type_of;
pub use refiling::{Refiling, decide_refile_all, refile_all};
pub(super) use reverting::{decide_revert, revert};
pub use saving::{Saved, rename_in_oai, touch};

pub use super::filings::check_indexes;
