//! What staff have closed, only staff open. An item's hold is the record of it.

use actix_web::http::StatusCode;
use bunko_shared::files::ItemFile;
use bunko_shared::items::ItemChange;
use bunko_shared::{Finding, Message};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::Item;
use crate::platform::error::{Error, Result};
use crate::site::policy::{Filing, Viewer};

const KEPT_PRIVATE: Message = Message::new(
    "closed_by_staff",
    "このアイテムは管理者が非公開にしています。公開するには、管理者に依頼してください",
    "Staff have made this item private. Ask them to publish it",
);
const POSTPONED: Message = Message::new(
    "closed_by_staff",
    "このアイテムは管理者が公開日を {day} にしています。早めるには、管理者に依頼してください",
    "Staff have postponed this item until {day}. Ask them for an earlier date",
);
const FILE_CLOSED: Message = Message::new(
    "closed_by_staff",
    "「{name}」は管理者がアクセスを制限しています。広げるには、管理者に依頼してください",
    "Staff have limited access to “{name}”. Ask them to widen it",
);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hold {
    private: bool,
    until: Option<NaiveDate>,
    /// As staff left them. They are known by their bytes, so renaming one does not free it.
    files: Vec<ItemFile>,
}

/// Staff who close an item that they alone deposited act as its depositor, and place no hold.
pub(super) fn can_be_placed_by(viewer: &Viewer, item: &Filing) -> bool {
    viewer.is_staff_for(&item.indexes) && (!viewer.actor.is(item.owner) || item.proxy.is_some())
}

/// What staff close in a deposit that they make for someone else.
pub(super) fn of_new(asker: &Viewer, item: &Item) -> Hold {
    let mut hold = Hold::default();
    if can_be_placed_by(asker, &item.filing) {
        hold.follow(None, item, asker.today);
    }
    hold
}

/// Refuses an edit that opens what staff closed, unless staff ask for it or approve it.
pub(super) fn after_edit(
    actor: &Viewer,
    asker: &Viewer,
    before: &Item,
    item: &Item,
) -> Result<Hold> {
    let mut hold = item.hold.clone();
    let mut opened = hold.release(item, actor.today).into_iter();
    let is_staff = [actor, asker].iter().any(|viewer| viewer.is_staff_for(&before.filing.indexes));
    if let Some(first) = opened.next().filter(|_| !is_staff) {
        return Err(Error::new(StatusCode::FORBIDDEN, first).because(opened));
    }
    if can_be_placed_by(asker, &before.filing) {
        hold.follow(Some(before), item, actor.today);
    }
    Ok(hold)
}

fn is_wider(file: &ItemFile, limit: &ItemFile, today: NaiveDate) -> bool {
    let mut within = file.clone();
    within.narrow_to(limit, today);
    within != *file
        || (file.leaves_earlier_open && !limit.leaves_earlier_open && !limit.is_open(today))
}

impl Hold {
    pub fn keeps_private(&self) -> bool {
        self.private
    }

    /// Whether staff keep the whole item from readers today.
    pub fn keeps_item(&self, today: NaiveDate) -> bool {
        self.private || self.until.is_some_and(|day| day > today)
    }

    /// Whether staff have limited who may have these bytes today.
    pub fn keeps_file(&self, file: &ItemFile, today: NaiveDate) -> bool {
        self.files.iter().any(|limit| limit.sha256 == file.sha256 && !limit.is_open(today))
    }

    /// Lets go of whatever `item` opens, and names each such thing.
    fn release(&mut self, item: &Item, today: NaiveDate) -> Vec<Finding> {
        let mut opened = Vec::new();
        if self.private && item.filing.public {
            self.private = false;
            opened.push(KEPT_PRIVATE.at("/public"));
        }
        if let Some(day) = self.until.take_if(|day| *day > item.filing.publish_date.max(today)) {
            opened.push(POSTPONED.with("day", day).at("/publish_date"));
        }
        for (position, file) in item.version.files.iter().enumerate() {
            let is_passed =
                |limit: &mut ItemFile| limit.sha256 == file.sha256 && is_wider(file, limit, today);
            if self.files.extract_if(.., is_passed).count() > 0 {
                let pointer = format!("/files/{position}/access");
                opened.push(FILE_CLOSED.with("name", &file.name).at(pointer));
            }
        }
        opened
    }

    /// Takes in settings that staff have stated, even if the item had them already.
    pub(super) fn place(&mut self, stated: &ItemChange, today: NaiveDate) {
        self.private |= stated.public == Some(false);
        if let Some(day) = stated.publish_date {
            self.until = (day > today).then_some(day);
        }
    }

    /// Takes in what staff have closed on the way from `before`, or in a new item.
    fn follow(&mut self, before: Option<&Item>, item: &Item, today: NaiveDate) {
        let (old, Filing { public, publish_date, .. }) =
            (before.map(|before| &before.filing), &item.filing);
        let changed = ItemChange {
            public: Some(*public).filter(|_| old.is_none_or(|old| old.public != *public)),
            publish_date: Some(*publish_date)
                .filter(|day| old.is_none_or(|old| old.publish_date != *day)),
            indexes: None,
        };
        self.place(&changed, today);
        let known = before.map_or(&[][..], |before| &before.version.files);
        for file in item.version.files.iter().filter(|file| !file.is_open(today)) {
            let is_as_before = |old: &ItemFile| {
                old.sha256 == file.sha256
                    && !is_wider(old, file, today)
                    && !is_wider(file, old, today)
            };
            if !known.iter().any(is_as_before) {
                self.files.retain(|limit| limit.sha256 != file.sha256);
                self.files.push(file.clone());
            }
        }
    }
}
