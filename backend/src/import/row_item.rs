//! One row to one item, through the same service functions as the form.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node, validate};

use super::entry::{Entry, TypeOfRow};
use super::placement::Placement;
use super::receipt::Imported;
use super::weko::{header, types};
use super::{identifiers, row_files, row_keys, unmapped};
use crate::authors;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::files;
use crate::formats::table::cell_pointer;
use crate::formats::weko::cells::{FILE, survives_as};
use crate::items::service::{Channel, NewItem, Saved};
use crate::items::{self, Item};
use crate::policy::Actor;
use crate::storage::Blob;

const NOT_HERE: Message = Message::new(
    "no_such_item",
    "ID {id} のアイテムはこのリポジトリのものではありません。他のサイトから ID ごと移すなら「移行」(--migrate) を指定し、新規登録なら ID と URI を空にします",
    "Item {id} is not one of this repository's. To move it here with its id, choose migration (--migrate). To add it as new, empty its id and URI",
);
const ID_TAKEN: Message = Message::new(
    "item_id_taken",
    "ID {id} は、このリポジトリの別のアイテム ({identifier}) が使っています。移行は空のリポジトリに行ってください",
    "The id {id} belongs to another item here ({identifier}). Migrate into an empty repository",
);
const DELETED: Message =
    Message::new("item_deleted", "アイテム {id} は削除されています", "Item {id} has been deleted");
const OTHER_TYPE: Message = Message::new(
    "item_type_differs",
    "このアイテムのアイテムタイプは「{name}」で、表の列と合いません。このアイテムをエクスポートした表を使ってください",
    "This item is of the type “{name}”, which the table's columns do not fit. Edit a table exported from the item",
);
const KEPT_INVALID: Message = Message::new(
    "kept_invalid",
    "そのまま保存しますが、直すまでこの値はハーベストに含まれません: {fault}",
    "Stored as it is, but this value is not harvested until it is fixed: {fault}",
);
const NO_STATUS: Message = Message::new(
    "required",
    "公開状態 (.publish_status) に public か private を入力してください",
    "Enter public or private as the status (.publish_status)",
);

/// A row that has been read, with its files stored.
pub struct ItemRow {
    pub item_type: TypeOfRow,
    pub entry: Entry,
    pub blobs: Vec<Blob>,
    /// What identifies it if it has no id.
    pub key: String,
}

pub struct Context<'a> {
    pub tx: &'a WriteTx<'a>,
    pub actor: &'a Actor,
    pub placement: &'a Placement,
    pub is_migration: bool,
    /// Of the table's columns, as pointers without positions.
    pub origins: &'a [(String, usize)],
}

impl Context<'_> {
    pub async fn import(&self, row: &ItemRow) -> Result<Imported> {
        let Self { tx, actor, .. } = *self;
        let entry = &row.entry;
        let keys = std::slice::from_ref(&row.key);
        if entry.id.is_none()
            && let Some(item) = row_keys::find(tx, keys)
                .await?
                .filter(|_| entry.findings.iter().all(|finding| !finding.is_error()))
        {
            // Whatever staff have changed since then stays.
            return Ok(Imported::new(
                &tx.site(),
                Some(&item.clone()),
                Saved { item, changed: false, warnings: Vec::new() },
            ));
        }
        let before = self.existing(entry).await?;
        let mut findings = entry.findings.clone();
        findings.extend(identifiers::check(entry));
        let (type_id, described) = self.item_type(row, before.as_ref(), &mut findings).await?;
        let indexes = self.indexes(entry, before.as_ref(), &mut findings).await?;
        let site = tx.site();
        let item_type = site.item_type(type_id)?;
        let mut deposit =
            before.as_ref().map_or_else(|| Deposit::new(type_id, Node::default()), Item::deposit);
        deposit.indexes = indexes;
        deposit.public = entry.public.unwrap_or(deposit.public);
        deposit.publish_date = entry.publish_date.or(deposit.publish_date);
        deposit.researchmap |= entry.researchmap;
        let is_status_unread = self.origins.iter().any(|(pointer, column)| {
            pointer == "/public"
                && findings.iter().any(|finding| finding.pointer == Some(cell_pointer(*column)))
        });
        findings.extend(
            (entry.public.is_none() && before.is_none() && !is_status_unread)
                .then(|| NO_STATUS.at("/public")),
        );
        let (mut metadata, mut unmapped) = (entry.metadata.clone(), entry.unmapped.clone());
        if let Some(entries) = &entry.files {
            let has_column =
                |end: &str| self.origins.iter().any(|(pointer, _)| pointer.ends_with(end));
            let settled = row_files::settle(
                entries,
                before.as_ref().map(|item| item.version.files.as_slice()),
                &has_column,
                tx.today,
            );
            settled.links.into_iter().for_each(|(field, link)| metadata.push(&field, link));
            deposit.files = settled.files;
            unmapped.extend(settled.closed_links);
            findings.extend(settled.findings);
        }
        self.replace_fields(item_type, described.unwrap_or(item_type), metadata, &mut deposit)
            .await?;
        if before.is_none() && !self.is_migration && described.is_some() {
            findings.extend(
                authors::links::unlike_their_authors(tx, item_type, &deposit.metadata).await?,
            );
        }
        findings.extend(unmapped::keep(tx, actor, &unmapped, &mut deposit).await?);
        let site = tx.site();
        let item_type = site.item_type(type_id)?;
        validate::tidy(item_type, &mut deposit);
        let has_index_fault = findings
            .iter()
            .any(|finding| finding.is_error() && finding.pointer.as_deref() == Some("/indexes"));
        let faults = validate::check(item_type, &deposit)
            .into_iter()
            .filter(|fault| !(has_index_fault && fault.code == validate::NO_INDEX.code));
        let mut channel = if self.is_migration { Channel::Migration } else { Channel::Direct };
        let mut tolerated = Vec::new();
        for fault in faults.filter(Finding::is_error) {
            if self.tolerates(&fault, described.is_some(), before.as_ref(), &deposit) {
                channel = channel.lenient();
                tolerated.push(fault.message);
            } else {
                findings.push(fault);
            }
        }
        if findings.iter().any(Finding::is_error)
            && before.as_ref().is_none_or(|item| item.doi.is_none())
        {
            let item = items::service::unsaved(
                tx,
                entry.id.unwrap_or_default(),
                actor.require_user()?,
                deposit.clone(),
            );
            let foreseen = identifiers::foresee(&tx.viewer(actor), &item, entry);
            findings.extend(foreseen.filter(|fault| {
                !(has_index_fault && fault.pointer.as_deref() == Some("/indexes"))
            }));
        }
        let mut warnings = Error::unless_valid(findings)?;
        for blob in &row.blobs {
            files::service::record_upload(tx, actor.require_user()?, blob).await?;
        }
        let mut saved = match &before {
            Some(before) => {
                items::service::update(tx, actor, before, deposit, entry.mode, channel).await?
            }
            None => {
                let oai_identifier = entry.id.and_then(|id| oai_identifier(entry, id));
                items::service::create(
                    tx,
                    actor,
                    NewItem { id: entry.id, oai_identifier, ..NewItem::new(deposit, channel) },
                )
                .await?
            }
        };
        for warning in
            saved.warnings.iter_mut().filter(|warning| tolerated.contains(&warning.message))
        {
            warning.message = KEPT_INVALID.with_text("fault", &warning.message).message;
        }
        identifiers::apply(tx, actor, &mut saved, entry, self.is_migration).await?;
        if entry.id.is_none() {
            row_keys::remember(tx, keys, saved.item.id()).await?;
        }
        saved.warnings.append(&mut warnings);
        if !saved.changed {
            saved.warnings.retain(|warning| {
                warning.code.starts_with("index_") || warning.code == "file_missing"
            });
        }
        Ok(Imported::new(&site, before.as_ref(), saved))
    }

    async fn existing(&self, entry: &Entry) -> Result<Option<Item>> {
        let Some(id) = entry.id else { return Ok(None) };
        let refused = |finding: Finding| Err(Error::refused(finding.with("id", id).at("/id")));
        let Some(item) = items::store::find(self.tx, id).await? else {
            return if self.is_migration { Ok(None) } else { refused(NOT_HERE.into()) };
        };
        // A command may not know the server's address, but the item knows where it was made.
        let is_same_site = oai_identifier(entry, id)
            .is_none_or(|identifier| identifier == item.oai_identifier)
            || (!self.is_migration
                && entry.host == header::host_of(&self.tx.site().config.public_url));
        match (is_same_site, self.is_migration) {
            (false, true) => refused(ID_TAKEN.with("identifier", &item.oai_identifier)),
            (false, false) => refused(NOT_HERE.into()),
            _ if item.filing.deleted => refused(DELETED.into()),
            _ => self.tx.viewer(self.actor).require_editor(&item.filing).map(|_| Some(item)),
        }
    }

    async fn item_type<'r>(
        &self,
        row: &'r ItemRow,
        before: Option<&Item>,
        findings: &mut Vec<Finding>,
    ) -> Result<(i64, Option<&'r ItemType>)> {
        let (described, is_named) = match &row.item_type {
            TypeOfRow::Known(id) => return Ok((*id, None)),
            TypeOfRow::Described { item_type, is_named } => (&**item_type, *is_named),
        };
        let site = self.tx.site();
        let known = match before {
            Some(item) => Some(site.item_type(item.version.item_type)?),
            None => types::find(&site, described, is_named),
        };
        let is_content = |field: &Field| field.property != FILE;
        if let Some(own) = known.filter(|_| before.is_some())
            && types::overlap(own, described)
                .is_none_or(|shared| shared == 0 && described.fields.iter().any(is_content))
        {
            return Err(Error::refused(OTHER_TYPE.with_text("name", &own.name).at("/id")));
        }
        let links = || {
            row.entry
                .files
                .iter()
                .flatten()
                .filter(|file| file.path.is_empty())
                .filter_map(|file| file.link.as_ref())
        };
        let needed = |field: &Field| {
            !row.entry.metadata.all(&field.id).is_empty() || links().any(|(id, _)| *id == field.id)
        };
        let (id, news) = types::provide(self.tx, self.actor, known, described, needed).await?;
        findings.extend(news);
        Ok((id, Some(described)))
    }

    async fn indexes(
        &self,
        entry: &Entry,
        before: Option<&Item>,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<IndexId>> {
        let mut indexes = Vec::new();
        for wanted in &entry.indexes {
            match self.placement.find(self.tx, self.actor, wanted, findings).await {
                Ok(id) => indexes.push(id),
                Err(error) if error.is_refusal() => findings
                    .push(error.findings().last().unwrap_or(error.cause()).clone().at("/indexes")),
                Err(error) => return Err(error),
            }
        }
        match before {
            Some(item) if entry.indexes.is_empty() => indexes.clone_from(&item.filing.indexes),
            None if entry.indexes.is_empty() => {
                indexes.extend(self.placement.fallback(self.tx, self.actor).await?)
            }
            _ => {}
        }
        Ok(indexes)
    }

    /// Fields that the table has no column for stay as they are.
    async fn replace_fields(
        &self,
        item_type: &ItemType,
        described: &ItemType,
        mut read: Node,
        deposit: &mut Deposit,
    ) -> Result<()> {
        let (mut edited, mut fields) = (Node::default(), Vec::new());
        for given in &described.fields {
            let Some(field) = types::counterpart(item_type, given) else { continue };
            let values = read.take(&given.id);
            let states_links =
                || self.origins.iter().any(|(pointer, _)| pointer.ends_with("URI/value"));
            if field.property == FILE && values.is_empty() && !states_links() {
                continue;
            }
            // A migration may find authors that the first run lacked.
            if self.is_migration || !survives_as(field, deposit.metadata.all(&field.id), &values) {
                edited.all_mut(&field.id).extend(values);
                fields.push(field);
            }
        }
        super::weko::row::align_terms(item_type, &mut edited);
        authors::link_by_identifier(self.tx, item_type, &mut edited).await?;
        for field in fields {
            *deposit.metadata.all_mut(&field.id) = edited.take(&field.id);
        }
        Ok(())
    }

    /// WEKO takes much that JPCOAR does not, such as its own identifier schemes. Such values are
    /// kept, with a warning. So are the faults of fields that the row leaves as they were.
    fn tolerates(
        &self,
        fault: &Finding,
        is_weko_table: bool,
        before: Option<&Item>,
        deposit: &Deposit,
    ) -> bool {
        let Some(pointer) =
            fault.pointer.as_deref().and_then(|pointer| pointer.strip_prefix("/metadata/"))
        else {
            return false;
        };
        let field = pointer.split('/').next().unwrap_or_default();
        let is_grave = pointer == field
            || (pointer.ends_with("/value")
                && matches!(fault.code.as_str(), "bad_date" | "not_in_vocabulary"));
        self.is_migration
            || (is_weko_table && !is_grave)
            || before
                .is_some_and(|item| item.version.metadata.all(field) == deposit.metadata.all(field))
    }
}

fn oai_identifier(entry: &Entry, id: ItemId) -> Option<String> {
    entry
        .oai_identifier
        .clone()
        .or_else(|| Some(format!("oai:{}:{:08}", entry.host.as_ref()?, id.0)))
}

impl ItemRow {
    pub fn title(&self, site: &crate::site::Site) -> String {
        let item_type = match &self.item_type {
            TypeOfRow::Known(id) => site.item_types.get(id),
            TypeOfRow::Described { item_type, .. } => Some(&**item_type),
        };
        let field = item_type.and_then(|item_type| item_type.field_for("dc:title"));
        field
            .and_then(|field| self.entry.metadata.text_of(&field.id))
            .unwrap_or_default()
            .to_owned()
    }
}
