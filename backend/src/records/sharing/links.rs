//! Making and revoking links.

use bunko_shared::files::ItemFile;
use bunko_shared::sharing::{NewShareLink, ShareLink, USUAL_DAYS};
use bunko_shared::{Finding, ItemId, Message, validate};
use chrono::{Days, NaiveDate};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, Select};
use serde::{Deserialize, Serialize};

use super::entities::{link, link_token};
use super::{Subject, listing};
use crate::platform::error::{Error, Result};
use crate::records::{items, workflow};
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, to_json};
use crate::site::policy::Actor;
use crate::site::{credentials, history};

const MOST_DAYS: Days = Days::new(731);

const NO_SUCH_FILE: Message = Message::new(
    "no_such_file",
    "「{name}」というファイルはありません",
    "There is no file named “{name}”",
);
const GIVES_NOTHING: Message = Message::new(
    "no_file_chosen",
    "見せるファイルを選んでください。このアイテムのページは、リンクがなくても誰でも見られます",
    "Choose a file to show. Anyone can see this item's page with no link",
);
const BAD_END: Message = Message::new(
    "bad_end",
    "期限は、今日から {day} までの日にしてください",
    "Choose a last day from today to {day}",
);

/// A file as it was when someone chose it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Chosen {
    pub name: String,
    pub sha256: String,
}

impl Chosen {
    pub(super) fn of(file: &ItemFile) -> Self {
        Self { name: file.name.clone(), sha256: file.sha256.clone() }
    }

    /// It is known by its bytes: a new name changes nothing, and no one chose what replaced it.
    pub(super) fn among<'a>(&self, files: &'a [ItemFile]) -> Option<&'a ItemFile> {
        let alike = files.iter().filter(|file| file.sha256 == self.sha256);
        alike.min_by_key(|file| file.name != self.name)
    }
}

pub(super) fn last_day(asked: Option<NaiveDate>, today: NaiveDate) -> (NaiveDate, Option<Finding>) {
    let (day, latest) = (asked.unwrap_or(today + Days::new(USUAL_DAYS)), today + MOST_DAYS);
    let is_allowed = (today..=latest).contains(&day);
    (day, (!is_allowed).then(|| BAD_END.with("day", latest).at("/ends_on")))
}

/// A link that is not stored yet.
pub(super) async fn blank(
    tx: &WriteTx<'_>,
    maker: &Actor,
    item: ItemId,
    files: &[&ItemFile],
    ends_on: NaiveDate,
) -> Result<link::Model> {
    Ok(link::Model {
        id: tx.next_id("share_links").await?,
        item_id: item.0,
        activity_id: None,
        name: String::new(),
        files: to_json(&Vec::from_iter(files.iter().map(|file| Chosen::of(file))))?,
        ends_on,
        download_limit: None,
        revoked: false,
        requested: false,
        made_by: maker.user.map(|user| user.0),
        made_at: tx.timestamp(),
    })
}

/// Gives a stored link one more token, and the path that holds it. That cannot be had again.
pub(super) async fn new_path(tx: &WriteTx<'_>, link_id: i64) -> Result<String> {
    let token = credentials::new_secret();
    tx.upsert(link_token::Model { token_hash: credentials::hash(&token), link_id }).await?;
    Ok(format!("/share/{token}"))
}

pub async fn create(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: ItemId,
    mut new: NewShareLink,
) -> Result<ShareLink> {
    let viewer = tx.viewer(actor);
    let subject = Subject::to_share(tx, &viewer, item, new.draft).await?;
    if let Some(item) = &subject.item {
        items::notices::require_files(&viewer.as_guest(), item)?;
    }
    new.name = new.name.trim().to_owned();
    let (ends_on, bad_end) = last_day(new.ends_on, tx.today);
    let mut findings = validate::findings(&new);
    let all = &subject.deposit.files;
    let unknown = new.files.iter().filter(|name| all.iter().all(|file| file.name != **name));
    findings
        .extend(unknown.map(|name| NO_SUCH_FILE.with("name", name).at("/files")).chain(bad_end));
    if new.files.is_empty() && subject.draft.is_none() && viewer.as_guest().may_see(&subject.filing)
    {
        findings.push(GIVES_NOTHING.at("/files"));
    }
    Error::unless_valid(findings)?;
    let files = Vec::from_iter(all.iter().filter(|file| new.files.contains(&file.name)));
    subject.require_sharer(&viewer, &files)?;
    let link = link::Model {
        activity_id: subject.draft.as_ref().map(|draft| draft.id.clone()),
        name: new.name,
        download_limit: new.limit,
        ..blank(tx, actor, item, &files, ends_on).await?
    };
    tx.upsert(link.clone()).await?;
    let path = new_path(tx, link.id).await?;
    log(tx, actor, "share_link.create", &link).await?;
    let url = Some(viewer.site.config.url(&path));
    Ok(ShareLink { url, ..listing::describe(tx, &viewer, link).await? })
}

/// The log is kept for good, so it gets neither the link's name nor whom it went to.
async fn log(tx: &WriteTx<'_>, actor: &Actor, action: &str, link: &link::Model) -> Result<()> {
    let (subject, item) = (format!("share_link:{}", link.id), format!("item:{}", link.item_id));
    history::record(tx, actor, action, subject, &item).await
}

/// A draft can be given another item id, so its links are found through its activity.
pub(super) fn of_item(item: ItemId) -> Select<link::Entity> {
    let to_item = Condition::all()
        .add(link::Column::ItemId.eq(item.0))
        .add(link::Column::ActivityId.is_null());
    let to_draft = link::Column::ActivityId.in_subquery(workflow::store::ids_for(item));
    link::Entity::find().filter(Condition::any().add(to_item).add(to_draft))
}

/// Whoever may edit the item may revoke any of its links.
pub async fn revoke(tx: &WriteTx<'_>, actor: &Actor, item: ItemId, id: i64) -> Result<()> {
    Subject::to_share(tx, &tx.viewer(actor), item, false).await?;
    let link = of_item(item).filter(link::Column::Id.eq(id)).one(tx.conn()).await?;
    end(tx, actor, link.ok_or_else(Error::not_found)?.id).await.map(drop)
}

/// Revokes it with no question of who may. Gives whether there was such a link in force.
pub async fn end(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
    let link = link::Entity::find_by_id(id).one(tx.conn()).await?;
    let Some(link) = link.filter(|link| !link.revoked) else { return Ok(false) };
    log(tx, actor, "share_link.revoke", &link).await?;
    tx.upsert(link::Model { revoked: true, ..link }).await.map(|()| true)
}

/// For a restore, which brings back files that the item no longer has. Closing such a file does not
/// stop a link to it. Gives the links that it revoked.
pub async fn end_unless_among(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: ItemId,
    files: &[ItemFile],
) -> Result<Vec<i64>> {
    let mut ended = Vec::new();
    for link in of_item(item).filter(link::Column::EndsOn.gte(tx.today)).all(tx.conn()).await? {
        let chosen: Vec<Chosen> = from_json(&link.files)?;
        if chosen.iter().any(|one| one.among(files).is_none()) && end(tx, actor, link.id).await? {
            ended.push(link.id);
        }
    }
    Ok(ended)
}
