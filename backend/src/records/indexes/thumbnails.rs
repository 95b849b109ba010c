//! An index's picture.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::IndexId;
use bunko_shared::indexes::Index;
use sea_orm::EntityTrait;

use super::entities::thumbnail;
use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::records::indexes::state::Recording;
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const MAX_NAME_CHARACTERS: usize = 255;

/// Sets the thumbnail, given as the upload's name and the PNG, or removes it.
pub async fn set(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    thumbnail: Option<(&str, &[u8])>,
    expected: Option<i64>,
) -> Result<Index> {
    let mut index = service::changeable(&tx.viewer(actor), id, expected)?.clone();
    let recording = Recording::begin(tx, actor, &index, []).await?;
    thumbnail::Entity::delete_by_id(id.0).exec(tx.conn()).await?;
    (index.thumbnail, index.revision) = (None, tx.revision);
    if let Some((name, png)) = thumbnail {
        tx.upsert(thumbnail::Model { index_id: id.0, png_base64: BASE64_STANDARD.encode(png) })
            .await?;
        index.thumbnail =
            Some(name.chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARACTERS).collect());
    }
    store::write(tx, vec![index.clone()], &[]).await?;
    recording.log(tx, actor, "index.thumbnail", "").await?;
    Ok(index)
}

pub async fn png(conn: &Conn, id: IndexId) -> Result<Vec<u8>> {
    let row = thumbnail::Entity::find_by_id(id.0).one(conn).await?.ok_or_else(Error::not_found)?;
    BASE64_STANDARD.decode(row.png_base64).map_err(Error::internal)
}

pub(super) async fn copy(tx: &WriteTx<'_>, from: IndexId, to: IndexId) -> Result<()> {
    match thumbnail::Entity::find_by_id(from.0).one(tx.conn()).await? {
        Some(row) => tx.upsert(thumbnail::Model { index_id: to.0, ..row }).await,
        None => Ok(()),
    }
}
