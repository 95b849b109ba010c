//! Sending a file in parts. A break loses at most the part under way: sending goes on by itself,
//! or from the same place when the file is chosen again.

use bunko_shared::files::{Upload, UploadProgress};
use bunko_shared::{Message, paths};
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use web_sys::File;

use crate::api::{self, Answer};

const PART_BYTES: u64 = 8 << 20;
/// With pauses that double from a second, about a minute in all.
const RETRIES: u32 = 6;

const UNREADABLE: Message = Message::new(
    "file_unreadable",
    "ファイルを読み取れません。もう一度選んでください",
    "The file cannot be read. Choose it again",
);
const BROKEN_OFF: Message = Message::new(
    "upload_broken_off",
    "接続が切れました。同じファイルをもう一度選ぶと、続きから送信します",
    "The connection was lost. Choose the same file again to go on from where it stopped",
);

/// macOS hands over names with their accents and voicing marks split off.
pub fn name_of(file: &File) -> String {
    js_sys::JsString::from(file.name()).normalize("NFC").into()
}

/// Tells `progress` how many bytes the server has.
pub async fn send(file: &File, progress: Callback<f64>) -> Answer<Upload> {
    let key = paths::encode(&format!("{} {}", file.last_modified() as i64, file.name()));
    let path = format!("/uploads/parts?size={}&key={key}", file.size() as u64);
    let mut failures = 0;
    loop {
        let problem = match send_rest(file, &path, progress, &mut failures).await {
            Ok(upload) => return Ok(upload),
            Err(problem) => problem,
        };
        if !matches!(
            problem.code.as_str(),
            "no_answer" | "body_cut_off" | "body_stalled" | "upload_gap" | "unavailable"
        ) {
            return Err(problem);
        }
        if failures == RETRIES {
            return Err(api::problem(BROKEN_OFF, Vec::new()));
        }
        TimeoutFuture::new(1000 << failures).await;
        failures += 1;
    }
}

async fn send_rest(
    file: &File,
    path: &str,
    progress: Callback<f64>,
    failures: &mut u32,
) -> Answer<Upload> {
    let mut offset = api::get::<UploadProgress>(path).await?.received;
    loop {
        let part = file
            .slice_with_f64_and_f64(offset as f64, (offset + PART_BYTES) as f64)
            .map_err(|_| api::problem(UNREADABLE, Vec::new()))?;
        let sent = Callback::new(move |sent: f64| {
            progress.try_run(offset as f64 + sent).unwrap_or_default()
        });
        match api::upload(&format!("{path}&offset={offset}"), &part, sent).await? {
            UploadProgress { upload: Some(upload), .. } => return Ok(upload),
            UploadProgress { received, .. } => (offset, *failures) = (received, 0),
        }
    }
}
