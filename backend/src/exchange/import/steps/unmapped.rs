//! What JPCOAR has no place for is kept in a labelled local field, which only staff see.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Finding, Message, Node, Text};
use sha2::{Digest, Sha256};

use super::weko::types;
use crate::exchange::import::applying::desk::Desk;
use crate::platform::error::Result;
use crate::site::policy::Actor;

const NOT_KEPT: Message = Message::new(
    "unmapped_not_kept",
    "「{label}」は取り込みません。保存する項目をアイテムタイプに加えるには、リポジトリ管理者が取り込む必要があります",
    "“{label}” is left out. Only a repository administrator's import can add a field for it to the item type",
);

#[derive(Clone)]
pub struct Unmapped {
    pub label: Text,
    pub text: String,
}

impl Unmapped {
    fn field(&self) -> Field {
        Field {
            id: format!("local_{}", hex::encode(&Sha256::digest(&self.label.ja)[..4])),
            property: "bunko:text".to_owned(),
            label: self.label.clone(),
            multiple: true,
            hidden: true,
            folded: true,
            ..Field::default()
        }
    }
}

/// Puts the values into the deposit, and any fields that its type lacks into the type. Tells of those.
pub async fn keep(
    desk: Desk<'_>,
    actor: &Actor,
    values: &[Unmapped],
    deposit: &mut Deposit,
) -> Result<Vec<Finding>> {
    let (mut findings, mut kept) = (Vec::new(), Node::default());
    for value in values {
        let (site, field) = (desk.site(), value.field());
        let known = site.item_type(deposit.item_type)?;
        let id = known.id_for_key(&field.id);
        if known.field(&id).is_none() {
            if !actor.role.is_administrator() {
                findings.push(NOT_KEPT.with_text("label", &value.label).warning());
                continue;
            }
            let wanted = ItemType { fields: vec![field], ..known.clone() };
            findings.extend(types::provide(desk, actor, Some(known), &wanted, |_| true).await?.1);
        }
        kept.push(&id, Node::new(&value.text));
    }
    for (id, nodes) in kept.children() {
        *deposit.metadata.all_mut(id) = nodes.to_vec();
    }
    Ok(findings)
}
