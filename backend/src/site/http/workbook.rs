//! Answering with a workbook.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use bunko_shared::Lang;
use serde::Deserialize;
use utoipa::IntoParams;

use super::content_disposition;
use crate::platform::turns::{Turns, cores};

pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// The threads that write long workbooks.
pub static WORKBOOKS: LazyLock<Turns> = LazyLock::new(|| Turns::new(cores().max(2)));

#[derive(Deserialize, IntoParams)]
pub struct Wording {
    /// Of the headings and messages. Japanese by default.
    pub lang: Option<Lang>,
}

/// `name` has no extension.
pub fn workbook_download(name: &str, bytes: Vec<u8>) -> HttpResponse {
    let disposition = content_disposition("attachment", &format!("{name}.xlsx"));
    HttpResponse::Ok().content_type(XLSX).insert_header(disposition).body(bytes)
}
