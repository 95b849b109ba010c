//! One row to one item, through the same service functions as the form.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::Deposit;
use bunko_shared::questions::Answers;
use bunko_shared::{Finding, IndexId, ItemId, Message, Node, record, validate};

use super::desk::Desk;
use super::holds::{self, Hold};
use super::placement::Placement;
use super::row_fields::Fields;
use super::{harvest, identifiers, item_links, row_files};
use crate::exchange::import::matching::likeness::{self, Mark};
use crate::exchange::import::matching::row_basis::{Basis, Way};
use crate::exchange::import::matching::row_keys::MigratedRow;
use crate::exchange::import::matching::{later_changes, openings, origin, row_keys};
use crate::exchange::import::reports::receipt::Imported;
use crate::exchange::import::steps::entry::{Entry, TypeOfRow};
use crate::exchange::import::steps::unmapped;
use crate::exchange::import::steps::weko::row::Layout;
use crate::exchange::import::steps::weko::types;
use crate::platform::error::{Error, Result};
use crate::platform::storage::Blob;
use crate::platform::table::cell_pointer;
use crate::records::authors;
use crate::records::formats::weko::cells::FILE;
use crate::records::items::service::{Channel, NewItem, Saved};
use crate::records::items::stamp::Stamp;
use crate::records::items::{self, Item};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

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
    /// If it has an id: its metadata with the empty cells still in place.
    pub cells: Node,
    pub blobs: Vec<Blob>,
    /// A checksum of its table's columns.
    pub columns: i64,
    /// What identifies it if it has no id.
    pub key: String,
    /// A checksum of what the key leaves out: where it is to be filed, and its unmapped cells.
    pub margin: i64,
    /// The item that it corrects, though it has no id.
    pub recognised: Option<ItemId>,
    pub hold: Option<Hold>,
}

enum Subject {
    New,
    /// The row went in as it is. Whatever staff have changed since then stays.
    Loaded(Item),
    Stored(Item, Box<Basis>),
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub desk: Desk<'a>,
    pub actor: &'a Actor,
    pub placement: &'a Placement,
    pub answers: &'a Answers,
    pub is_migration: bool,
    /// Of a WEKO table.
    pub layout: Option<&'a Layout>,
}

impl Context<'_> {
    pub async fn import(&self, row: &ItemRow) -> Result<Imported> {
        let (Self { desk, actor, .. }, entry) = (*self, &row.entry);
        let (before, basis) = match self.subject(row).await? {
            Subject::Loaded(item) => {
                let saved = Saved { item: item.clone(), changed: false, warnings: Vec::new() };
                return Ok(Imported::new(&desk.site(), Some(&item), saved));
            }
            Subject::Stored(item, basis) => (Some(item), Some(*basis)),
            Subject::New => (None, None),
        };
        let (before, mut findings) = (before.as_ref(), entry.findings.clone());
        findings.extend(identifiers::check(entry));
        findings.extend(row_files::empty_ones(entry, &row.blobs, before, self.is_migration));
        let own_type = before.map(|item| item.version.item_type);
        let (type_id, described) = self.item_type(row, own_type, &mut findings).await?;
        let basis = basis.unwrap_or_else(|| Basis::new(type_id, row));
        let said = self.said(row, &basis, described, before.is_none(), &mut findings).await?;
        let mut deposit = said.clone();
        if let Some(before) = before {
            findings.extend(later_changes::keep(
                &desk.site(),
                basis.known(),
                &mut deposit,
                before,
            )?);
            if basis.may_be_outdated && basis.way == Way::ByCell {
                let (answers, deposit) = (self.answers, &mut deposit);
                later_changes::ask_about_old_values(&desk, answers, before, deposit, &mut findings)
                    .await?;
            }
            if basis.may_be_outdated {
                let guest = desk.viewer(&Actor::GUEST);
                openings::ask(&guest, self.answers, before, &mut deposit, &mut findings);
            }
            if !basis.is_filing_known {
                later_changes::ask_about_move(self.answers, before, &mut deposit, &mut findings);
            }
        }
        if entry.agency.is_some() && deposit.public {
            findings.extend(harvest::provide_for_doi(desk, actor, &deposit.indexes).await?);
        }
        let tolerated = self.judge(entry, before, &deposit, described.is_some(), &mut findings)?;
        let mut warnings = Error::unless_valid(findings)?;
        let channel = if self.is_migration { Channel::Migration } else { Channel::Direct };
        let channel = if tolerated.is_empty() { channel } else { channel.lenient() };
        let held = row.hold.as_ref().and_then(|hold| hold.id).filter(|_| before.is_none());
        let is_as_said = deposit == said;
        let mut saved = match before {
            Some(before) => {
                desk.update(actor, before, deposit, (entry.mode, channel), &row.blobs).await?
            }
            None => {
                let oai_identifier = entry.id.and_then(|id| oai_identifier(entry, id));
                let new = NewItem {
                    id: entry.id.or(held),
                    oai_identifier,
                    ..NewItem::new(deposit, channel)
                };
                desk.create(actor, new, &row.blobs).await?
            }
        };
        for warning in saved.warnings.iter_mut() {
            if tolerated.iter().any(|fault| fault.message == warning.message) {
                warning.message = KEPT_INVALID.with_text("fault", &warning.message).message;
            }
        }
        identifiers::apply(desk, actor, &mut saved, entry, self.is_migration).await?;
        if let Some(tx) = desk.writing().filter(|_| entry.id.is_none()) {
            if held.is_some() {
                holds::release(tx, saved.item.id()).await?;
            }
            let memory = basis.memory(row, said, &saved.item);
            row_keys::remember_row(tx, before, &saved, &row.key, &memory).await?;
        } else if let Some(tx) = desk.writing().filter(|_| self.is_migration) {
            let memory = match is_as_said {
                true => MigratedRow::AsSaved(Stamp::of(&saved.item)?),
                false => MigratedRow::Said(Box::new(said)),
            };
            row_keys::remember_migrated(tx, before, &saved, &memory).await?;
        }
        item_links::apply(desk, actor, &mut saved, &entry.links).await?;
        saved.warnings.append(&mut warnings);
        if !saved.changed {
            saved.warnings.retain(|warning| {
                warning.code.starts_with("index_")
                    || matches!(&*warning.code, "file_missing" | "later_changes_kept")
                    || warning.question.is_some()
            });
        }
        Ok(Imported::new(&desk.site(), before, saved))
    }

    async fn subject(&self, row: &ItemRow) -> Result<Subject> {
        let (desk, entry) = (self.desk, &row.entry);
        if entry.id.is_some() {
            let Some(item) = self.existing(entry).await? else { return Ok(Subject::New) };
            let basis = match self.is_migration {
                true => Basis::migrated(&desk, &item, row).await?,
                false => Basis::by_id(&desk, &item, row).await?,
            };
            return Ok(Subject::Stored(item, Box::new(basis)));
        }
        let loaded = row_keys::find(&desk, std::slice::from_ref(&row.key)).await?;
        let is_as_loaded = loaded.is_some() && !entry.findings.iter().any(Finding::is_error);
        let item = match (loaded, row.recognised) {
            (Some(item), _) => item,
            (None, Some(id)) => items::store::get(&desk, id).await?,
            (None, None) => return Ok(Subject::New),
        };
        let memory = row_keys::memory(&desk, item.id()).await?;
        let is_in_place = memory
            .as_ref()
            .map_or(!self.placement.is_for_an_issue(), |memory| memory.margin == row.margin);
        if is_as_loaded && is_in_place {
            return Ok(Subject::Loaded(item));
        }
        desk.viewer(self.actor).require_editor(&item.filing)?;
        let basis = Basis::recognised(&desk, &item, memory, row).await?;
        Ok(Subject::Stored(item, Box::new(basis)))
    }

    /// The row, written over its basis.
    pub(super) async fn said(
        &self,
        row: &ItemRow,
        basis: &Basis,
        described: Option<&ItemType>,
        is_new: bool,
        findings: &mut Vec<Finding>,
    ) -> Result<Deposit> {
        let (Self { desk, actor, layout, is_migration, .. }, entry) = (*self, &row.entry);
        let mut deposit = basis.deposit.clone();
        deposit.indexes = self.indexes(entry, basis, is_new, findings).await?;
        deposit.public = basis.public.unwrap_or(deposit.public);
        deposit.publish_date = entry.publish_date.or(deposit.publish_date);
        deposit.researchmap |= entry.researchmap;
        let is_status_unread =
            layout.iter().flat_map(|layout| &layout.origins).any(|(pointer, column)| {
                pointer == "/public"
                    && findings.iter().any(|finding| finding.pointer == Some(cell_pointer(*column)))
            });
        findings.extend(
            (entry.public.is_none() && is_new && !is_status_unread)
                .then(|| NO_STATUS.at("/public")),
        );
        let site = desk.site();
        let item_type = site.item_type(deposit.item_type)?;
        let (mut metadata, mut unmapped) =
            (row.metadata_as(&site, item_type)?, entry.unmapped.clone());
        let (fields, stored) =
            (Fields { row, layout, way: basis.way, is_migration }, &basis.deposit.files);
        if let Some(entries) = &entry.files {
            let is_listed = |position| match basis.way {
                Way::Beside => basis.owns_files && !entries.is_empty(),
                _ => fields.lists_file(position),
            };
            let settled = row_files::settle(
                entries,
                (!is_new).then_some(stored.as_slice()),
                &|end| fields.has_column(end),
                &is_listed,
                desk.today,
            );
            settled.links.into_iter().for_each(|(field, link)| metadata.push(&field, link));
            deposit.files = settled.files;
            unmapped.extend(settled.closed_links);
            findings.extend(settled.findings);
        }
        let types = (item_type, described.unwrap_or(item_type));
        fields.write(&desk, types, metadata, stored.len(), &mut deposit).await?;
        if is_new && !is_migration && described.is_some() {
            findings.extend(
                authors::links::unlike_their_authors(&desk, item_type, &deposit.metadata).await?,
            );
        }
        findings.extend(unmapped::keep(desk, actor, &unmapped, &mut deposit).await?);
        validate::tidy(desk.site().item_type(deposit.item_type)?, &mut deposit);
        Ok(deposit)
    }

    /// Adds all the row's errors at once, and gives the faults that it may keep.
    fn judge(
        &self,
        entry: &Entry,
        before: Option<&Item>,
        deposit: &Deposit,
        is_weko_table: bool,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<Finding>> {
        let viewer = self.desk.viewer(self.actor);
        let is_about_indexes = |finding: &Finding| finding.pointer.as_deref() == Some("/indexes");
        let has_index_fault =
            findings.iter().any(|finding| finding.is_error() && is_about_indexes(finding));
        let (tolerated, errors): (Vec<_>, Vec<_>) =
            validate::check(viewer.site.item_type(deposit.item_type)?, deposit)
                .into_iter()
                .filter(|fault| {
                    fault.is_error() && !(has_index_fault && fault.code == validate::NO_INDEX.code)
                })
                .partition(|fault| self.tolerates(fault, is_weko_table, before, deposit));
        findings.extend(errors);
        if findings.iter().any(Finding::is_error) && before.is_none_or(|item| item.doi.is_none()) {
            let (id, owner) = (entry.id.unwrap_or_default(), self.actor.require_user()?);
            let item = items::service::unsaved(&self.desk, id, owner, deposit.clone());
            let foreseen = identifiers::foresee(&viewer, &item, entry);
            findings.extend(foreseen.filter(|fault| !(has_index_fault && is_about_indexes(fault))));
        }
        Ok(tolerated)
    }

    pub(super) async fn existing(&self, entry: &Entry) -> Result<Option<Item>> {
        let Some(id) = entry.id else { return Ok(None) };
        let refused = |finding: Finding| Err(Error::refused(finding.with("id", id).at("/id")));
        let found = items::store::find(&self.desk, id).await?;
        let Some(item) = found.filter(|item| !item.is_freed()) else {
            return if self.is_migration { Ok(None) } else { refused(NOT_HERE.into()) };
        };
        // A command may not know the server's address, but the item knows where it was made.
        let mut is_same_site =
            oai_identifier(entry, id).is_none_or(|identifier| identifier == item.oai_identifier);
        if let Some(host) = entry.host.as_ref().filter(|_| !is_same_site && !self.is_migration) {
            is_same_site = origin::is_here(self.desk, host, &entry.revision, &item).await?;
        }
        let is_undone =
            self.is_migration && items::state::is_deleted_by_undo(&self.desk, &item).await?;
        match (is_same_site, self.is_migration) {
            (true, true) if is_undone => Ok(None),
            (false, true) => refused(ID_TAKEN.with("identifier", &item.oai_identifier)),
            (false, false) => refused(NOT_HERE.into()),
            _ if item.filing.deleted => refused(DELETED.into()),
            _ => self.desk.viewer(self.actor).require_editor(&item.filing).map(|_| Some(item)),
        }
    }

    /// `before` is the type of what the row changes.
    pub(super) async fn item_type<'r>(
        &self,
        row: &'r ItemRow,
        before: Option<i64>,
        findings: &mut Vec<Finding>,
    ) -> Result<(i64, Option<&'r ItemType>)> {
        let (described, is_named) = match &row.item_type {
            TypeOfRow::Known(id) => {
                return Ok((before.unwrap_or(*id), None));
            }
            TypeOfRow::Described { item_type, is_named } => (&**item_type, *is_named),
        };
        let site = self.desk.site();
        let known = match before {
            Some(id) => Some(site.item_type(id)?),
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
        let (id, news) = types::provide(self.desk, self.actor, known, described, needed).await?;
        findings.extend(news);
        if self.is_migration && known.is_none() {
            types::open_for_deposits(self.desk, self.actor, id).await?;
        }
        Ok((id, Some(described)))
    }

    async fn indexes(
        &self,
        entry: &Entry,
        basis: &Basis,
        is_new: bool,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<IndexId>> {
        let (known, mut indexes) = (&basis.deposit.indexes, Vec::new());
        for wanted in &entry.indexes {
            // An export may name an index that has been deleted since.
            if let Some(id) = wanted
                .id
                .filter(|id| known.contains(id) && self.desk.site().tree.get(*id).is_none())
            {
                indexes.push(id);
                continue;
            }
            match self.placement.find(self.desk, self.actor, wanted, findings).await {
                Ok(id) => indexes.push(id),
                Err(error) if error.is_refusal() => findings
                    .push(error.findings().last().unwrap_or(error.cause()).clone().at("/indexes")),
                Err(error) => return Err(error),
            }
        }
        if entry.indexes.is_empty() && (entry.id.is_none() || is_new) {
            indexes.extend(self.placement.fallback(self.desk, self.actor).await?);
        }
        let is_silent = entry.indexes.is_empty() && indexes.is_empty();
        if is_silent || (basis.way == Way::Beside && indexes.iter().any(|id| known.contains(id))) {
            indexes.splice(..0, known.iter().copied());
        }
        Ok(indexes)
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
    pub fn new(site: &Site, item_type: TypeOfRow, mut entry: Entry) -> Result<Self> {
        let cells = entry.id.map(|_| entry.metadata.clone()).unwrap_or_default();
        validate::tidy_metadata(item_type.of(site)?, &mut entry.metadata);
        let (blobs, columns, key, margin, recognised, hold) = Default::default();
        Ok(Self { item_type, entry, cells, blobs, columns, key, margin, recognised, hold })
    }

    pub fn heading(&self, site: &Site) -> Result<Node> {
        Ok(likeness::heading_of(self.item_type.of(site)?, &self.entry.metadata))
    }

    pub fn marks(&self, site: &Site) -> Result<Vec<Mark>> {
        let files = self.blobs.iter().filter(|blob| blob.size > 0).map(|blob| &*blob.sha256);
        likeness::marks(&self.heading(site)?, &files.collect::<Vec<_>>())
    }

    /// A simple sheet picks a type for each row, and the item that the row corrects may have another.
    fn metadata_as(&self, site: &Site, item_type: &ItemType) -> Result<Node> {
        match self.item_type {
            TypeOfRow::Known(id) if id != item_type.id => {
                let record = record::describe(site.item_type(id)?, &self.entry.metadata);
                let other = || Error::refused(OTHER_TYPE.with_text("name", &item_type.name));
                item_type.holds(&record).then(|| item_type.metadata_from(&record)).ok_or_else(other)
            }
            _ => Ok(self.entry.metadata.clone()),
        }
    }
}
