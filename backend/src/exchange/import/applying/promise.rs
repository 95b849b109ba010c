//! What a check showed for each step. The run does that, or refuses the row and says what moved.

use bunko_shared::bulk::RowOutcome;
use bunko_shared::{ItemId, Message};
use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use crate::exchange::import::matching::later_changes::in_words;
use crate::exchange::import::reports::receipt::Imported;
use crate::platform::error::{Error, Result};
use crate::records::formats::weko::cells::differences;
use crate::records::items;
use crate::records::items::stamp::Stamp;
use crate::site::db::{ReadTx, fingerprint};
use crate::site::plans;
use crate::site::policy::Actor;

const STALE: &str = "stale_row";
const CHANGED: Message = Message::new(
    STALE,
    "確認の後にアイテム {id} が変更されたため、この行は取り込みませんでした: {cells}。もう一度確認してください",
    "Item {id} was changed after the check, so this row was left out: {cells}. Check it again",
);
const DELETED: Message = Message::new(
    STALE,
    "確認の後にアイテム {id} が削除されたため、この行は取り込みませんでした",
    "Item {id} was deleted after the check, so this row was left out",
);
const ARRIVED: Message = Message::new(
    STALE,
    "確認の後に、この行はアイテム {id} として登録されました。もう一度確認してください",
    "This row went in as item {id} after the check. Check it again",
);
const OTHER_DOI: Message = Message::new(
    STALE,
    "確認のときの DOI ({shown}) と違う DOI ({doi}) になるため、この行は取り込みませんでした。もう一度確認してください",
    "Its DOI would be {doi}, and the check showed {shown}, so this row was left out. Check it again",
);
const OTHER_INDEX: Message = Message::new(
    STALE,
    "確認の後に登録先インデックスの名前、位置または公開範囲が変わったため、この行は取り込みませんでした。もう一度確認してください",
    "Its index was renamed, moved, opened or closed after the check, so this row was left out. Check it again",
);
const WAS_WRONG: Message = Message::new(
    STALE,
    "この行は確認のときエラーだったため、取り込みませんでした。もう一度確認してください",
    "This row was wrong when it was checked, so it was left out. Check it again",
);
const OTHER_RESULT: Message = Message::new(
    STALE,
    "確認の後に対象が変更されて結果が変わるため、この行は取り込みませんでした。もう一度確認してください",
    "What this row is about was changed after the check, so it was left out. Check it again",
);

/// One for each step, in order.
#[derive(Default, Serialize, Deserialize)]
pub struct Promises(pub Vec<Promise>);

impl plans::Plan for Promises {
    const KIND: &'static str = "import";
    const LIFETIME: TimeDelta = TimeDelta::days(30);
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Promise {
    outcome: RowOutcome,
    /// The stored item that it read.
    #[serde(skip_serializing_if = "Option::is_none")]
    read: Option<(ItemId, Stamp)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    doi: Option<String>,
    /// A checksum of the item's indexes or, in a step of another kind, of what it does.
    rest: i64,
}

impl Promise {
    pub fn wrong() -> Self {
        Self { outcome: RowOutcome::Wrong, ..Self::default() }
    }

    pub fn to_do(action: &impl Serialize) -> Result<Self> {
        Ok(Self { rest: fingerprint(action)?, ..Self::default() })
    }

    pub fn of(tx: &ReadTx<'_>, Imported { report, item, read }: &Imported) -> Result<Self> {
        let guest = tx.viewer(&Actor::GUEST);
        // An index that the import adds has no id yet, so they go by their names.
        let place = |index: &_| {
            let names = guest.site.tree.path(*index).into_iter().map(|step| step.name);
            fingerprint(&(names.collect::<Vec<_>>(), guest.may_browse(*index)))
        };
        let mut places: Vec<i64> = item.filing.indexes.iter().map(place).collect::<Result<_>>()?;
        places.sort_unstable();
        Ok(Self {
            outcome: report.outcome,
            read: read
                .as_ref()
                .map(|read| Stamp::of(read).map(|stamp| (read.id(), stamp)))
                .transpose()?,
            doi: report.doi.clone(),
            rest: fingerprint(&places)?,
        })
    }

    /// Before the step.
    pub async fn require_unmoved(&self, tx: &ReadTx<'_>) -> Result<()> {
        let Some((id, stamp)) = &self.read else { return Ok(()) };
        let moved = match items::store::find(tx, *id).await?.filter(|item| !item.filing.deleted) {
            Some(item) if Stamp::of(&item)? == *stamp => return Ok(()),
            Some(item) => {
                let (then, now) = (stamp.deposit(tx, &item).await?, item.deposit());
                let cells = differences(&tx.site(), then.as_ref().unwrap_or(&now), &now);
                if cells.is_empty() {
                    OTHER_RESULT.into()
                } else {
                    CHANGED.with_text("cells", &in_words(&cells))
                }
            }
            None => DELETED.into(),
        };
        Err(Error::conflict(moved.with("id", id).about(*id)))
    }

    /// After the step, which can still be undone.
    pub fn require_kept(&self, done: &Self) -> Result<()> {
        let doi = |promise: &Self| promise.doi.clone().unwrap_or_else(|| "-".to_owned());
        Err(Error::conflict(match (&self.read, &done.read) {
            _ if self == done => return Ok(()),
            _ if self.outcome == RowOutcome::Wrong => WAS_WRONG.into(),
            (None, Some((id, _))) => ARRIVED.with("id", id).about(*id),
            _ if self.doi != done.doi => OTHER_DOI.with("shown", doi(self)).with("doi", doi(done)),
            _ if self.rest != done.rest && self.outcome != RowOutcome::Noted => OTHER_INDEX.into(),
            _ => OTHER_RESULT.into(),
        }))
    }
}
