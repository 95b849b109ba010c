//! What administrators set in the browser: JSON documents by name, part of the snapshot.

use std::collections::HashMap;

use bunko_shared::site::Profile;
use sea_orm::EntityTrait;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::entities::setting;
use crate::audit;
use crate::db::column::{from_json, to_json};
use crate::db::{Conn, WriteTx};
use crate::error::Result;
use crate::policy::Actor;

pub trait Setting: Default + Serialize + DeserializeOwned {
    const NAME: &'static str;
}

impl Setting for Profile {
    const NAME: &'static str = "profile";
}

pub struct Settings(HashMap<String, String>);

impl Settings {
    pub(super) async fn load(conn: &Conn) -> Result<Self> {
        Ok(Self(
            setting::Entity::find()
                .all(conn)
                .await?
                .into_iter()
                .map(|row| (row.name, row.value))
                .collect(),
        ))
    }

    pub fn get<T: Setting>(&self) -> Result<T> {
        self.0.get(T::NAME).map_or_else(|| Ok(T::default()), |json| from_json(json))
    }
}

pub async fn save<T: Setting>(tx: &WriteTx<'_>, actor: &Actor, value: &T) -> Result<()> {
    actor.require_administrator()?;
    // Settings can hold keys, so their values stay out of the log.
    audit::record(tx, actor, "setting.save", format!("setting:{}", T::NAME), "").await?;
    store(tx, value).await
}

/// For what Bunko notes by itself, with no one asking.
pub async fn store<T: Setting>(tx: &WriteTx<'_>, value: &T) -> Result<()> {
    let json = to_json(value)?;
    let sql = "INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
    tx.run(sql, [T::NAME.into(), json.into()]).await?;
    tx.reload_site().await
}
