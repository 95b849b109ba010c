//! A download that is sent while it is being written.

use std::io::{self, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use actix_web::HttpResponse;
use anyhow::anyhow;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::sync::mpsc;

use super::content_disposition;
use crate::platform::error::{Error, Result};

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

/// `write` runs on a thread of its own, and waits whenever the reader does. So it must not write
/// from inside a `block_on`, where no thread may wait.
pub async fn streamed(
    media_type: &str,
    name: &str,
    write: impl FnOnce(&mut BufWriter<Download>) -> Result<()> + Send + 'static,
) -> Result<HttpResponse> {
    let (sender, mut chunks) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut output = BufWriter::with_capacity(256 << 10, Download(sender.clone()));
        let written = catch_unwind(AssertUnwindSafe(|| write(&mut output)))
            .unwrap_or_else(|_| Err(Error::internal(anyhow!("writing a download panicked"))));
        // An error breaks the connection, so that half a file does not pass for a whole one.
        if let Err(error) = written {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[actix_web::test]
    async fn a_panic_halfway_breaks_the_download() {
        let half = |output: &mut BufWriter<Download>| -> Result<()> {
            output.write_all(&vec![0; 1 << 20])?;
            panic!("halfway");
        };
        let response = streamed("application/zip", "half.zip", half).await.unwrap();
        assert!(actix_web::body::to_bytes(response.into_body()).await.is_err());
    }
}
