//! The settings as the snapshot holds them: JSON documents by name.

use std::collections::HashMap;

use bunko_shared::site::Profile;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::platform::error::Result;

pub trait Setting: Default + Serialize + DeserializeOwned {
    const NAME: &'static str;
}

impl Setting for Profile {
    const NAME: &'static str = "profile";
}

pub struct Settings(HashMap<String, String>);

impl Settings {
    pub fn new(documents: HashMap<String, String>) -> Self {
        Self(documents)
    }

    pub fn get<T: Setting>(&self) -> Result<T> {
        self.0.get(T::NAME).map_or_else(|| Ok(T::default()), |json| Ok(serde_json::from_str(json)?))
    }
}
