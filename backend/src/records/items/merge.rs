//! An edit is made from the item as its writer knew it. This moves it on to the item as it is.

use bunko_shared::files::ItemFile;
use bunko_shared::items::Deposit;
use bunko_shared::merge::{Side, merge};
use serde_json::Value;

use crate::platform::error::Result;

/// Both have the changes of both sides. They differ where the two changed the same thing.
pub struct Merged {
    pub as_item_has_it: Deposit,
    pub as_edit_has_it: Deposit,
}

impl Merged {
    pub fn has_clash(&self) -> bool {
        self.as_item_has_it != self.as_edit_has_it
    }
}

/// The changes from `base` to `edited`, and those from `base` to `now`.
pub fn three_ways(base: &Deposit, edited: &Deposit, now: &Deposit) -> Result<Merged> {
    if base == now {
        return Ok(Merged { as_item_has_it: edited.clone(), as_edit_has_it: edited.clone() });
    }
    // With no date an edit leaves the item's.
    let dated =
        Deposit { publish_date: edited.publish_date.or(base.publish_date), ..edited.clone() };
    let (old, mine, theirs) = (comparable(base)?, comparable(&dated)?, comparable(now)?);
    let settled = |side, own: &Deposit| -> Result<Deposit> {
        let mut deposit = from_comparable(merge(&old, &mine, &theirs, &mut |_| side))?;
        // Each took it out of the index that the other left it in.
        if deposit.indexes.is_empty() && !edited.indexes.is_empty() && !now.indexes.is_empty() {
            deposit.indexes.clone_from(&own.indexes);
        }
        deposit.indexes.sort_unstable();
        for file in &mut deposit.files {
            let has_its_bytes = |known: &&ItemFile| known.sha256 == file.sha256;
            if let Some(known) = edited.files.iter().chain(&now.files).find(has_its_bytes) {
                (file.size, file.media_type) = (known.size, known.media_type.clone());
            }
        }
        Ok(deposit)
    };
    Ok(Merged {
        as_item_has_it: settled(Side::Theirs, now)?,
        as_edit_has_it: settled(Side::Mine, edited)?,
    })
}

pub fn is_same(one: &Deposit, other: &Deposit) -> Result<bool> {
    Ok(comparable(one)? == comparable(other)?)
}

/// Without what the server fills in. Who may have a file is one value, since half of one side's
/// setting and half of the other's may let in people whom neither would.
fn comparable(deposit: &Deposit) -> Result<Value> {
    let (mut bare, mut audiences) = (deposit.clone(), Vec::new());
    bare.indexes.sort_unstable();
    for file in &mut bare.files {
        audiences.push(serde_json::to_string(&(
            file.access,
            file.opens_on,
            &file.groups,
            file.requests,
            &file.request_terms,
        ))?);
        file.take_access_of(&ItemFile::default());
        (file.size, file.media_type) = Default::default();
    }
    let mut value = serde_json::to_value(bare)?;
    for (position, audience) in audiences.into_iter().enumerate() {
        value["files"][position]["audience"] = audience.into();
    }
    Ok(value)
}

fn from_comparable(value: Value) -> Result<Deposit> {
    let mut deposit: Deposit = serde_json::from_value(value.clone())?;
    for (position, file) in deposit.files.iter_mut().enumerate() {
        let audience = value["files"][position]["audience"].as_str().unwrap_or_default();
        (file.access, file.opens_on, file.groups, file.requests, file.request_terms) =
            serde_json::from_str(audience)?;
    }
    Ok(deposit)
}
