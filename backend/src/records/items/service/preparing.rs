//! Tidying and validating a deposit, and attaching its files.

use bunko_shared::files::ItemFile;
use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use bunko_shared::{Finding, Message, validate};

use super::channel::Channel;
use crate::platform::error::{Error, Result};
use crate::records::files;
use crate::records::items::filings::{beyond_reach, check_indexes};
use crate::site::db::ReadTx;
use crate::site::policy::{Actor, Viewer};

const NO_SUCH_TYPE: Message = Message::new(
    "no_such_item_type",
    "アイテムタイプ {id} はありません",
    "There is no item type {id}",
);

pub fn item_type_of<'a>(viewer: &'a Viewer, deposit: &Deposit) -> Result<&'a ItemType> {
    let item_type = viewer.site.item_types.get(&deposit.item_type);
    item_type
        .ok_or_else(|| Error::refused(NO_SUCH_TYPE.with("id", deposit.item_type).at("/item_type")))
}

/// Tidies and validates a deposit, and gives its warnings.
pub(super) async fn prepare(
    tx: &ReadTx<'_>,
    actor: &Actor,
    deposit: &mut Deposit,
    before: Option<&Deposit>,
    brought: &[ItemFile],
    channel: Channel,
) -> Result<Vec<Finding>> {
    let viewer = tx.viewer(actor);
    let item_type = item_type_of(&viewer, deposit)?;
    let mut findings = validate::removals(&deposit.metadata, "/metadata");
    validate::tidy(item_type, deposit);
    findings.extend(validate::check(item_type, deposit));
    let is_lenient = matches!(channel, Channel::Lenient | Channel::Migration);
    let is_tolerated = |finding: &Finding| match finding.code == validate::TOO_LARGE {
        // An item that was stored before the limit can still have its files closed or replaced.
        true => before.is_some_and(|before| before.metadata == deposit.metadata),
        false => {
            is_lenient && finding.pointer.as_deref().is_some_and(|at| at.starts_with("/metadata"))
        }
    };
    findings = findings
        .into_iter()
        .map(|finding| if is_tolerated(&finding) { finding.warning() } else { finding })
        .collect();
    let mut misfiled = check_indexes(&viewer, &deposit.indexes, &deposit.indexes);
    if !channel.is_workflow() {
        files::service::attach(
            tx,
            actor,
            &mut deposit.files,
            &[before.map_or(&[][..], |before| &before.files), brought].concat(),
        )
        .await?;
        let beyond =
            beyond_reach(&viewer, &deposit.indexes, before.map_or(&[], |before| &before.indexes));
        // They may not learn whether an index outside their subtree exists.
        if !beyond.is_empty() {
            misfiled = beyond;
        }
    }
    findings.append(&mut misfiled);
    Error::unless_valid(findings)
}
