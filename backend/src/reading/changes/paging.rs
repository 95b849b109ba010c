//! One page of the feed. All the pages of a pass compare the same two moments, whatever changes
//! meanwhile, and the next pass begins where that one ended.

use std::collections::HashSet;
use std::net::IpAddr;

use actix_web::http::StatusCode;
use bunko_shared::{ItemId, Message};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::candidates::{ITEMS_PER_STEP, Place};
use super::moment::{Moment, last_revision};
use super::pass::{Difference, Pass};
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, Db};
use crate::site::policy::{Grants, Viewer};

const ANOTHER_USERS: Message = Message::new(
    "cursor_of_another_user",
    "このカーソルは別のユーザーのものです。同じユーザーのトークンを使うか、after を付けずに最初から取得してください",
    "This cursor belongs to another user. Send a token of that user, or begin again with no `after`",
);
const RESTORED: Message = Message::new(
    "cursor_expired",
    "サイトが、このカーソルより前のバックアップから復元されました。after を付けずに最初から取得し、そこに現れないアイテムを削除してください",
    "The site was restored from a backup that is older than this cursor. Begin again with no `after`, and drop the items that do not appear",
);
const MOVED: Message = Message::new(
    "cursor_expired",
    "このアドレスは、取得を始めたときのアドレスと、属するグループのネットワーク (学内など) が異なります。元のネットワークから続けるか、after を付けずに最初から取得し、そこに現れないアイテムを削除してください",
    "This address is not in the same groups' networks, such as a campus, as the one that you began from. Go on from there, or begin again with no `after`, and drop the items that do not appear",
);
const TOO_OLD: Message = Message::new(
    "cursor_expired",
    "このカーソルの後、インデックスが {most} 回を超えて変更されました。after を付けずに最初から取得し、そこに現れないアイテムを削除してください",
    "Indexes have been changed over {most} times since this cursor. Begin again with no `after`, and drop the items that do not appear",
);

/// The default is the beginning.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cursor {
    /// What the follower's copy was last in step with.
    from: Option<Moment>,
    /// In the middle of a pass: the moment that it leads to, and how far it has come.
    to: Option<(Moment, Place)>,
    /// Where the follower began. Nothing records what they were told at another address, so they
    /// may go on only from one that gives the same rights.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    address: Option<IpAddr>,
}

impl Cursor {
    /// For a follower who is in step with that moment.
    pub fn at(moment: Moment) -> Self {
        Self { from: Some(moment), ..Self::default() }
    }

    /// The changes that are still to come were made after this.
    pub fn revision(&self) -> i64 {
        self.from.as_ref().map_or(0, |from| from.revision)
    }
}

/// What one page may cost.
#[derive(Clone, Copy)]
pub struct Effort {
    /// After so many items a page ends, even if the follower may know of none of them.
    items: usize,
    tree_changes: u64,
}

impl Effort {
    pub const FOR_GUESTS: Self = Self { items: 5 * ITEMS_PER_STEP, tree_changes: 5000 };
    pub const FOR_USERS: Self = Self { items: 100 * ITEMS_PER_STEP, tree_changes: u32::MAX as u64 };
}

pub struct Entry {
    pub id: ItemId,
    pub difference: Difference,
    pub updated_at: DateTime<Utc>,
}

pub struct Page {
    /// An item is in it at most once.
    pub entries: Vec<Entry>,
    pub cursor: Cursor,
    pub more: bool,
}

/// `address` is the follower's, which gives them the groups whose networks hold it.
pub async fn next_page(
    db: &Db,
    viewer: &Viewer,
    address: Option<IpAddr>,
    mut cursor: Cursor,
    size: usize,
    mut effort: Effort,
) -> Result<Page> {
    let conn = db.read();
    let revision = last_revision(conn).await?;
    // Read after the revision, since a tree can be taken back to a revision but not forward.
    let site = db.site().await?;
    let grants_at = |at: Option<IpAddr>| at.map(|at| Grants::at(&site, at)).unwrap_or_default();
    let viewer = Viewer { site: site.clone(), grants: grants_at(address), ..viewer.clone() };
    let now = Moment::at(conn, revision, &viewer).await?;
    if let Some(latest) = cursor.to.as_ref().map(|(to, _)| to).or(cursor.from.as_ref()) {
        if latest.user != now.user {
            return Err(Error::bad_request(ANOTHER_USERS));
        }
        if !latest.led_to(conn, &now).await? {
            return Err(Error::new(StatusCode::GONE, RESTORED));
        }
        if grants_at(cursor.address) != viewer.grants {
            return Err(Error::new(StatusCode::GONE, MOVED));
        }
    } else {
        cursor.address = address;
    }
    let address = cursor.address;
    let is_in_step = |cursor: &Cursor| cursor.to.is_none() && cursor.from.as_ref() == Some(&now);
    let mut entries = Vec::new();
    // A pass that ends with nothing more to tell is followed by the next at once.
    while entries.is_empty() && effort.items > 0 && !is_in_step(&cursor) {
        let (to, place) = cursor.to.map_or((now.clone(), None), |(to, place)| (to, Some(place)));
        let most = effort.tree_changes;
        let pass =
            Pass::between(conn, &viewer.site, (cursor.from.as_ref(), &to), address, most).await?;
        let pass = pass.ok_or_else(|| Error::new(StatusCode::GONE, TOO_OLD.with("most", most)))?;
        let place = place.unwrap_or_else(|| pass.start());
        cursor = match fill(conn, &pass, place, &mut entries, size, &mut effort).await? {
            Some(place) => Cursor { from: cursor.from, to: Some((to, place)), address },
            None => Cursor { address, ..Cursor::at(to) },
        };
    }
    Ok(Page { entries, more: !is_in_step(&cursor), cursor })
}

/// Gives where to go on, unless the pass has ended.
async fn fill(
    conn: &Conn,
    pass: &Pass,
    mut place: Place,
    entries: &mut Vec<Entry>,
    size: usize,
    effort: &mut Effort,
) -> Result<Option<Place>> {
    let mut told = HashSet::new();
    while entries.len() < size && effort.items > 0 {
        let mut step = pass.step(conn, place).await?;
        effort.items = effort.items.saturating_sub(step.items.len());
        // Changed items wait for the last stage.
        step.items.retain(|(at, item)| matches!(at, Place::Edited(..)) || !pass.is_edited(item));
        let items = Vec::from_iter(step.items.iter().map(|(_, item)| item));
        let differences = pass.differences(conn, &items).await?;
        for ((at, item), difference) in step.items.iter().zip(differences) {
            if let Some(difference) = difference.filter(|_| told.insert(item.filing.id)) {
                if entries.len() == size {
                    return Ok(Some(place));
                }
                entries.push(Entry { id: item.filing.id, difference, updated_at: item.updated_at });
            }
            place = *at;
        }
        let Some(next) = step.next else { return Ok(None) };
        place = next;
        tokio::task::yield_now().await;
    }
    Ok(Some(place))
}
