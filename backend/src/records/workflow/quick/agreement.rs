//! The depositor's agreement to the library's terms, and the receipt for it.

use std::collections::HashSet;

use bunko_shared::quick::{Agreement, DepositSettings, NOT_AGREED};
use bunko_shared::{Lang, Message, Text, paths};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, Select, SelectExt};

use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::{self, Names};
use crate::records::workflow::activity::Activity;
use crate::records::workflow::entities::agreement;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::mail::{self, Mail};
use crate::site::policy::Actor;

const TERMS_CHANGED: Message = Message::new(
    "terms_changed",
    "登録の条件が改められました。新しい条件を読んで、もう一度同意してください",
    "The terms of deposit have changed. Read them, and agree again",
);

fn rows_of(activity: &Activity) -> Select<agreement::Entity> {
    agreement::Entity::find().filter(agreement::Column::ActivityId.eq(&activity.id))
}

/// Whether the author has agreed through the actor's link, so that the actor need not.
pub(super) async fn is_given(conn: &Conn, actor: &Actor, activity: &Activity) -> Result<bool> {
    let by_author = rows_of(activity).filter(agreement::Column::LinkSentTo.is_not_null());
    Ok(activity.was_asked_for_by(actor) && by_author.exists(conn).await?)
}

/// `agreed` is the wording that was shown: to the actor, or with `link_sent_to`, to the author whom
/// the actor asked.
pub async fn keep(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    agreed: Option<&Text>,
    link_sent_to: Option<&str>,
) -> Result<()> {
    let terms = tx.site().settings.get::<DepositSettings>()?.terms;
    if *agreed.ok_or_else(|| Error::refused(NOT_AGREED.at("/terms")))? != terms {
        return Err(Error::conflict(TERMS_CHANGED.at("/terms")));
    }
    tx.upsert(agreement::Model {
        activity_id: activity.id.clone(),
        revision: tx.revision,
        user_id: actor.require_user()?.0,
        link_sent_to: link_sent_to.map(str::to_owned),
        terms: to_json(&terms)?,
        at: tx.timestamp(),
    })
    .await?;
    send_receipt(tx, actor, activity, &terms, link_sent_to).await
}

/// The earliest first.
pub async fn all_of(conn: &Conn, activity: &Activity) -> Result<Vec<Agreement>> {
    if !activity.is_quick() {
        return Ok(Vec::new());
    }
    let rows = rows_of(activity).order_by_asc(agreement::Column::Revision).all(conn).await?;
    let names = Names::load(conn, Vec::from_iter(rows.iter().map(|row| row.user_id))).await?;
    let dto = |row: agreement::Model| {
        Ok(Agreement {
            user: row.link_sent_to.is_none().then(|| names.get(row.user_id)),
            link_sent_to: row.link_sent_to,
            at: instant(row.at),
            terms: from_json(&row.terms)?,
        })
    };
    rows.into_iter().map(dto).collect()
}

/// To whoever agreed, to the actor and to the owner.
async fn send_receipt(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &Activity,
    terms: &Text,
    link_sent_to: Option<&str>,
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
    let who = match link_sent_to {
        Some(address) => {
            format!("著者 (図書館のリンクから) / The author, through the library's link {address}")
        }
        None => people[0].display_name.clone(),
    };
    let paragraphs = [
        "登録を受け付けました。図書館が確認してから公開します。\nWe have received your deposit. The library will check it before it is published.".to_owned(),
        format!("{title}\n{}", files.join("\n")),
        format!("受付番号 / Reference: {}\n{}", activity.id, site.config.url(&paths::activity(&activity.id))),
        format!("同意した条件 / The terms agreed to\n{}, {when}", who.trim_end()),
        terms.ja.clone(),
        terms.en.clone(),
        format!("-- \n{}", site.profile.name.get(Lang::Ja)),
    ];
    let accounts = people.into_iter().filter(|user| user.active);
    let accounts = accounts.filter_map(|user| Some((user.name, user.email?)));
    let author = link_sent_to.map(|address| ("the author".to_owned(), address.to_owned()));
    let mut sent = HashSet::new();
    for (name, to) in accounts.chain(author) {
        if !to.is_empty() && sent.insert(to.to_lowercase()) {
            let subject = format!("[受け付けました / Received] {title:.60}");
            let mail = Mail { to, subject, body: paragraphs.join("\n\n") };
            mail::enqueue(tx, &format!("{} {name} receipt", activity.id), &mail).await?;
        }
    }
    Ok(())
}
