//! Enums and documents as column text.

use serde::Serialize;
use serde::de::{DeserializeOwned, IntoDeserializer, value};

use crate::platform::error::{Error, Result};

pub fn to_json(document: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string(document)?)
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    Ok(serde_json::from_str(text)?)
}

/// The name that a plain enum has in the API, which is also how it is stored.
pub fn to_name(variant: impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(serde_json::Value::String(name)) => name,
        _ => unreachable!("only enums without data are stored by name"),
    }
}

pub fn from_name<T: DeserializeOwned>(name: &str) -> Result<T> {
    T::deserialize(name.into_deserializer()).map_err(|error: value::Error| Error::internal(error))
}
