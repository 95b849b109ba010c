//! Mail to those whom a decision, a comment or a correction concerns. No one is told what they did
//! themselves.

use bunko_shared::workflow::{ActivityStatus, Decide, Decision, WITHDRAWAL_STANDS};
use bunko_shared::{Label, Lang, UserId, paths};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::activity::Activity;
use super::entities::event;
use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::site::db::WriteTx;
use crate::site::mail::{self, Mail};
use crate::site::policy::{Actor, Viewer};

struct Notice<'a> {
    news: Label,
    path: String,
    comment: &'a str,
}

pub async fn send(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    decision: &Decide,
) -> Result<()> {
    let is_returned = decision.decision == Decision::Return || !activity.findings.is_empty();
    let news = match activity.status {
        ActivityStatus::InProgress if is_returned => Label::new("差し戻されました", "Returned"),
        ActivityStatus::InProgress => Label::new("対応をお願いします", "Waiting for you"),
        ActivityStatus::Finished => Label::new("登録が完了しました", "Published"),
        ActivityStatus::Rejected => Label::new("却下されました", "Rejected"),
        ActivityStatus::Cancelled => Label::new("中止されました", "Cancelled"),
    };
    let path = match activity.status {
        ActivityStatus::Finished => paths::item(activity.item),
        _ => paths::activity(&activity.id),
    };
    let is_concerned = |viewer: &Viewer| match activity.is_open() {
        true => activity.waits_for(viewer),
        false => activity.is_depositor(&viewer.actor),
    };
    Notice { news, path, comment: &decision.comment }.send(tx, actor, activity, is_concerned).await
}

/// A comment goes to the depositor, to those who have taken part and to those whom the activity waits
/// for. While only the depositor has taken part, it goes to the approvers.
pub async fn send_comment(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    comment: &str,
) -> Result<()> {
    let events = event::Entity::find().filter(event::Column::ActivityId.eq(&activity.id));
    let mut others =
        Vec::from_iter(events.all(tx.conn()).await?.iter().map(|event| UserId(event.user_id)));
    others.retain(|user| ![activity.owner, activity.started_by].contains(user));
    let is_concerned = |viewer: &Viewer| {
        activity.is_depositor(&viewer.actor)
            || activity.waits_for(viewer)
            || (others.is_empty() && activity.is_approver(viewer))
            || (others.iter().any(|user| viewer.actor.is(*user)) && activity.may_see(viewer))
    };
    let (news, path) =
        (Label::new("コメントがあります", "New comment"), paths::activity(&activity.id));
    Notice { news, path, comment }.send(tx, actor, activity, is_concerned).await
}

pub async fn send_correction(tx: &WriteTx<'_>, actor: &Actor, activity: &Activity) -> Result<()> {
    let news = Label::new("承認者が内容を修正しました", "Corrected by the approver");
    let notice = Notice { news, path: paths::activity(&activity.id), comment: "" };
    notice.send(tx, actor, activity, |viewer| activity.is_depositor(&viewer.actor)).await
}

impl Notice<'_> {
    async fn send(
        self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        activity: &Activity,
        is_concerned: impl Fn(&Viewer) -> bool,
    ) -> Result<()> {
        let (site, Self { news, path, comment }) = (tx.site(), self);
        if !mail::is_on(&site.config) {
            return Ok(());
        }
        let title = activity.title.split_whitespace().collect::<Vec<_>>().join(" ");
        let sender = users::get(tx, actor.require_user()?).await?;
        let withdrawal = match activity.was_given_up() && activity.has_withdrawn_doi(tx).await? {
            true => format!("\n{} / {}", WITHDRAWAL_STANDS.ja, WITHDRAWAL_STANDS.en),
            false => String::new(),
        };
        let paragraphs = [
            format!("{} / {}{withdrawal}", news.ja, news.en),
            format!("{title}\n{}\n{}", activity.id, site.config.url(&path)),
            format!("{}\n{}", sender.display_name, comment.trim()),
            format!("-- \n{}", site.profile.name.get(Lang::Ja)),
        ];
        let body = paragraphs.map(|paragraph| paragraph.trim_end().to_owned()).join("\n\n");
        let subject = format!("[{} / {}] {title:.60}", news.ja, news.en);
        for user in users::with_email(tx).await? {
            if user.id != sender.id && is_concerned(&tx.viewer(&user.actor()?)) {
                let mail = Mail {
                    to: user.email.unwrap_or_default(),
                    subject: subject.clone(),
                    body: body.clone(),
                };
                mail::enqueue(tx, &format!("{} {}", activity.id, user.name), &mail).await?;
            }
        }
        Ok(())
    }
}
