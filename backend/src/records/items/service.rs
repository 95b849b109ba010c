//! Every change to an item. The workflow, the API and imports all come through here, and so all
//! meet the same validation and the DOI invariant.

use actix_web::http::StatusCode;
use bunko_shared::files::ItemFile;
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::items::{Deposit, ItemChange, VersionMode};
use bunko_shared::{Finding, IndexId, ItemId, Message, Node, UserId, validate};

pub use super::filings::check_indexes;
use super::filings::{beyond_reach, keep_foreign};
use super::{Hold, Item, Version, earlier, follow, hold, store, tombstones};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::identifiers::invariant;
use crate::records::migrated::Migrated;
use crate::records::{files, workflow};
use crate::site::audit;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::{Actor, Filing, Viewer};

const NO_SUCH_TYPE: Message = Message::new(
    "no_such_item_type",
    "アイテムタイプ {id} はありません",
    "There is no item type {id}",
);
const ID_TAKEN: Message = Message::new(
    "item_id_taken",
    "ID {id} のアイテムは既にあります",
    "There is already an item with the id {id}",
);
const REFILING_IS_AN_EDIT: Message = Message::new(
    "needs_workflow",
    "インデックスの変更はアイテムの編集にあたります。「編集」からワークフローで変更してください",
    "Changing an item's indexes is an edit. Start one, and it goes through the workflow",
);
const FILED_ELSEWHERE: Message = Message::new(
    "filed_elsewhere",
    "このアイテムは担当外のインデックスにも登録されているため、削除できません。担当のインデックスから外すか、リポジトリ管理者に依頼してください",
    "The item is also filed outside your community, so you cannot delete it. Take it out of your indexes, or ask a repository administrator",
);
const TYPE_WOULD_SHOW: Message = Message::new(
    "hidden_value_shown",
    "「{field}」の非表示の値が、新しいアイテムタイプでは表示されます。先に値を削除するか、新しいアイテムタイプでも非表示にしてください",
    "The new item type would show what is hidden in “{field}”. Remove the value first, or hide it in that type too",
);
const ONLY_VERSION: Message = Message::new(
    "only_version",
    "唯一のバージョンは削除できません。アイテムを削除してください",
    "The only version cannot be deleted. Delete the item instead",
);

/// The way by which a change arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// Staff, through the API or an import.
    Direct,
    /// An activity, whose steps have already authorised it and attached its files.
    Workflow { submitter: UserId },
    /// As `Direct`, but invalid values are kept and come back as warnings.
    Lenient,
    /// As `Lenient`, and nothing outside is called.
    Migration,
}

impl Channel {
    fn is_workflow(self) -> bool {
        matches!(self, Self::Workflow { .. })
    }

    pub fn lenient(self) -> Self {
        if self == Self::Migration { self } else { Self::Lenient }
    }
}

pub struct NewItem {
    pub deposit: Deposit,
    pub channel: Channel,
    /// By default the next free one.
    pub id: Option<ItemId>,
    /// By default the actor.
    pub owner: Option<UserId>,
    pub proxy: Option<UserId>,
    /// By default made from the host name and the id.
    pub oai_identifier: Option<String>,
}

impl NewItem {
    pub fn new(deposit: Deposit, channel: Channel) -> Self {
        Self { deposit, channel, id: None, owner: None, proxy: None, oai_identifier: None }
    }
}

pub struct Saved {
    pub item: Item,
    /// False when the item already was as asked. Nothing is written then.
    pub changed: bool,
    pub warnings: Vec<Finding>,
}

/// Refuses as [`create`] would, and gives the depositor and the warnings. `brought` are files that
/// are not uploaded yet.
pub async fn admit(
    tx: &ReadTx<'_>,
    actor: &Actor,
    new: &mut NewItem,
    brought: &[ItemFile],
) -> Result<(UserId, Vec<Finding>)> {
    let user = authorise(&tx.viewer(actor), new.channel, &new.deposit.indexes)?;
    let warnings = prepare(tx, actor, &mut new.deposit, None, brought, new.channel).await?;
    if let Some(id) = new.id {
        if !new.channel.is_workflow() {
            workflow::require_id_unclaimed(tx, id).await?;
        }
        if store::find(tx, id).await?.is_some() {
            return Err(Error::conflict(ID_TAKEN.with("id", id)));
        }
    }
    Ok((user, warnings))
}

pub async fn create(tx: &WriteTx<'_>, actor: &Actor, mut new: NewItem) -> Result<Saved> {
    let (user, warnings) = admit(tx, actor, &mut new, &[]).await?;
    let NewItem { deposit, channel, .. } = new;
    let id = match new.id {
        Some(id) => tx.raise_counter(store::COUNTER, id.0).await.map(|()| id)?,
        None => ItemId(tx.next_id(store::COUNTER).await?),
    };
    let mut item = unsaved(tx, id, new.owner.unwrap_or(user), deposit);
    item.filing.proxy = new.proxy;
    item.oai_identifier = tx.site().oai_identifier(id, new.oai_identifier.as_deref())?;
    item.hold = hold::of_new(&asker(tx, actor, channel).await?, &item);
    store::insert(tx, &item, user).await?;
    if channel.is_workflow() {
        // Its activity may have taken identifiers under this id already.
        item = store::get(tx, id).await?;
    }
    if channel == Channel::Migration {
        Migrated::Item(id).note(tx).await?;
    }
    follow::edit(tx, &item, true, channel != Channel::Migration).await?;
    log(tx, actor, &item, "item.create", channel).await?;
    Ok(Saved { item, changed: true, warnings })
}

/// Staff's deposit with no workflow. An import instead settles the item's identifiers itself.
pub async fn deposit(tx: &WriteTx<'_>, actor: &Actor, deposit: Deposit) -> Result<Item> {
    let item = create(tx, actor, NewItem::new(deposit, Channel::Direct)).await?.item;
    follow::direct_deposit(tx, item.id()).await?;
    Ok(item)
}

/// The item that a deposit would make, for checks that come before it is stored.
pub fn unsaved(tx: &ReadTx<'_>, id: ItemId, owner: UserId, deposit: Deposit) -> Item {
    let Deposit { item_type, metadata, files, mut indexes, publish_date, public, researchmap } =
        deposit;
    indexes.sort_unstable();
    Item {
        filing: Filing {
            id,
            owner,
            proxy: None,
            public,
            publish_date: publish_date.unwrap_or(tx.today),
            deleted: false,
            indexes,
        },
        revision: tx.revision,
        updated_at: tx.now,
        oai_identifier: String::new(),
        latest_version: 1,
        version: Version { number: 1, item_type, metadata, files },
        doi: None,
        handle: None,
        hold: Hold::default(),
        researchmap,
    }
}

/// The item as an edit would leave it.
pub fn edited(tx: &ReadTx<'_>, before: &Item, mut deposit: Deposit) -> Item {
    deposit.publish_date.get_or_insert(before.filing.publish_date);
    let Item { filing, version, researchmap, .. } =
        unsaved(tx, before.id(), before.filing.owner, deposit);
    Item {
        filing: Filing { proxy: before.filing.proxy, ..filing },
        version: Version { number: before.version.number, ..version },
        researchmap,
        ..before.clone()
    }
}

/// Replaces what was deposited. `before` must have been read in this transaction.
pub async fn update(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    deposit: Deposit,
    mode: VersionMode,
    channel: Channel,
) -> Result<Saved> {
    let decided = decide_update(tx, actor, before, deposit, &[], mode, channel).await?;
    write(tx, actor, before, decided, "item.update", channel).await
}

/// What [`update`] would give.
pub async fn decide_update(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    mut deposit: Deposit,
    brought: &[ItemFile],
    mode: VersionMode,
    channel: Channel,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    if before.filing.deleted || (!channel.is_workflow() && !viewer.may_see(&before.filing)) {
        return Err(Error::not_found());
    }
    authorise(&viewer, channel, &before.filing.indexes)?;
    let asker = asker(tx, actor, channel).await?;
    let is_own_edit = channel.is_workflow() && asker.is_depositor_of(&before.filing);
    if asker.is_staff_for(&before.filing.indexes) && !is_own_edit {
        keep_foreign(&asker, &mut deposit.indexes, &before.filing.indexes);
    }
    let mut warnings =
        prepare(tx, actor, &mut deposit, Some(&before.deposit()), brought, channel).await?;
    Error::unless_valid(shown_by_retyping(&viewer, &before.version, &deposit)?)?;
    let mut item = edited(tx, before, deposit);
    if mode == VersionMode::Upgrade && item.version != before.version {
        item.version.number = store::next_version_number(tx, item.id()).await?;
        item.latest_version = item.version.number;
    }
    let mut saved = judge_for(tx, actor, &asker, before, item)?;
    saved.warnings.append(&mut warnings);
    Ok(saved)
}

/// Publishes, hides, redates or refiles an item. Its metadata is not judged again.
pub async fn change(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    change: ItemChange,
) -> Result<Saved> {
    let decided = decide_change(tx, actor, before, change).await?;
    write(tx, actor, before, decided, "item.change", Channel::Direct).await
}

/// What [`change`] would give.
pub async fn decide_change(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    change: ItemChange,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&before.filing)?;
    let mut item = before.clone();
    item.filing.public = change.public.unwrap_or(item.filing.public);
    item.filing.publish_date = change.publish_date.unwrap_or(item.filing.publish_date);
    if hold::can_be_placed_by(&viewer, &before.filing) {
        item.hold.place(&change, tx.today);
    }
    if let Some(indexes) = change.indexes {
        item.filing.indexes = refiled(&viewer, &before.filing.indexes, indexes)?;
    }
    Error::unless_valid(Vec::from_iter(validate::day(change.publish_date, "/publish_date")))?;
    if item.filing.public && item.filing.indexes.is_empty() {
        return Err(Error::refused(validate::NO_INDEX.at("/indexes")));
    }
    judge(tx, actor, before, item)
}

fn refiled(viewer: &Viewer, before: &[IndexId], mut asked: Vec<IndexId>) -> Result<Vec<IndexId>> {
    let is_staff = viewer.is_staff_for(before);
    if is_staff {
        Error::unless_valid(check_indexes(viewer, &asked, before))?;
        Error::unless_valid(beyond_reach(viewer, &asked, before))?;
        keep_foreign(viewer, &mut asked, before);
    }
    asked.sort_unstable();
    asked.dedup();
    if !is_staff && asked != before {
        return Err(Error::new(StatusCode::FORBIDDEN, REFILING_IS_AN_EDIT.at("/indexes")));
    }
    Ok(asked)
}

/// Stores metadata in which only author links and names differ. The rest is not judged again.
pub async fn relink(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    metadata: Node,
) -> Result<Saved> {
    let decided = decide_relink(tx, actor, before, metadata)?;
    write(tx, actor, before, decided, "item.relink", Channel::Direct).await
}

/// What [`relink`] would give.
pub fn decide_relink(
    tx: &ReadTx<'_>,
    actor: &Actor,
    before: &Item,
    metadata: Node,
) -> Result<Saved> {
    tx.viewer(actor).require_editor(&before.filing)?;
    let mut item = before.clone();
    item.version.metadata = metadata;
    judge(tx, actor, before, item)
}

/// The item keeps its rows and files, so that it can be restored.
pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, before: &Item) -> Result<()> {
    let decided = decide_delete(tx, actor, before)?;
    write(tx, actor, before, decided, "item.delete", Channel::Direct).await?;
    tombstones::raise(tx, &[&before.filing]).await
}

/// Refuses as [`delete`] would.
pub fn decide_delete(tx: &ReadTx<'_>, actor: &Actor, before: &Item) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    viewer.require_editor(&before.filing)?;
    if !viewer.may_delete(&before.filing) {
        return Err(Error::new(StatusCode::FORBIDDEN, FILED_ELSEWHERE));
    }
    let mut item = before.clone();
    item.filing.deleted = true;
    judge(tx, actor, before, item)
}

/// Deleting the latest makes the one before it current, if that meets what a DOI requires.
pub async fn delete_version(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    number: i32,
) -> Result<Item> {
    tx.viewer(actor).require_editor(&before.filing)?;
    let (id, mut item) = (before.id(), before.clone());
    let numbers: Vec<i32> = store::versions(tx, id).await?.iter().map(|row| row.number).collect();
    if !numbers.contains(&number) {
        return Err(Error::not_found());
    }
    let latest = numbers
        .into_iter()
        .find(|other| *other != number)
        .ok_or_else(|| Error::conflict(ONLY_VERSION))?;
    if latest != before.latest_version {
        let version = earlier::version(tx, id, latest, tx.today).await?;
        (item.version, item.latest_version) = (version, latest);
        item = save(tx, actor, before, item, "item.update", Channel::Direct).await?.item;
    }
    store::delete_version(tx, id, number).await?;
    audit::record(tx, actor, "item.delete_version", format!("item:{id}"), &number.to_string())
        .await?;
    Ok(item)
}

/// Gives the item another OAI identifier, unless that is taken. It is no edit, so the revision stays.
pub async fn rename_in_oai(tx: &WriteTx<'_>, item: &Item, identifier: &str) -> Result<()> {
    if store::set_oai_identifier(tx, item.id(), identifier).await? {
        follow::record(tx, item).await?;
    }
    Ok(())
}

/// Tells search and harvesters that the item's record changed although its own rows did not.
pub async fn touch(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    store::touch(tx, item).await?;
    follow::record(tx, item).await
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    item: Item,
    action: &str,
    channel: Channel,
) -> Result<Saved> {
    write(tx, actor, before, judge(tx, actor, before, item)?, action, channel).await
}

fn judge(tx: &ReadTx<'_>, actor: &Actor, before: &Item, item: Item) -> Result<Saved> {
    judge_for(tx, actor, &tx.viewer(actor), before, item)
}

/// The last word on any edit: whether it changes anything, and whether staff's hold and other
/// features allow it.
fn judge_for(
    tx: &ReadTx<'_>,
    actor: &Actor,
    asker: &Viewer,
    before: &Item,
    mut item: Item,
) -> Result<Saved> {
    let viewer = tx.viewer(actor);
    item.hold = hold::after_edit(&viewer, asker, before, &item)?;
    if item.filing == before.filing
        && item.hold == before.hold
        && item.version == before.version
        && item.researchmap == before.researchmap
    {
        return Ok(Saved { item, changed: false, warnings: Vec::new() });
    }
    let warnings = invariant::check_edit(&viewer, before, &item)?;
    (item.revision, item.updated_at) = (tx.revision, tx.now);
    Ok(Saved { item, changed: true, warnings })
}

async fn write(
    tx: &WriteTx<'_>,
    actor: &Actor,
    before: &Item,
    decided: Saved,
    action: &str,
    channel: Channel,
) -> Result<Saved> {
    if decided.changed {
        store::update(tx, before, &decided.item, actor.require_user()?).await?;
        follow::edit(tx, &decided.item, false, channel != Channel::Migration).await?;
        log(tx, actor, &decided.item, action, channel).await?;
    }
    Ok(decided)
}

/// Whose change it is. In a workflow the actor only does the last step of someone's draft.
async fn asker(tx: &ReadTx<'_>, actor: &Actor, channel: Channel) -> Result<Viewer> {
    if let Channel::Workflow { submitter } = channel {
        return Ok(tx.viewer(&users::get(tx, submitter).await?.actor()?));
    }
    Ok(tx.viewer(actor))
}

/// Values keep their field ids when an item changes its type, and the new type may not hide them.
fn shown_by_retyping(viewer: &Viewer, before: &Version, after: &Deposit) -> Result<Vec<Finding>> {
    let (old_type, new_type) =
        (viewer.site.item_type(before.item_type)?, item_type_of(viewer, after)?);
    let is_shown = |old: &&Field| {
        let Some(new) = new_type.field(&old.id).filter(|new| !new.hidden) else { return false };
        let opens = |part: &String| !new.hidden_parts.contains(part);
        let has_secret = |value: &Node| {
            old.hidden
                || old.hidden_parts.iter().any(|part| opens(part) && !value.all(part).is_empty())
        };
        let kept = after.metadata.all(&old.id);
        before.metadata.all(&old.id).iter().any(|value| has_secret(value) && kept.contains(value))
    };
    let fault =
        |field: &Field| TYPE_WOULD_SHOW.with_text("field", &field.label).at(field.pointer());
    Ok(old_type.fields.iter().filter(is_shown).map(fault).collect())
}

async fn log(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    action: &str,
    channel: Channel,
) -> Result<()> {
    let detail = if channel == Channel::Migration { "migration" } else { "" };
    audit::record(tx, actor, action, format!("item:{}", item.id()), detail).await
}

/// Without a workflow, and so without approval, only staff deposit.
fn authorise(viewer: &Viewer, channel: Channel, indexes: &[IndexId]) -> Result<UserId> {
    viewer.actor.require(channel.is_workflow() || viewer.is_staff_for(indexes))
}

pub fn item_type_of<'a>(viewer: &'a Viewer, deposit: &Deposit) -> Result<&'a ItemType> {
    let item_type = viewer.site.item_types.get(&deposit.item_type);
    item_type
        .ok_or_else(|| Error::refused(NO_SUCH_TYPE.with("id", deposit.item_type).at("/item_type")))
}

/// Tidies and validates a deposit, and gives its warnings.
async fn prepare(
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
    if matches!(channel, Channel::Lenient | Channel::Migration) {
        let is_about_metadata = |finding: &Finding| {
            finding.pointer.as_deref().is_some_and(|pointer| pointer.starts_with("/metadata"))
        };
        findings = findings
            .into_iter()
            .map(|finding| if is_about_metadata(&finding) { finding.warning() } else { finding })
            .collect();
    }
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
