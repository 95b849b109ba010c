//! The picture of a PDF's first page, which is kept beside the file for as long as the file is.

use std::process::ExitStatus;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, anyhow};
use bytes::Bytes;
use tokio::io::AsyncReadExt;
use tokio::time::timeout;

use super::child;
use super::process::MAX_FILE_MEGABYTES;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::turns::{Turns, cores};

const PROCESSOR_SECONDS: u64 = 10;
const MAX_BYTES: u64 = 1 << 20;

static DRAWING: LazyLock<Turns> = LazyLock::new(|| Turns::among(1, (cores() / 2).max(2)));

/// A PNG. Until the page is drawn it is transparent, so that what lies behind it shows.
pub async fn stored(app: &App, sha256: &str) -> Result<Bytes> {
    app.blobs.thumbnail(sha256).await?.map_or_else(transparent, Ok)
}

/// A page that cannot be drawn gets a transparent picture, so that it is not tried at every start.
pub async fn draw_if_missing(app: &App, sha256: &str) -> Result<()> {
    if app.blobs.thumbnail(sha256).await?.is_some() {
        return Ok(());
    }
    let drawn = match app.blobs.size(sha256).await? {
        // The file has been erased since it was read.
        None => return Ok(()),
        Some(size) if size > MAX_FILE_MEGABYTES << 20 => None,
        Some(_) => draw(app, sha256).await?,
    };
    app.blobs.keep_thumbnail(sha256, drawn.map_or_else(transparent, Ok)?).await
}

/// None when the file is at fault. An error has a cause that may pass, such as a busy machine.
async fn draw(app: &App, sha256: &str) -> Result<Option<Bytes>> {
    let _turn = DRAWING.take(&app.config.data).await;
    let pdf = app.blobs.file(sha256).await?;
    let seconds = app.config.extraction_seconds.min(PROCESSOR_SECONDS);
    let (mut child, output) = child::start(&app.config, pdf, seconds, "--draw")?;
    let drawing = async {
        let mut png = Vec::new();
        output.take(MAX_BYTES).read_to_end(&mut png).await?;
        match child.wait().await? {
            status if was_told_to_stop(status) => Err(anyhow!("the drawing was stopped").into()),
            status => Ok(status.success().then(|| png.into())),
        }
    };
    // Well over the child's own limit, so that an endless page is ended by that one.
    let patience = Duration::from_secs(6 * (seconds + 1));
    timeout(patience, drawing).await.context("the drawing got too little of the processor")?
}

/// A terminal or a service manager that stops the server signals its children too, and a system
/// that is short of memory kills one. The child's own limits end it with other signals.
#[cfg(unix)]
fn was_told_to_stop(status: ExitStatus) -> bool {
    const HANG_UP_INTERRUPT_KILL_TERMINATE: [i32; 4] = [1, 2, 9, 15];
    let signal = std::os::unix::process::ExitStatusExt::signal(&status);
    signal.is_some_and(|signal| HANG_UP_INTERRUPT_KILL_TERMINATE.contains(&signal))
}

#[cfg(not(unix))]
fn was_told_to_stop(_: ExitStatus) -> bool {
    false
}

fn transparent() -> Result<Bytes> {
    let mut png = std::io::Cursor::new(Vec::new());
    image::RgbaImage::new(1, 1)
        .write_to(&mut png, image::ImageFormat::Png)
        .map_err(Error::internal)?;
    Ok(png.into_inner().into())
}
