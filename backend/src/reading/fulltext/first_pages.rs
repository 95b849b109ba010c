//! The text of a PDF's first pages, for someone who is waiting.

use std::sync::LazyLock;
use std::time::Duration;

use bunko_shared::files::ItemFile;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::time::timeout;

use super::child;
use super::extractor::Report;
use super::process::MAX_FILE_MEGABYTES;
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::turns::{Turns, cores};

const MAX_SECONDS: u64 = 20;
const MAX_TEXT_BYTES: u64 = 1 << 20;

/// Apart from the jobs, whose files may each take minutes.
static READING: LazyLock<Turns> = LazyLock::new(|| Turns::new(cores().max(4)));

/// Gives fewer pages, or none, of a file that cannot be read within the limits.
pub async fn read(app: &App, file: &ItemFile, count: usize) -> Result<Vec<String>> {
    let mut pages = Vec::new();
    if file.media_type != "application/pdf" || file.size > MAX_FILE_MEGABYTES << 20 {
        return Ok(pages);
    }
    let _turn = READING.take(&app.config.data).await;
    let (pdf, seconds) =
        (app.blobs.file(&file.sha256).await?, app.config.extraction_seconds.min(MAX_SECONDS));
    let (_child, output) = child::start(&app.config, pdf, seconds, "--skip=0")?;
    let mut lines = BufReader::new(output.take(MAX_TEXT_BYTES)).lines();
    let reading = async {
        while pages.len() < count
            && let Ok(Some(line)) = lines.next_line().await
        {
            if let Ok(Report::Page { text, .. }) = serde_json::from_str(&line) {
                pages.push(text);
            }
        }
    };
    let _ = timeout(Duration::from_secs(seconds), reading).await;
    Ok(pages)
}
