//! Takes the steps of a pulled site.

mod index;
pub mod item;
pub mod memory;
mod site;
pub mod trial_indexes;

use bunko_shared::authors::AuthorDetails;
use bunko_shared::authors::identifiers::WEKO;
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::{Finding, Text};

use self::memory::{Part, Verdict};
use super::row_item::Context;
use crate::app::App;
use crate::exchange::import::steps::pulled::{Piece, names, not_moved};
use crate::exchange::import::steps::weko::types;
use crate::platform::error::Result;
use crate::records::items::service::Channel;
use crate::records::{authors, redirects};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

/// Any piece but an item. Tells what there is to say of it.
pub async fn apply(app: &App, context: Context<'_>, piece: &Piece<'_>) -> Result<Vec<Finding>> {
    let Context { desk, actor, .. } = context;
    actor.require_administrator()?;
    let tx = match (piece, desk.writing()) {
        (Piece::ItemType(described, mapped), _) => {
            return item_type(context, described, mapped).await;
        }
        (Piece::Index(branch, addresses), _) => {
            return index::add(context, branch, addresses).await;
        }
        (_, Some(tx)) => tx,
        // No row depends on the rest, so a check passes over it.
        (_, None) => return Ok(Vec::new()),
    };
    let name = name_of(tx, piece);
    let written = tx.attempt(Box::pin(async {
        match piece {
            Piece::Author(id, details) => author(tx, actor, *id, details).await,
            Piece::Children(parent, ids) => {
                index::order_children(tx, actor, *parent, ids, &name).await
            }
            Piece::ItemOrder(id, items) => index::order_items(tx, actor, *id, items, &name).await,
            Piece::Journal(id, journal) => index::journal(tx, actor, *id, journal, &name).await,
            Piece::Thumbnail(id, png) => index::thumbnail(tx, actor, *id, png, &name).await,
            Piece::Identity(pulled) => site::identity(tx, actor, &pulled.folder.manifest).await,
            Piece::Logo(logo) => site::picture(tx, actor, logo, &name).await,
            Piece::Favicon(icon) => site::picture(tx, actor, icon, &name).await,
            Piece::Asset(asset, blob, is_logo) => {
                site::asset(tx, actor, asset, blob, *is_logo).await
            }
            Piece::Writing(pulled, writing) => {
                site::Writer { app, tx, actor, name: &name }.write(pulled, writing).await
            }
            Piece::ItemType(..) | Piece::Index(..) | Piece::Item(_) => Ok(Vec::new()),
        }
    }));
    match written.await {
        Err(error) if error.is_refusal() => {
            Ok(vec![not_moved(&name, error.findings().last().unwrap_or(error.cause()))])
        }
        written => written,
    }
}

/// How a warning names it.
fn name_of(tx: &WriteTx<'_>, piece: &Piece<'_>) -> Text {
    let of_index = |id, part| match tx.site().tree.get(id) {
        Some(index) => names::of_index(&index.name, part),
        None => Text::from(part),
    };
    match piece {
        Piece::Author(id, _) => names::as_it_is(&format!("WEKO ID {id}")),
        Piece::Children(id, _) => of_index(*id, names::INDEX_ORDER),
        Piece::ItemOrder(id, _) => of_index(*id, names::ITEM_ORDER),
        Piece::Journal(id, _) => of_index(*id, names::JOURNAL),
        Piece::Thumbnail(id, _) => of_index(*id, names::THUMBNAIL),
        Piece::Logo(_) => names::LOGO.into(),
        Piece::Favicon(_) => names::FAVICON.into(),
        Piece::Asset(asset, ..) => names::as_it_is(&asset.address),
        Piece::Writing(_, writing) if writing.title.is_empty() => names::as_it_is(&writing.key),
        Piece::Writing(_, writing) => writing.title.clone(),
        _ => names::IDENTITY.into(),
    }
}

async fn item_type(
    Context { desk, actor, .. }: Context<'_>,
    described: &ItemType,
    mapped: &[String],
) -> Result<Vec<Finding>> {
    let (site, mut wanted) = (desk.site(), described.clone());
    let known = types::find(&site, described, true);
    // These get ids of our own. Under WEKO's, an export could fill in a field that WEKO hid.
    let unused = mapped.iter().map(String::as_str).chain(["dc:title", "dc:type"]);
    for element in unused.filter(|_| known.is_none()) {
        let is_there = wanted.field_for(element).is_some()
            || wanted.fields.iter().any(|field| field.property == element);
        if !is_there && let Some(field) = wanted.new_field(element) {
            wanted.fields.push(Field { folded: true, required: false, ..field });
        }
    }
    let (id, news) = types::provide(desk, actor, known, &wanted, |_| true).await?;
    if known.is_none() {
        types::open_for_deposits(desk, actor, id).await?;
    }
    Ok(Vec::from_iter(news))
}

/// Only if the site lacks the author. WEKO's author table, and staff, know better than an item.
async fn author(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    details: &AuthorDetails,
) -> Result<Vec<Finding>> {
    let key = authors::keys::of_identifier(WEKO, &id.to_string()).unwrap_or_default();
    if authors::store::find(tx, id).await?.is_some()
        || !authors::store::with_key(tx, &key).await?.is_empty()
    {
        return Ok(Vec::new());
    }
    let part = Part::open(tx, "author", &id.to_string(), &()).await?;
    if part.verdict(&(), true)? == Verdict::Write {
        let mut details = details.clone();
        // Its faults are those of the item's own values, and are told there.
        authors::service::check(tx, &mut details)?;
        authors::service::create(tx, actor, Some(id), details, Channel::Migration).await?;
        part.remember(tx, Some(id), &()).await?;
    }
    Ok(Vec::new())
}

/// Makes an old address lead to `path`, unless it is that path already or cannot be stored.
async fn redirect(tx: &WriteTx<'_>, address: &str, path: &str) -> Result<()> {
    if address == path || redirects::store::decide(&tx.site(), address, path).is_err() {
        return Ok(());
    }
    redirects::store::save(tx, address, path).await
}
