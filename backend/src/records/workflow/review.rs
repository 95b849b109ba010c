//! What happens to a deposit between decisions: comments, and the approver's corrections.

use bunko_shared::items::Deposit;
use bunko_shared::workflow::{Action, Comment, Draft, Event};
use bunko_shared::{Message, validate};

use super::activity::Activity;
use super::{changes, notices, service, steps};
use crate::platform::error::{Error, Result};
use crate::records::files;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const EMPTY_COMMENT: Message =
    Message::new("empty_comment", "コメントを入力してください", "Write a comment");
pub(super) const BEYOND_COMMUNITY: Message = Message::new(
    "index_outside_community",
    "担当するコミュニティの中のインデックスを選んでください",
    "Choose indexes within the community that you administer",
);

/// The revision stays as it is, so that a comment does not get in the way of a save or a decision.
pub async fn comment(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    request: Comment,
) -> Result<Activity> {
    let activity = Activity::get(tx, &tx.viewer(actor), id).await?;
    Error::unless_faultless(validate::findings(&request))?;
    if request.comment.trim().is_empty() {
        return Err(Error::refused(EMPTY_COMMENT.at("/comment")));
    }
    activity.log(tx, actor, Event::Commented, &request.comment).await?;
    notices::send_comment(tx, actor, &activity, &request.comment).await?;
    Ok(activity)
}

/// Replaces the deposit that waits for the actor's approval. Unlike a draft, it must be fit to publish.
pub async fn correct(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: &str,
    mut deposit: Deposit,
    expected: Option<i64>,
) -> Result<Activity> {
    let viewer = tx.viewer(actor);
    let mut activity = service::open_at(tx, actor, id, Action::Approval, expected).await?;
    actor.require(activity.may_correct(&viewer))?;
    let before = activity.draft.deposit.clone();
    deposit.item_type = before.item_type;
    let published = activity.base.as_ref().map_or(&[][..], |base| &base.files);
    let known = [before.files.as_slice(), published].concat();
    files::service::attach(tx, actor, &mut deposit.files, &known).await?;
    validate::tidy(viewer.site.item_type(deposit.item_type)?, &mut deposit);
    if deposit == before {
        return Ok(activity);
    }
    if deposit.indexes != before.indexes {
        // Otherwise the workflow's own index would replace the approver's choice after a return.
        activity.fixed_index = None;
    }
    activity.write(actor.require_user()?, Draft { deposit, ..activity.draft.clone() })?;
    steps::require_valid(tx, actor, &mut activity, &before.indexes)?;
    if !activity.is_staff(&viewer) {
        return Err(Error::refused(BEYOND_COMMUNITY.at("/indexes")));
    }
    steps::check_doi_rules(tx, actor, &activity).await?;
    if let Draft { deposit, quick: Some(answers), .. } = &mut activity.draft {
        answers.follow(viewer.site.item_type(deposit.item_type)?, &before, deposit, tx.today);
    }
    // The depositor reads the history too, so it names only the indexes that anyone may know of.
    let changes = changes::between(&viewer.as_guest(), &before, &activity.draft.deposit)?;
    activity.log_with(tx, actor, Event::Corrected, "", Some(&changes)).await?;
    activity.save(tx).await?;
    notices::send_correction(tx, actor, &activity).await?;
    Ok(activity)
}
