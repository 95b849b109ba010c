//! The ways by which a change arrives, and whose change it is.

use bunko_shared::{IndexId, UserId};

use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::site::db::ReadTx;
use crate::site::policy::{Actor, Viewer};

/// The way by which a change arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// Staff, through the API or an import.
    Direct,
    /// An activity, whose steps have already authorised it and attached its files.
    /// `corrector` is an approver who has changed what readers may see of it.
    Workflow { submitter: UserId, corrector: Option<UserId> },
    /// As `Direct`, but invalid values are kept and come back as warnings.
    Lenient,
    /// As `Lenient`, and nothing outside is called.
    Migration,
}

impl Channel {
    pub(super) fn is_workflow(self) -> bool {
        matches!(self, Self::Workflow { .. })
    }

    pub fn lenient(self) -> Self {
        if self == Self::Migration { self } else { Self::Lenient }
    }
}

/// Whose change it is. In a workflow the actor only does the last step of someone's draft.
pub(super) async fn asker(tx: &ReadTx<'_>, actor: &Actor, channel: Channel) -> Result<Viewer> {
    match channel {
        Channel::Workflow { submitter, .. } => viewer_of(tx, submitter).await,
        _ => Ok(tx.viewer(actor)),
    }
}

/// Whose word it is that the item or its files are closed. If they are staff, only staff open them.
pub(super) async fn closer(tx: &ReadTx<'_>, asker: Viewer, channel: Channel) -> Result<Viewer> {
    match channel {
        Channel::Workflow { corrector: Some(corrector), .. } => viewer_of(tx, corrector).await,
        _ => Ok(asker),
    }
}

async fn viewer_of(tx: &ReadTx<'_>, user: UserId) -> Result<Viewer> {
    Ok(tx.viewer(&users::get(tx, user).await?.actor()?))
}

/// Without a workflow, and so without approval, only staff deposit.
pub(super) fn authorise(viewer: &Viewer, channel: Channel, indexes: &[IndexId]) -> Result<UserId> {
    viewer.actor.require(channel.is_workflow() || viewer.is_staff_for(indexes))
}
