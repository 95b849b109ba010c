//! The base URL at which harvesters knew the site before it moved here, such as DSpace's
//! `/oai/request`.

use serde::{Deserialize, Serialize};

use crate::site::settings::Setting;

/// The path. It answers just as `/oai` does.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct FormerBase(pub Option<String>);

impl Setting for FormerBase {
    const NAME: &'static str = "former_oai_base";
}
