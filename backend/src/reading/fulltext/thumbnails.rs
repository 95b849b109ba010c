//! The picture of a PDF's first page. It is drawn when it is first asked for, and is kept beside the
//! file for as long as the file is.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use bunko_shared::files::ItemFile;
use bytes::Bytes;
use quick_cache::sync::Cache;
use tokio::io::AsyncReadExt;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::child;
use super::process::MAX_FILE_MEGABYTES;
use crate::app::App;
use crate::platform::error::{Error, Result};

const PROCESSOR_SECONDS: u64 = 10;
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const MAX_BYTES: u64 = 1 << 20;
/// Guests ask for these, so only a few are drawn at a time on one machine.
static TURNS: Semaphore = Semaphore::const_new(2);

/// How long a picture that could not be drawn or stored is remembered. The cause may pass.
const RETRY_AFTER: Duration = Duration::from_secs(24 * 3600);

/// Those pictures by checksum, so that guests cannot have one drawn again and again.
pub struct Unkept(Cache<String, (Instant, Bytes)>);

impl Default for Unkept {
    fn default() -> Self {
        Self(Cache::new(256))
    }
}

impl Unkept {
    pub(super) fn forget(&self, sha256: &str) {
        self.0.remove(sha256);
    }
}

async fn known(app: &App, sha256: &str) -> Result<Option<Bytes>> {
    match app.thumbnails.0.get(sha256).filter(|(at, _)| at.elapsed() < RETRY_AFTER) {
        Some((_, picture)) => Ok(Some(picture)),
        None => Ok(app.blobs.thumbnail(sha256).await?),
    }
}

/// A PNG. For a file that cannot be drawn it is transparent, so that a page shows what lies behind.
pub async fn of(app: &App, file: &ItemFile) -> Result<Bytes> {
    if file.size > MAX_FILE_MEGABYTES << 20 {
        return transparent().map(Bytes::from);
    } else if let Some(picture) = known(app, &file.sha256).await? {
        return Ok(picture);
    }
    let waited = timeout(LONGEST_WAIT, TURNS.acquire()).await;
    let _turn =
        waited.map_err(|_| Error::unavailable(anyhow!("too many thumbnails are waiting")))?;
    // Another request may have drawn it meanwhile.
    if let Some(picture) = known(app, &file.sha256).await? {
        return Ok(picture);
    }
    let drawn = draw(app, file).await?.map(Bytes::from);
    if let Some(picture) = &drawn {
        match app.blobs.keep_thumbnail(&file.sha256, picture.clone()).await {
            Ok(()) => return Ok(picture.clone()),
            Err(error) => tracing::warn!("cannot keep the thumbnail of {}: {error}", file.sha256),
        }
    }
    let picture = drawn.map_or_else(|| transparent().map(Bytes::from), Ok)?;
    app.thumbnails.0.insert(file.sha256.clone(), (Instant::now(), picture.clone()));
    Ok(picture)
}

async fn draw(app: &App, file: &ItemFile) -> Result<Option<Vec<u8>>> {
    let (pdf, seconds) = (app.blobs.file(&file.sha256).await?, app.config.extraction_seconds);
    let (mut child, output) =
        child::start(&app.config, pdf, seconds.min(PROCESSOR_SECONDS), "--draw")?;
    let drawing = async {
        let mut png = Vec::new();
        output.take(MAX_BYTES).read_to_end(&mut png).await?;
        Ok(child.wait().await?.success().then_some(png))
    };
    timeout(Duration::from_secs(seconds), drawing).await.unwrap_or(Ok(None))
}

fn transparent() -> Result<Vec<u8>> {
    let mut png = std::io::Cursor::new(Vec::new());
    image::RgbaImage::new(1, 1)
        .write_to(&mut png, image::ImageFormat::Png)
        .map_err(Error::internal)?;
    Ok(png.into_inner())
}
