//! Mail to those whom a decision concerns. No one is told what they did themselves.

use bunko_shared::workflow::{ActivityStatus, Decide, Decision, WITHDRAWAL_STANDS};
use bunko_shared::{Label, Lang, paths};

use super::activity::Activity;
use crate::platform::error::Result;
use crate::records::accounts::users::{self, User};
use crate::site::db::WriteTx;
use crate::site::mail::{self, Mail};
use crate::site::policy::Actor;

pub async fn send(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    decision: &Decide,
) -> Result<()> {
    let site = tx.site();
    if !mail::is_on(&site.config) {
        return Ok(());
    }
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
    let title = activity.title.split_whitespace().collect::<Vec<_>>().join(" ");
    let sender = users::get(tx, actor.require_user()?).await?;
    let withdrawal = match activity.was_given_up() && activity.has_withdrawn_doi(tx).await? {
        true => format!("\n{} / {}", WITHDRAWAL_STANDS.ja, WITHDRAWAL_STANDS.en),
        false => String::new(),
    };
    let paragraphs = [
        format!("{} / {}{withdrawal}", news.ja, news.en),
        format!("{title}\n{}\n{}", activity.id, site.config.url(&path)),
        format!("{}\n{}", sender.display_name, decision.comment.trim()),
        format!("-- \n{}", site.profile.name.get(Lang::Ja)),
    ];
    let body = paragraphs.map(|paragraph| paragraph.trim_end().to_owned()).join("\n\n");
    let subject = format!("[{} / {}] {title:.60}", news.ja, news.en);
    for user in users::with_email(tx).await? {
        if user.id != sender.id && is_concerned(tx, activity, &user)? {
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

fn is_concerned(tx: &WriteTx<'_>, activity: &Activity, user: &User) -> Result<bool> {
    let viewer = tx.viewer(&user.actor()?);
    Ok(if activity.is_open() {
        activity.waits_for(&viewer)
    } else {
        activity.is_depositor(&viewer.actor)
    })
}
