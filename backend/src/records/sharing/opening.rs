//! From a token to a grant. The right behind a link is judged anew each time that it is used.

use actix_web::http::StatusCode;
use bunko_shared::files::{ItemFile, RequestMode};
use bunko_shared::sharing::LinkState;
use bunko_shared::{Message, UserId};
use chrono::NaiveDate;
use sea_orm::EntityTrait;

use super::Subject;
use super::entities::{link, link_token};
use super::links::Chosen;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::items;
use crate::site::credentials;
use crate::site::db::Conn;
use crate::site::db::column::from_json;
use crate::site::policy::{LinkGrant, Viewer, Visible, WithFiles};

const UNKNOWN: Message = Message::new(
    "link_unknown",
    "このリンクは見つかりません。アドレスが途中で切れていないか確かめてください",
    "There is no such link. Check that its address is whole",
);
const EXPIRED: Message = Message::new(
    "link_ended",
    "このリンクは {day} で期限が切れました。新しいリンクを依頼してください",
    "This link ended on {day}. Ask for a new one",
);
const CHANGED: Message = Message::new(
    "link_ended",
    "共有されたファイルは、その後に差し替えまたは削除されました。新しいリンクを依頼してください",
    "What was shared has since been replaced or removed. Ask for a new link",
);
const ENDED: Message = Message::new(
    "link_ended",
    "このリンクは使えなくなりました。リンクを送った方にお問い合わせください",
    "This link has ended. Ask whoever sent it to you",
);

/// A link, as things stand today.
pub struct Judged {
    pub(super) link: link::Model,
    /// Never `UsedUp`, which is a matter of each file.
    pub(super) state: LinkState,
    subject: Option<Subject>,
    /// Those of its files that are still there, as chosen and as they are now.
    pub(super) files: Vec<(Chosen, ItemFile)>,
}

pub(super) async fn judge(conn: &Conn, viewer: &Viewer, link: link::Model) -> Result<Judged> {
    let subject = Subject::of_link(conn, &link).await?;
    let chosen: Vec<Chosen> = from_json(&link.files)?;
    let present = subject.as_ref().map_or(&[][..], |subject| &subject.deposit.files);
    let files = chosen.iter().filter_map(|one| Some((one.clone(), one.among(present)?.clone())));
    let files = Vec::from_iter(files);
    let state = match &subject {
        _ if link.revoked => LinkState::Revoked,
        None => LinkState::ItemGone,
        Some(subject) if subject.is_taken_down() => LinkState::TakenDown,
        _ if link.ends_on < viewer.today => LinkState::Expired,
        _ if files.is_empty() && !chosen.is_empty() => LinkState::FilesGone,
        Some(subject) => {
            let files = Vec::from_iter(files.iter().map(|(_, file)| file));
            match is_backed(conn, viewer, &link, subject, &files).await? {
                true => LinkState::Active,
                false => LinkState::Suspended,
            }
        }
    };
    Ok(Judged { link, state, subject, files })
}

/// Whether the same link could be made today.
async fn is_backed(
    conn: &Conn,
    viewer: &Viewer,
    link: &link::Model,
    subject: &Subject,
    files: &[&ItemFile],
) -> Result<bool> {
    let Some(maker) = link.made_by.filter(|_| !link.requested) else {
        let is_approved =
            |file: &ItemFile| link.made_by.is_some() || file.requests >= RequestMode::Automatic;
        return Ok(files
            .iter()
            .all(|file| viewer.allows_requests(subject, file) && is_approved(file)));
    };
    let maker = users::get(conn, UserId(maker)).await?;
    let as_maker = Viewer::new(maker.actor()?, viewer.site.clone(), viewer.today);
    Ok(maker.active && subject.require_sharer(&as_maker, files).is_ok())
}

pub async fn find(conn: &Conn, guest: &Viewer, token: &str) -> Result<Judged> {
    let unknown = || Error::new(StatusCode::NOT_FOUND, UNKNOWN);
    let token = link_token::Entity::find_by_id(credentials::hash(token)).one(conn).await?;
    let link = link::Entity::find_by_id(token.ok_or_else(unknown)?.link_id);
    let link = link.one(conn).await?.ok_or_else(unknown)?;
    judge(conn, guest, link).await
}

impl Judged {
    pub fn ends_on(&self) -> NaiveDate {
        self.link.ends_on
    }

    pub fn files(&self) -> impl Iterator<Item = &(Chosen, ItemFile)> {
        self.files.iter()
    }

    pub fn has_lost_its_files(&self) -> bool {
        self.state == LinkState::FilesGone
    }

    /// By its present name, or the one that it had when the link was made.
    pub fn file(&self, name: &str) -> Option<&(Chosen, ItemFile)> {
        let present = self.files().find(|(_, file)| file.name == name);
        present.or_else(|| self.files().find(|(chosen, _)| chosen.name == name))
    }

    /// The item, if guests see it and the link is to it as published. Even a link that has expired
    /// may then lead there.
    pub fn in_public(&self, guest: &Viewer) -> Option<Visible<Subject>> {
        let is_public = |subject: &Subject| subject.draft.is_none() && !subject.is_taken_down();
        guest.visible(
            self.subject.clone().filter(|subject| !self.link.revoked && is_public(subject))?,
        )
    }

    /// The guest with the link's grant, and what that lets them see.
    pub fn open(&self, guest: &Viewer) -> Result<(Viewer, Visible<Subject>)> {
        let ended = |cause| Err(Error::new(StatusCode::GONE, cause));
        let subject = match (self.state, &self.subject) {
            // Under a take-down it is the rule that refuses, below.
            (LinkState::Active | LinkState::TakenDown, Some(subject)) => subject.clone(),
            (LinkState::Expired, _) => return ended(EXPIRED.with("day", self.link.ends_on)),
            (LinkState::FilesGone, _) => return ended(CHANGED.into()),
            _ => return ended(ENDED.into()),
        };
        let mut viewer = guest.as_guest();
        let files = self.files().map(|(_, file)| file.name.clone()).collect();
        viewer.grants.link = Some(LinkGrant { item: subject.filing.id, files });
        if let Some(item) = &subject.item {
            items::notices::require_files(&viewer, item)?;
        }
        let subject = viewer.visible(subject).ok_or_else(Error::not_found)?;
        Ok((viewer, subject))
    }
}
