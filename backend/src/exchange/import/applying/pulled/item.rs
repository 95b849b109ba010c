//! A pulled item: its versions in turn, each as a row, and then its addresses and usage totals.

use std::sync::Arc;

use bunko_shared::bulk::{Remark, RowOutcome};
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::notices::{NoticeKind, NoticeWording};
use bunko_shared::{Finding, ItemId, Message, Node, Text, paths};

use super::redirect;
use crate::exchange::import::applying::desk::Desk;
use crate::exchange::import::applying::row_item::{Context, ItemRow};
use crate::exchange::import::applying::xml_record;
use crate::exchange::import::matching::row_keys;
use crate::exchange::import::reports::receipt::Imported;
use crate::exchange::import::steps::entry::{Entry, TypeOfRow};
use crate::exchange::import::steps::pulled::item::{PulledItem, Save, Shape, not_moved};
use crate::exchange::import::steps::unmapped::Unmapped;
use crate::exchange::import::steps::weko::types;
use crate::platform::error::{Error, Result};
use crate::reading::{covers, usage};
use crate::records::formats::weko::cells::FILE;
use crate::records::items::service::Saved;
use crate::records::items::{self, Item, selection};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

/// These speak of tables and packages. A pull has its own words, or keeps the address.
const NOT_OF_A_PULL: [&str; 2] = ["file_only_linked", "file_address_changed"];

pub const ID_NOT_KEPT: Message = Message::new(
    "item_id_not_kept",
    "ID {id} は別のアイテムが使っているため、新しい ID を付けます",
    "Another item has the id {id}, so this one gets a new id",
);
const TRIAL_RENUMBERED: Message = Message::new(
    "trial_item_renumbered",
    "ここで作ったアイテム「{title}」の ID {id} は旧サイトのアイテムが使うため、{new} に変えました",
    "The item “{title}”, which was made here, now has the id {new}, since the old site needs {id}",
);
const DEPOSIT_RENUMBERED: Message = Message::new(
    "trial_deposit_renumbered",
    "ここで始めて公開していない登録の ID {id} は旧サイトのアイテムが使うため、{new} に変えました",
    "A deposit that was begun here and not published now has the id {new}, since the old site needs {id}",
);
pub const IDENTIFIER_NOT_KEPT: Message = Message::new(
    "identifier_not_kept",
    "{value} はこのアイテムの識別子にできないため、非表示の独自項目に保存します: {cause}",
    "{value} cannot be this item's identifier, so it is kept in a hidden local field: {cause}",
);
pub const DOI_KEEPS_ITEM: Message = Message::new(
    "doi_keeps_item_public",
    "元のサイトでは公開されなくなりましたが、DOI ({doi}) があるため非公開にできず、ファイルを公開停止にします。非公開にするには、DOI を取り下げてから取り込み直してください",
    "The old site no longer shows it, but its DOI ({doi}) keeps it public, so its files are taken down. To hide it, withdraw the DOI and import again",
);
pub const ITEM_NOT_MOVED: Message =
    Message::new("item_not_moved", "{name} は移行できません", "{name} is left out");

/// None for an item that the old site hides, and that is not here.
pub async fn import(context: Context<'_>, pulled: &PulledItem) -> Result<Option<Imported>> {
    let Context { desk, actor, .. } = context;
    actor.require_administrator()?;
    let mut findings = Vec::new();
    let mut known = find(desk, &pulled.oai_identifier).await?;
    // An item that came in under another id keeps that one, so nothing gives way to it.
    if let Some((tx, id)) = desk.writing().zip(pulled.latest.entry.id)
        && known.as_ref().is_none_or(|item| item.id() == id)
        && !matches!(pulled.latest.shape, Shape::Closure)
        && let Some(new) = items::renumbering::give_way(tx, actor, id).await?
    {
        findings.push(renumbered(tx, id, new).await?.warning());
        known = find(desk, &pulled.oai_identifier).await?;
    }
    let before = known.clone().filter(|item| !item.filing.deleted);
    let guest = desk.viewer(&Actor::GUEST);
    match &before {
        None if matches!(pulled.latest.shape, Shape::Closure) => return Ok(None),
        Some(item)
            if !pulled.is_shown && item.live_doi().is_some() && guest.may_see(&item.filing) =>
        {
            return take_down(desk, actor, item).await.map(Some);
        }
        _ => {}
    }
    let (id, oai_identifier) = match known {
        Some(item) => (item.id(), item.oai_identifier),
        None => {
            (free_id(desk, &pulled.latest, &mut findings).await?, pulled.oai_identifier.clone())
        }
    };
    let mut moving = Moving { context, id, oai_identifier, now: before.clone(), findings };
    // A check stores no item, and so cannot add a version to one.
    for save in pulled.earlier.iter().filter(|_| desk.writing().is_some()) {
        moving.earlier(save).await?;
    }
    let mut imported = moving.latest(&pulled.latest).await.map_err(|error| {
        // A receipt names an item by its old id, if it had one.
        let name = pulled.latest.entry.id.is_none().then_some(&pulled.oai_identifier);
        let named = name.map(|name| ITEM_NOT_MOVED.with("name", name));
        match named.filter(|_| error.is_refusal()) {
            Some(named) => {
                Error::refused(named.clone()).because([named]).because(error.findings().cloned())
            }
            None => error,
        }
    })?;
    if let Some(tx) = desk.writing().filter(|_| before.is_some()) {
        delete_versions(tx, actor, &pulled.deleted, &mut imported).await?;
    }
    let report = &mut imported.report;
    match &before {
        None => (report.outcome, report.differences) = (RowOutcome::New, Vec::new()),
        Some(before) if before.version != imported.item.version => {
            report.outcome = RowOutcome::Changed
        }
        Some(_) => {}
    }
    report.remarks.retain(|remark| !NOT_OF_A_PULL.contains(&&*remark.finding.code));
    report.remarks.extend(moving.findings.into_iter().map(Remark::from));
    if let Some(tx) = desk.writing() {
        follow(tx, pulled, &imported.item).await?;
    }
    Ok(Some(Imported { read: before, ..imported }))
}

/// It is about the trial, and not about the row's item, which now has the trial's old id.
async fn renumbered(tx: &WriteTx<'_>, id: ItemId, new: ItemId) -> Result<Finding> {
    let Some(trial) = items::store::find(tx, new).await? else {
        return Ok(DEPOSIT_RENUMBERED.with("id", id).with("new", new));
    };
    let title = items::summary::title(&tx.site(), &trial)?.titles;
    Ok(TRIAL_RENUMBERED.with("id", id).with("new", new).with_text("title", &title).about(new))
}

/// Deleted or not. The site renames an identifier that has a local host, so the old one is a key.
async fn find(desk: Desk<'_>, oai_identifier: &str) -> Result<Option<Item>> {
    if let Some(item) = row_keys::pulled(&desk, oai_identifier).await? {
        return Ok(Some(item));
    }
    let named = selection::with_oai_identifier(oai_identifier);
    match selection::ids(&desk, named).await?.pop() {
        Some(id) => items::store::find(&desk, id).await,
        None => Ok(None),
    }
}

/// WEKO's id is in every address and DOI, so it is kept or refused. A record's is kept if it is free.
async fn free_id(desk: Desk<'_>, save: &Save, findings: &mut Vec<Finding>) -> Result<ItemId> {
    if let Some(id) = save.entry.id {
        let is_foreseen = matches!(desk, Desk::Check(check) if check.items.borrow().contains(&id));
        if matches!(save.shape, Shape::Stored(_))
            || !is_foreseen && items::store::find(&desk, id).await?.is_none_or(|own| own.is_freed())
        {
            return Ok(id);
        }
        findings.push(ID_NOT_KEPT.with("id", id).warning());
    }
    desk.next_id(items::store::COUNTER).await.map(ItemId)
}

/// Withdrawing a DOI cannot be undone, so that is left to staff.
async fn take_down(desk: Desk<'_>, actor: &Actor, before: &Item) -> Result<Imported> {
    let (mut item, changed) = (before.clone(), !before.is_taken_down());
    if let Some(tx) = desk.writing().filter(|_| changed) {
        let notice =
            Text::new("この資料は現在公開していません。", "This work is not available at present.");
        let wording = Some(NoticeWording { notice });
        item = items::service::set_notice(tx, actor, before, NoticeKind::Takedown, wording).await?;
    }
    let doi = before.live_doi().map_or("", |doi| &doi.value);
    let warnings = vec![DOI_KEEPS_ITEM.with("doi", doi).warning()];
    Ok(Imported::new(&desk.site(), Some(before), Saved { item, changed, warnings }))
}

/// What the old site has deleted must not stay open here. The present version is never taken.
async fn delete_versions(
    tx: &WriteTx<'_>,
    actor: &Actor,
    numbers: &[i32],
    imported: &mut Imported,
) -> Result<()> {
    for &number in numbers {
        let item = &imported.item;
        if number < item.version.number
            && items::store::find_version(tx, item.id(), number).await?.is_some()
        {
            imported.item = items::service::delete_version(tx, actor, item, number).await?;
            imported.report.outcome = RowOutcome::Changed;
        }
    }
    Ok(())
}

async fn follow(tx: &WriteTx<'_>, pulled: &PulledItem, item: &Item) -> Result<()> {
    let id = item.id();
    row_keys::remember_pulled(tx, &pulled.oai_identifier, id).await?;
    let saves = pulled.earlier.iter().map(|save| (save, save.number));
    for (save, number) in saves.chain([(&pulled.latest, None)]) {
        let page = number.map_or_else(|| paths::item(id), |number| paths::item_version(id, number));
        for address in &save.page_addresses {
            redirect(tx, address, &page).await?;
        }
        // Of two files with one address, the first had it.
        for (address, name) in save.file_addresses.iter().rev() {
            let mut files = save.entry.files.iter().flatten();
            if files.any(|wanted| wanted.file.name == *name && !wanted.path.is_empty()) {
                let path = paths::file(id, number, name);
                redirect(tx, address, &path).await?;
                if let Some((plain, _)) = address.split_once("?sequence=") {
                    redirect(tx, plain, &path).await?;
                }
            }
        }
    }
    for sha256 in &pulled.covered {
        covers::note_covered(tx, sha256).await?;
    }
    match pulled.usage {
        Some((views, downloads)) => usage::add_opening_totals(tx, id, views, downloads).await,
        None => Ok(()),
    }
}

struct Moving<'a> {
    context: Context<'a>,
    id: ItemId,
    oai_identifier: String,
    /// The item after the saves so far.
    now: Option<Item>,
    findings: Vec<Finding>,
}

impl Moving<'_> {
    async fn earlier(&mut self, save: &Save) -> Result<()> {
        // The latest version here is written again: an earlier pull may have seen it unfinished,
        // or have missed the versions and taken the last for it.
        if self.now.as_ref().is_some_and(|item| Some(item.version.number) > save.number) {
            return Ok(());
        }
        match self.attempt(save, save.entry.clone()).await {
            Ok(imported) => self.now = Some(imported.item),
            Err(error) if error.is_refusal() => {
                self.findings.push(not_moved(save.number.unwrap_or_default(), cause(&error)));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// A DOI or Handle that cannot be taken over, as a private item's, must not cost the item.
    async fn latest(&mut self, save: &Save) -> Result<Imported> {
        let refusal = match self.attempt(save, save.entry.clone()).await {
            Err(error) if error.is_refusal() => error,
            done => return done,
        };
        for lacks in [[true, false], [false, true], [true, true]] {
            let mut entry = save.entry.clone();
            let both = [("DOI", &mut entry.doi), ("Handle", &mut entry.handle)].into_iter();
            let left_out =
                both.zip(lacks).filter_map(|(one, is_left_out)| is_left_out.then_some(one));
            let left_out = Vec::from_iter(left_out.map(|(kind, value)| Unmapped {
                label: Text::new(format!("移行元の {kind}"), format!("{kind} at the old site")),
                text: std::mem::take(value),
            }));
            if left_out.iter().any(|value| value.text.is_empty()) {
                continue;
            }
            entry.agency = entry.agency.filter(|_| !entry.doi.is_empty());
            entry.unmapped.extend(left_out.iter().cloned());
            match self.attempt(save, entry).await {
                Ok(imported) => {
                    self.findings.extend(left_out.iter().map(|value| {
                        let told = IDENTIFIER_NOT_KEPT.with("value", &value.text);
                        told.with_text("cause", &cause(&refusal).message).warning()
                    }));
                    return Ok(imported);
                }
                Err(error) if error.is_refusal() => {}
                Err(error) => return Err(error),
            }
        }
        Err(refusal)
    }

    async fn attempt(&self, save: &Save, entry: Entry) -> Result<Imported> {
        self.context.desk.attempt(Box::pin(self.put(save, entry))).await
    }

    async fn put(&self, save: &Save, mut entry: Entry) -> Result<Imported> {
        let Context { desk, actor, .. } = self.context;
        (entry.id, entry.oai_identifier) = (Some(self.id), Some(self.oai_identifier.clone()));
        let numbering = desk.writing().zip(save.number);
        if let Some(((tx, number), item)) = numbering.zip(self.now.as_ref())
            && item.version.number < number
        {
            items::service::begin_version(tx, actor, item, number).await?;
        }
        let (item_type, layout) = match &save.shape {
            Shape::Stored(layout) => (layout.item_type.clone(), Some(&**layout)),
            Shape::Record => (TypeOfRow::Known(self.spread(&mut entry).await?), None),
            // It describes no field, and so changes none.
            Shape::Closure => {
                (TypeOfRow::Described { item_type: Arc::default(), is_named: false }, None)
            }
        };
        let row =
            ItemRow { blobs: save.blobs.clone(), ..ItemRow::new(&desk.site(), item_type, entry)? };
        let mut imported = Context { layout, ..self.context }.import(&row).await?;
        if let Some((tx, number)) = numbering
            && self.now.is_none()
            && imported.item.version.number < number
        {
            items::service::number_first_version(tx, &mut imported.item, number).await?;
        }
        Ok(imported)
    }

    /// Spreads a record over the fields of the type that suits it, and gives that type.
    async fn spread(&self, entry: &mut Entry) -> Result<i64> {
        let Context { desk, actor, .. } = self.context;
        let mut whole = entry.metadata.clone();
        if entry.files.iter().flatten().any(|wanted| wanted.path.is_empty()) {
            whole.push(FILE, Node::default());
        }
        let site = desk.site();
        let suited = match &self.now {
            Some(item) => site.item_type(item.version.item_type)?,
            None => xml_record::item_type_for(&site, &whole, None)?,
        };
        // An item keeps its type, so the type gains what the record has gained.
        let lacking = whole.children().filter(|(element, _)| suited.field_for(element).is_none());
        let added = lacking.filter_map(|(element, _)| suited.new_field(element));
        let fields = added.map(|field| Field { folded: true, ..field }).collect();
        let wanted = ItemType { fields, ..ItemType::default() };
        let (id, news) = types::provide(desk, actor, Some(suited), &wanted, |_| true).await?;
        entry.findings.extend(news);
        let site = desk.site();
        let item_type = site.item_type(id)?;
        entry.metadata = item_type.metadata_from(&entry.metadata);
        let links = entry.files.iter_mut().flatten().filter_map(|wanted| wanted.link.as_mut());
        for ((field, _), own) in links.zip(item_type.field_for(FILE).into_iter().cycle()) {
            field.clone_from(&own.id);
        }
        Ok(id)
    }
}

fn cause(error: &Error) -> &Finding {
    error.errors().first().unwrap_or(error.cause())
}
