//! Taking a batch's changes back out of the tree. Deleted and changed indexes come back first, so
//! that items can return to them. The indexes that the batch added go last, once they are empty.

mod differences;
mod placing;
mod removal;
mod reversal;

pub use removal::Removal;
pub use reversal::Reversal;

use bunko_shared::indexes::Index;

use crate::site::policy::Viewer;

/// Staff may hide and remove another's personal tree, so they may also take that back.
fn may_undo(viewer: &Viewer, index: &Index, is_own_batch: bool) -> bool {
    viewer.may_edit_index(index) || (is_own_batch && viewer.actor.role.is_administrator())
}
