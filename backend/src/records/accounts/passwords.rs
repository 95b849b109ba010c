//! Passwords, hashed with Argon2id, and the one-time links that set them.

use std::sync::LazyLock;

use anyhow::anyhow;
use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use bunko_shared::UserId;
use chrono::TimeDelta;
use sea_orm::{EntityTrait, Set};

use super::entities::user;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::turns::Turns;
use crate::site::credentials::{self, Kind};
use crate::site::db::WriteTx;

/// Each hash takes 19 MB, so a burst of sign-ins must queue.
static HASHING: LazyLock<Turns> = LazyLock::new(|| Turns::new(2));

fn hash_now(password: &str) -> Result<String> {
    Ok(Argon2::default()
        .hash_password(password.as_bytes())
        .map_err(|error| anyhow!("cannot hash a password: {error}"))?
        .to_string())
}

pub async fn hash(config: &Config, password: String) -> Result<String> {
    HASHING.run(&config.data, move || hash_now(&password)).await?
}

/// Takes as long without a hash as with one, so that the time does not tell who has an account.
pub async fn verify(config: &Config, password: String, hash: Option<String>) -> Result<bool> {
    static DECOY: LazyLock<String> = LazyLock::new(|| hash_now("decoy").unwrap_or_default());
    let check = move || {
        let parsed = PasswordHash::new(hash.as_deref().unwrap_or(&DECOY));
        parsed.is_ok_and(|parsed| {
            Argon2::default().verify_password(password.as_bytes(), &parsed).is_ok()
        }) && hash.is_some()
    };
    Ok(HASHING.run(&config.data, check).await?)
}

/// Sets the password, ends the user's sessions and revokes their one-time links.
pub async fn set(tx: &WriteTx<'_>, user: UserId, hash: String) -> Result<()> {
    let changed =
        user::ActiveModel { id: Set(user.0), password_hash: Set(Some(hash)), ..Default::default() };
    user::Entity::update(changed).exec_without_returning(tx.conn()).await?;
    credentials::revoke_all(tx, Kind::Session, user).await?;
    credentials::revoke_links(tx, user).await
}

/// An address at which the user can set a password, once, within three days.
pub async fn link(tx: &WriteTx<'_>, user: UserId) -> Result<String> {
    link_lasting(tx, user, "", TimeDelta::days(3)).await
}

pub(super) async fn link_lasting(
    tx: &WriteTx<'_>,
    user: UserId,
    label: &str,
    lifetime: TimeDelta,
) -> Result<String> {
    let secret = credentials::issue(tx, Kind::PasswordLink, user, label, Some(lifetime)).await?;
    // The secret goes in the fragment, which browsers do not send, so that no server logs it.
    Ok(tx.site().config.url(&format!("/set-password#{secret}")))
}
