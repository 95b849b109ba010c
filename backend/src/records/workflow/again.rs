//! Starting again from the content of an activity that was rejected or cancelled.

use bunko_shared::accounts::Role;
use bunko_shared::files::ItemFile;
use bunko_shared::workflow::{Action, Draft, StartActivity};
use bunko_shared::{ItemId, Message};

use super::activity::Activity;
use super::meanwhile;
use crate::platform::error::{Error, Result};
use crate::records::files;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::{Actor, Viewer};

const NOT_GIVEN_UP: Message = Message::new(
    "activity_not_given_up",
    "やり直せるのは、却下または中止されたアクティビティだけです",
    "Only an activity that was rejected or cancelled can be started again",
);
const FILE_GONE: Message = Message::new(
    "file_no_longer_kept",
    "保管期間を過ぎたため、次のファイルは引き継げませんでした。もう一度アップロードしてください: {names}",
    "These files were no longer kept. Upload them again: {names}",
);

/// The activity that the request starts again, if it names one.
pub async fn earlier(
    conn: &Conn,
    viewer: &Viewer,
    request: &StartActivity,
) -> Result<Option<Activity>> {
    let Some(id) = &request.again else { return Ok(None) };
    let earlier = Activity::get(conn, viewer, id).await?;
    if !earlier.was_given_up() {
        return Err(Error::conflict(NOT_GIVEN_UP));
    }
    viewer.actor.require(earlier.may_start_again(viewer))?;
    Ok(Some(earlier))
}

/// The published item that the new activity will edit.
pub fn edited_item(request: &StartActivity, earlier: Option<&Activity>) -> Option<ItemId> {
    earlier.map_or(request.item, |earlier| earlier.base.is_some().then_some(earlier.item))
}

/// Carries the earlier draft over. For an edit, only its changes are applied to the item as it is
/// now.
pub async fn take_content(
    tx: &WriteTx<'_>,
    actor: &Actor,
    earlier: Activity,
    activity: &mut Activity,
) -> Result<()> {
    let (mut deposit, clashes) = match (&earlier.base, &activity.base) {
        (Some(old), Some(now)) => {
            meanwhile::catch_up(&tx.viewer(actor), old, &earlier.draft.deposit, now)?
        }
        _ => (earlier.draft.deposit, Vec::new()),
    };
    if let Some(index) = activity.fixed_index {
        deposit.indexes = vec![index];
    }
    let published = activity.base.as_ref().map_or(&[][..], |base| &base.files);
    let mut gone = Vec::new();
    for file in std::mem::take(&mut deposit.files) {
        if is_stored(tx, actor, &file, published).await? {
            deposit.files.push(file);
        } else {
            // An edit that replaced a file must not turn into one that removes it.
            deposit.files.extend(published.iter().find(|old| old.name == file.name).cloned());
            gone.push(file.name);
        }
    }
    activity.findings = clashes;
    activity.findings.extend((!gone.is_empty()).then(|| FILE_GONE.with("names", gone.join(", "))));
    let (version_mode, quick) = (earlier.draft.version_mode, earlier.draft.quick);
    activity.draft = Draft { deposit, version_mode, grant: None, quick };
    if earlier.steps.iter().any(|step| step.step.action == Action::ItemLink) {
        activity.links = earlier.links;
    }
    Ok(())
}

/// Whether the file is still stored. Any user's upload counts, since the actor already had the file
/// in the earlier draft.
async fn is_stored(
    tx: &WriteTx<'_>,
    actor: &Actor,
    file: &ItemFile,
    published: &[ItemFile],
) -> Result<bool> {
    let anyone = Actor { role: Role::SystemAdministrator, ..actor.clone() };
    match files::service::attach(tx, &anyone, &mut [file.clone()], published).await {
        Err(error) if error.is_refusal() => Ok(false),
        attached => attached.map(|()| true),
    }
}
