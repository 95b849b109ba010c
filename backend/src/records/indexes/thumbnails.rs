//! An index's picture.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::IndexId;
use bunko_shared::indexes::Index;

use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::site::audit;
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
    tx.run("DELETE FROM index_thumbnails WHERE index_id = $1", [id.0.into()]).await?;
    (index.thumbnail, index.revision) = (None, tx.revision);
    if let Some((name, png)) = thumbnail {
        let sql = "INSERT INTO index_thumbnails (index_id, png_base64) VALUES ($1, $2)";
        tx.run(sql, [id.0.into(), BASE64_STANDARD.encode(png).into()]).await?;
        index.thumbnail =
            Some(name.chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARACTERS).collect());
    }
    store::write(tx, vec![index.clone()], &[]).await?;
    audit::record(tx, actor, "index.thumbnail", format!("index:{id}"), "").await?;
    Ok(index)
}

pub async fn png(conn: &Conn, id: IndexId) -> Result<Vec<u8>> {
    let sql = "SELECT png_base64 FROM index_thumbnails WHERE index_id = $1";
    let stored: String =
        conn.column(sql, [id.0.into()]).await?.pop().ok_or_else(Error::not_found)?;
    BASE64_STANDARD.decode(stored).map_err(Error::internal)
}

pub(super) async fn copy(tx: &WriteTx<'_>, from: IndexId, to: IndexId) -> Result<()> {
    let sql = "INSERT INTO index_thumbnails (index_id, png_base64) \
               SELECT $2, png_base64 FROM index_thumbnails WHERE index_id = $1";
    tx.run(sql, [from.0.into(), to.0.into()]).await.map(drop)
}
