//! A request's package: what its headers say, and its bytes in either of the two body forms.

use std::cell::Cell;
use std::convert::Infallible;
use std::path::Path;
use std::pin::pin;

use actix_web::HttpRequest;
use actix_web::http::StatusCode;
use actix_web::http::header::{ContentDisposition, Header};
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use bunko_shared::Message;
use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncWriteExt, BufWriter};
use tokio::sync::mpsc;

use super::SWORD;
use crate::platform::disk;
use crate::platform::error::{Error, Result};

const BAG: &str = "SWORDBagIt";
pub const PACKAGINGS: [&str; 2] = ["SimpleZip", BAG];
/// The parser of forms keeps in memory whatever is not the file.
const MAX_OTHER_BYTES: u64 = 8 << 20;

const PACKAGING: Message = Message::new(
    "packaging_not_acceptable",
    "Packaging「{value}」には対応していません。SimpleZip か SWORDBagIt で送ってください",
    "The Packaging “{value}” is not taken. Send SimpleZip or SWORDBagIt",
);
const METADATA_ALONE: Message = Message::new(
    "metadata_alone",
    "メタデータだけの登録には対応していません。ZIP に入れて送ってください",
    "A metadata document alone is not taken. Send it in a zip",
);
const BY_REFERENCE: Message = Message::new(
    "by_reference_not_allowed",
    "URL によるファイルの指定には対応していません。ファイルを ZIP に入れてください",
    "Files are never fetched from an address. Put them in the zip",
);
const SEGMENTS: Message = Message::new(
    "segments_not_allowed",
    "分割アップロードには対応していません",
    "A package cannot be sent in segments",
);
const IN_PROGRESS: Message = Message::new(
    "in_progress_not_allowed",
    "In-Progress: true には対応していません。パッケージを1回で送ってください",
    "In-Progress: true is not taken. Send the whole package at once",
);
const BAD_DIGEST: Message = Message::new(
    "bad_digest",
    "Digest ヘッダーに SHA-256 がありません",
    "The Digest header has no SHA-256",
);
const DIGEST_MISMATCH: Message = Message::new(
    "digest_mismatch",
    "受け取ったパッケージの SHA-256 ({actual}) が Digest ヘッダーと違います",
    "The SHA-256 of the package that arrived ({actual}) is not the one in the Digest header",
);
const BAD_FORM: Message = Message::new(
    "bad_form",
    "multipart/form-data を読み取れません: {reason}",
    "The multipart/form-data cannot be read: {reason}",
);
const NO_FILE_PART: Message = Message::new(
    "no_file_part",
    "multipart/form-data には、「file」という名前のパートが1つだけ必要です",
    "The multipart/form-data needs exactly one part named “file”",
);

pub fn header(request: &HttpRequest, name: &str) -> Option<String> {
    let value = String::from_utf8_lossy(request.headers().get(name)?.as_bytes());
    Some(value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// What the headers say of the body.
pub struct Announced {
    pub name: String,
    pub is_bag: bool,
    digest: Option<String>,
    /// Of a form.
    boundary: Option<String>,
}

impl Announced {
    pub fn of(request: &HttpRequest) -> Result<Self> {
        let refuse = |status, message: Message| Err(Error::new(status, message));
        let disposition = header(request, "content-disposition").unwrap_or_default().to_lowercase();
        let says =
            |word: &str| disposition.split(';').any(|own| own.replace([' ', '"'], "") == word);
        if says("by-reference=true") {
            return refuse(StatusCode::PRECONDITION_FAILED, BY_REFERENCE);
        } else if says("segment-init") || says("segment") {
            return refuse(StatusCode::PRECONDITION_FAILED, SEGMENTS);
        } else if says("metadata=true") {
            return refuse(StatusCode::UNSUPPORTED_MEDIA_TYPE, METADATA_ALONE);
        } else if header(request, "in-progress").is_some_and(|own| own.eq_ignore_ascii_case("true"))
        {
            return refuse(StatusCode::BAD_REQUEST, IN_PROGRESS);
        }
        let stated = header(request, "packaging").unwrap_or_else(|| PACKAGINGS[0].to_owned());
        let packaging = stated.trim_start_matches(SWORD).trim_start_matches("/package/");
        if !PACKAGINGS.contains(&packaging) {
            let cause = PACKAGING.with("value", &stated);
            return Err(Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause));
        }
        let digest = header(request, "digest")
            .map(|all| sha256_in(&all).ok_or_else(|| Error::bad_request(BAD_DIGEST)));
        let media_type = header(request, "content-type").unwrap_or_default();
        let is_form = media_type.to_lowercase().starts_with("multipart/");
        let boundary = is_form.then(|| multer::parse_boundary(&media_type).map_err(bad_form));
        let named = ContentDisposition::parse(request).ok();
        let name = named.as_ref().and_then(ContentDisposition::get_filename);
        Ok(Self {
            name: format!("{:.100}", name.unwrap_or("SWORD")).replace(char::is_control, ""),
            is_bag: packaging == BAG,
            digest: digest.transpose()?,
            boundary: boundary.transpose()?,
        })
    }

    /// Writes the package to `path`, and gives its checksum.
    pub async fn receive(
        &self,
        body: impl Stream<Item = Result<Bytes>>,
        path: &Path,
    ) -> Result<String> {
        let sha256 = match &self.boundary {
            Some(boundary) => save_part(body, boundary, path).await?,
            None => save(body, path).await?,
        };
        if self.digest.as_ref().is_some_and(|stated| !is_digest_of(stated, &sha256)) {
            let cause = DIGEST_MISMATCH.with("actual", hex::encode(sha256));
            return Err(Error::new(StatusCode::PRECONDITION_FAILED, cause));
        }
        Ok(hex::encode(sha256))
    }
}

fn sha256_in(digests: &str) -> Option<String> {
    let mut pairs = digests.split(',').filter_map(|digest| digest.split_once('='));
    let (_, value) =
        pairs.find(|(name, _)| name.trim().replace('-', "").eq_ignore_ascii_case("sha256"))?;
    Some(value.trim().to_owned())
}

/// WEKO's clients send hex, and the standard's own example the hex text in Base64.
fn is_digest_of(stated: &str, sha256: &[u8]) -> bool {
    let is_hex = |text: &[u8]| hex::decode(text).is_ok_and(|bytes| bytes == sha256);
    let decoded = BASE64_STANDARD_NO_PAD.decode(stated.trim_end_matches('='));
    is_hex(stated.as_bytes()) || decoded.is_ok_and(|bytes| bytes == sha256 || is_hex(&bytes))
}

fn bad_form(reason: impl std::fmt::Display) -> Error {
    Error::bad_request(BAD_FORM.with("reason", reason))
}

async fn save(chunks: impl Stream<Item = Result<Bytes>>, path: &Path) -> Result<Vec<u8>> {
    let mut file = BufWriter::with_capacity(1 << 20, tokio::fs::File::create(path).await?);
    let (mut chunks, mut hasher) = (pin!(chunks), Sha256::new());
    while let Some(chunk) = chunks.try_next().await? {
        disk::admit(path, chunk.len() as u64)?;
        hasher.update(&chunk);
        file.write_all(&chunk).await?;
    }
    file.flush().await?;
    Ok(hasher.finalize().to_vec())
}

/// The parser wants a stream that is `Send`, which a request's body is not, so a channel joins them.
async fn save_part(
    body: impl Stream<Item = Result<Bytes>>,
    boundary: &str,
    path: &Path,
) -> Result<Vec<u8>> {
    let ((sender, mut fed), unsaved) = (mpsc::channel::<Bytes>(1), Cell::new(0u64));
    let feeding = async {
        let (sender, mut body) = (sender, pin!(body));
        while let Some(chunk) = body.try_next().await? {
            if unsaved.replace(unsaved.get() + chunk.len() as u64) > MAX_OTHER_BYTES {
                return Err(Error::bad_request(NO_FILE_PART));
            }
            // What follows the form's end is of no use to the parser, which has then gone.
            let _ = sender.send(chunk).await;
        }
        Ok(())
    };
    let parsing = async {
        let chunks = stream::poll_fn(move |context| {
            fed.poll_recv(context).map(|chunk| chunk.map(Ok::<_, Infallible>))
        });
        let (mut form, mut saved) = (multer::Multipart::new(chunks, boundary), None);
        while let Some(part) = form.next_field().await.map_err(bad_form)? {
            if part.name() == Some("file") {
                let note = |chunk: &Bytes| unsaved.update(|bytes| bytes - chunk.len() as u64);
                let sha256 = save(part.map_err(bad_form).inspect_ok(note), path).await?;
                if saved.replace(sha256).is_some() {
                    return Err(Error::bad_request(NO_FILE_PART));
                }
            }
        }
        saved.ok_or_else(|| Error::bad_request(NO_FILE_PART))
    };
    Ok(tokio::try_join!(feeding, parsing)?.1)
}
