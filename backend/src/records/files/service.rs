//! From stored bytes to a file of an item.

use bunko_shared::files::{ItemFile, Upload};
use bunko_shared::{Message, UserId};
use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryTrait, SelectExt};

use super::entities::upload;
use crate::platform::error::{Error, Result};
use crate::platform::storage::Blob;
use crate::site::db::{Conn, ReadTx, WriteTx};
use crate::site::policy::Actor;

const NOT_UPLOADED: Message = Message::new(
    "file_not_uploaded",
    "「{name}」のアップロードが見つかりません。もう一度アップロードしてください",
    "The upload of “{name}” was not found. Upload it again",
);

/// Notes that the user has these bytes, which lets them name the checksum in a deposit.
pub async fn record_upload(tx: &WriteTx<'_>, user: UserId, blob: &Blob) -> Result<Upload> {
    let row = upload::Model {
        sha256: blob.sha256.clone(),
        user_id: user.0,
        size: blob.size as i64,
        sniffed_type: blob.sniffed_type.clone(),
        published: false,
        created_at: tx.timestamp(),
    };
    // Bytes that are uploaded again stay published, and start a new grace period.
    let renew = OnConflict::columns([upload::Column::Sha256, upload::Column::UserId])
        .update_column(upload::Column::CreatedAt)
        .to_owned();
    let insert = upload::Entity::insert(row.into_active_model()).on_conflict(renew);
    insert.exec_without_returning(tx.conn()).await?;
    Ok(Upload { sha256: blob.sha256.clone(), size: blob.size })
}

pub async fn find_upload(conn: &Conn, user: UserId, sha256: &str) -> Result<Option<Upload>> {
    let row = upload::Entity::find_by_id((sha256.to_owned(), user.0)).one(conn).await?;
    Ok(row.map(|row| Upload { sha256: row.sha256, size: row.size as u64 }))
}

/// By any user.
pub async fn was_uploaded(conn: &Conn, sha256: &str) -> Result<bool> {
    Ok(upload::Entity::find().filter(upload::Column::Sha256.eq(sha256)).exists(conn).await?)
}

/// Takes an item's files off their uploaders' quotas.
pub async fn mark_published(tx: &WriteTx<'_>, files: &[ItemFile]) -> Result<()> {
    if !files.is_empty() {
        upload::Entity::update_many()
            .col_expr(upload::Column::Published, Expr::value(true))
            .filter(upload::Column::Sha256.is_in(files.iter().map(|file| &file.sha256)))
            .filter(upload::Column::Published.eq(false))
            .exec(tx.conn())
            .await?;
    }
    Ok(())
}

pub async fn unpublished_bytes(conn: &Conn, user: UserId) -> Result<u64> {
    let sql = "SELECT CAST(COALESCE(SUM(size), 0) AS BIGINT) FROM uploads WHERE user_id = $1 AND published = FALSE";
    Ok(conn.value::<i64>(sql, [user.0.into()]).await? as u64)
}

/// Fills in each file's size and type. Knowing a checksum is not enough to get at a closed file:
/// it must be among `known`, or the actor's own upload.
pub async fn attach(
    tx: &ReadTx<'_>,
    actor: &Actor,
    files: &mut [ItemFile],
    known: &[ItemFile],
) -> Result<()> {
    for (position, file) in files.iter_mut().enumerate() {
        if let Some(same) = known.iter().find(|other| other.sha256 == file.sha256) {
            file.size = same.size;
            file.media_type = media_type(&file.name, &same.media_type);
            continue;
        }
        let uploader = actor.user.filter(|_| !actor.role.is_administrator());
        let upload = upload::Entity::find()
            .filter(upload::Column::Sha256.eq(&file.sha256))
            .apply_if(uploader, |query, user| query.filter(upload::Column::UserId.eq(user.0)))
            .one(tx.conn())
            .await?
            .ok_or_else(|| {
                Error::refused(
                    NOT_UPLOADED.with("name", &file.name).at(format!("/files/{position}")),
                )
            })?;
        file.size = upload.size as u64;
        file.media_type = media_type(&file.name, &upload.sniffed_type);
    }
    Ok(())
}

/// The media type is taken from the name's extension, since first bytes do not identify most
/// formats.
fn media_type(name: &str, sniffed: &str) -> String {
    let fallback = if sniffed.is_empty() { "application/octet-stream" } else { sniffed };
    mime_guess::from_path(name).first_raw().unwrap_or(fallback).to_owned()
}
