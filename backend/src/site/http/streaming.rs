//! A download that is sent while it is being written.

use std::io::{self, BufWriter, Write};

use actix_web::HttpResponse;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::sync::mpsc;

use super::content_disposition;
use crate::platform::error::Result;

pub struct Download(mpsc::Sender<Result<Bytes>>);

impl Write for Download {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(Bytes::copy_from_slice(bytes)))
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `write` runs on a thread of its own, and waits whenever the reader does.
pub async fn streamed(
    media_type: &str,
    name: &str,
    write: impl FnOnce(&mut BufWriter<Download>) -> Result<()> + Send + 'static,
) -> Result<HttpResponse> {
    let (sender, mut chunks) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut output = BufWriter::with_capacity(256 << 10, Download(sender.clone()));
        // An error breaks the connection, so that half a file does not pass for a whole one.
        if let Err(error) = write(&mut output) {
            drop(output.into_parts());
            let _ = sender.blocking_send(Err(error));
        }
    });
    let first = chunks.recv().await.transpose()?;
    let body = stream::iter(first.map(Ok))
        .chain(stream::poll_fn(move |context| chunks.poll_recv(context)));
    Ok(HttpResponse::Ok()
        .content_type(media_type)
        .insert_header(content_disposition("attachment", name))
        .streaming(body))
}
