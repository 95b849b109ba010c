//! The depositor's agreement to the library's terms, and the receipt for it.

use bunko_shared::quick::{Agreement, DepositSettings};
use bunko_shared::{Lang, Message, Text, paths};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::{self, Names};
use crate::records::workflow::activity::Activity;
use crate::records::workflow::entities::agreement;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::mail::{self, Mail};
use crate::site::policy::Actor;

const NOT_AGREED: Message = Message::new(
    "terms_not_agreed",
    "提出するには、登録の条件に同意してください",
    "To submit, agree to the terms of deposit",
);
const TERMS_CHANGED: Message = Message::new(
    "terms_changed",
    "登録の条件が改められました。新しい条件を読んで、もう一度同意してください",
    "The terms of deposit have changed. Read them, and agree again",
);

/// `agreed` is the wording that the actor was shown.
pub async fn keep(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    agreed: Option<&Text>,
) -> Result<()> {
    let terms = tx.site().settings.get::<DepositSettings>()?.terms;
    if *agreed.ok_or_else(|| Error::refused(NOT_AGREED.at("/terms")))? != terms {
        return Err(Error::conflict(TERMS_CHANGED.at("/terms")));
    }
    tx.upsert(agreement::Model {
        activity_id: activity.id.clone(),
        revision: tx.revision,
        user_id: actor.require_user()?.0,
        terms: to_json(&terms)?,
        at: tx.timestamp(),
    })
    .await?;
    send_receipt(tx, actor, activity, &terms).await
}

/// The earliest first.
pub async fn all_of(conn: &Conn, activity: &Activity) -> Result<Vec<Agreement>> {
    if !activity.is_quick() {
        return Ok(Vec::new());
    }
    let rows = agreement::Entity::find().filter(agreement::Column::ActivityId.eq(&activity.id));
    let rows = rows.order_by_asc(agreement::Column::Revision).all(conn).await?;
    let names = Names::load(conn, Vec::from_iter(rows.iter().map(|row| row.user_id))).await?;
    let dto = |row: agreement::Model| {
        Ok(Agreement {
            user: names.get(row.user_id),
            at: instant(row.at),
            terms: from_json(&row.terms)?,
        })
    };
    rows.into_iter().map(dto).collect()
}

/// To whoever agreed, and to the owner.
async fn send_receipt(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    terms: &Text,
) -> Result<()> {
    let site = tx.site();
    if !mail::is_on(&site.config) {
        return Ok(());
    }
    let title = activity.title.split_whitespace().collect::<Vec<_>>().join(" ");
    let files = Vec::from_iter(activity.draft.deposit.files.iter().map(|file| file.name.as_str()));
    let mut people = vec![users::get(tx, actor.require_user()?).await?];
    if !actor.is(activity.owner) {
        people.push(users::get(tx, activity.owner).await?);
    }
    let when = tx.now.with_timezone(&site.config.time_zone).format("%Y-%m-%d %H:%M %Z");
    let paragraphs = [
        "登録を受け付けました。図書館が確認してから公開します。\nWe have received your deposit. The library will check it before it is published.".to_owned(),
        format!("{title}\n{}", files.join("\n")),
        format!("受付番号 / Reference: {}\n{}", activity.id, site.config.url(&paths::activity(&activity.id))),
        format!("同意した条件 / The terms agreed to\n{}, {when}", people[0].display_name),
        terms.ja.clone(),
        terms.en.clone(),
        format!("-- \n{}", site.profile.name.get(Lang::Ja)),
    ];
    for user in people {
        if let Some(to) = user.email.filter(|address| user.active && !address.is_empty()) {
            let subject = format!("[受け付けました / Received] {title:.60}");
            let mail = Mail { to, subject, body: paragraphs.join("\n\n") };
            mail::enqueue(tx, &format!("{} {} receipt", activity.id, user.name), &mail).await?;
        }
    }
    Ok(())
}
