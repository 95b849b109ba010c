//! WEKO3's own routes. Any of them may be gone, since JAIRO Cloud runs patches of its own.

mod files;
mod item;
pub mod item_types;
mod metadata;
pub mod pages;
pub mod search;
pub mod tree;
mod versions;

use bunko_shared::{Label, Text};
pub use item::Items;
pub use search::Hit;
use serde_json::Value;

use super::ask::Ask;
use super::setback::wrong_token;
use super::store::SITE;
use super::trouble::{Miss, Optional, Outcome};
use super::{Failure, Pull, Reason};
use crate::exchange::moving_in::folder::{Cause, Stored};

/// WEKO writes an id as a number in one place, and as text in the next.
fn number(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.parse().ok()).filter(|id| (1..1 << 53).contains(id))
}

/// Stores a JSON reply about the site as it came.
async fn copy_json(pull: &mut Pull<'_>, ask: Ask) -> Outcome<(Stored, Value)> {
    let reply = pull.client.get(ask).await?;
    let value = reply.json()?;
    Ok((pull.store.put(SITE, "json", &reply.body)?, value))
}

/// WEKO may take a wrong token for none, so the token must open something that is for
/// administrators. Gives a miss if no route can tell.
pub async fn try_token(client: &mut super::Client, root: &str) -> Result<Option<Miss>, Failure> {
    let tree = client.json(Ask::new(format!("{root}/api/tree"))).await.or_miss()?;
    if tree.as_ref().is_ok_and(|tree| tree.get(0).is_some()) {
        return Ok(None);
    }
    let last = client.json(Ask::new(format!("{root}/api/get_last_item_id"))).await.optional()?;
    let mut totals = [None, None];
    for (total, as_guest) in totals.iter_mut().zip([true, false]) {
        let ask = Ask::new(format!("{root}/api/records/?page=1&size=1")).guest(as_guest);
        *total = client.json(ask).await.optional()?.and_then(|page| search::total(&page));
    }
    let is_administrator = last.is_some_and(|last| number(&last["last_id"]).is_some());
    match (tree, totals) {
        _ if is_administrator => Ok(None),
        (_, [Some(guest), Some(own)]) if own > guest => Ok(None),
        (Err(miss), _) if miss.cause == Cause::Closed => Err(wrong_token()),
        (Ok(_), _) => Err(Failure::new(
            Reason::WrongToken,
            Label::new(
                "トークンを付けても、ゲストと同じものしか見えません。トークンが違うか、期限が切れているか、管理者のものではありません。旧サイトで、item:read、file:read、index:read のスコープを選んで作り直してください。",
                "The site shows no more with the token than it shows a guest, so the token is wrong, \
            has ended, or is not an administrator's. Make a new one there, with the scopes \
            item:read, file:read and index:read.",
            ),
        )),
        (Err(miss), _) => {
            let detail = Text::new(
                format!(
                    "トークンを確認できなかったため、非公開のものが欠けているかもしれません ({})",
                    miss.detail.ja
                ),
                format!(
                    "The token could not be checked, so closed things may be missing ({})",
                    miss.detail.en
                ),
            );
            Ok(Some(Miss { detail, ..miss }))
        }
    }
}
