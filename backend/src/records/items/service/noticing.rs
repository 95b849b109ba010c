//! Taking an item down, retracting it, and lifting either.

use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::items::notices::{Notice, NoticeKind, NoticeWording};

use crate::platform::error::{Error, Result};
use crate::records::identifiers::invariant;
use crate::records::items::{Item, follow, store};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::policy::Actor;

const NOT_THEIRS: Message = Message::new(
    "placed_by_administrator",
    "リポジトリ管理者が設定したものです。解除や変更は、リポジトリ管理者に依頼してください",
    "A repository administrator placed this. Ask them to lift or reword it",
);

/// Places or rewords the notice, or with no wording lifts it. The files' own settings are left
/// alone, so lifting a take-down gives each the access that it had.
pub async fn set_notice(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    kind: NoticeKind,
    mut wording: Option<NoticeWording>,
) -> Result<Item> {
    let (viewer, mut item) = (tx.viewer(actor), before.clone());
    viewer.require_staff_for(&before.filing)?;
    Error::unless_valid(wording.as_mut().map(NoticeWording::check).unwrap_or_default())?;
    let (standing, [placing, rewording, lifting]) = match kind {
        NoticeKind::Takedown => {
            (&mut item.takedown, ["item.take_down", "item.reword_takedown", "item.lift_takedown"])
        }
        NoticeKind::Retraction => (
            &mut item.retraction,
            ["item.retract", "item.reword_retraction", "item.lift_retraction"],
        ),
    };
    if standing.as_ref().is_some_and(|old| !old.may_be_changed_by(actor.role)) {
        return Err(Error::new(StatusCode::FORBIDDEN, NOT_THEIRS));
    }
    let since = standing.as_ref().map_or(tx.today, |old| old.since);
    let by_administrator = actor.role.is_administrator();
    let wanted = wording
        .map(|NoticeWording { notice }| Box::new(Notice { notice, since, by_administrator }));
    let (action, logged) = match (&*standing, &wanted) {
        (None, Some(new)) => (placing, new),
        (Some(old), Some(new)) if old != new => (rewording, new),
        (Some(old), None) => (lifting, old),
        _ => return Ok(item),
    };
    let detail = format!("{}\n{}", logged.notice.ja, logged.notice.en);
    *standing = wanted;
    if before.is_taken_down() && !item.is_taken_down() {
        invariant::check_lifting(&viewer, &item)?;
    }
    (item.revision, item.updated_at) = (tx.revision, tx.now);
    store::set_notices(tx, &item).await?;
    follow::record(tx, &item).await?;
    history::record(tx, actor, action, format!("item:{}", item.id()), detail.trim()).await?;
    Ok(item)
}
