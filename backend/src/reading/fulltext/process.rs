//! Runs the extractor on one file, and stops it when it takes too long.

use std::process::Stdio;
use std::time::Duration;

use anyhow::Context;
use bunko_shared::analyzer::is_cjk;
use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, Message};
use futures_util::TryStreamExt;
use tempfile::NamedTempFile;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;
use tokio::time::timeout;

use crate::app::App;
use crate::platform::error::Result;

const MAX_FILE_MEGABYTES: u64 = 1024;
const MAX_TEXT_BYTES: u64 = 4 << 20;

const TOO_LARGE: Message = Message::new(
    "pdf_too_large",
    "{limit} MB を超えるため、本文は検索できません",
    "It is over {limit} MB, so its text cannot be searched",
);
const TOO_SLOW: Message = Message::new(
    "pdf_too_slow",
    "{limit} 秒以内に読み取れなかったため、本文は検索できません",
    "It could not be read within {limit} seconds, so its text cannot be searched",
);
const UNREADABLE: Message = Message::new(
    "pdf_unreadable",
    "本文を読み取れません。ファイルが壊れているか、パスワードで保護されているか、メモリの上限を超えました",
    "Its text cannot be read. The file is damaged, needs a password, or takes more memory than the limit",
);
const NO_TEXT: Message = Message::new(
    "pdf_without_text",
    "文字情報がありません。スキャンした画像は、OCR をかけると検索できるようになります",
    "It holds no text. A scan becomes searchable once it has been through OCR",
);

/// The inner error is the file's fault, and the outer one the server's.
pub async fn read(app: &App, file: &ItemFile) -> Result<Result<String, Finding>> {
    if file.size > MAX_FILE_MEGABYTES << 20 {
        return Ok(Err(TOO_LARGE.with("limit", MAX_FILE_MEGABYTES)));
    }
    let copy = NamedTempFile::new_in(&app.config.data)?;
    let mut writer = tokio::fs::File::from_std(copy.reopen()?);
    let mut chunks = app.blobs.read(&file.sha256, 0..file.size).await?;
    while let Some(chunk) = chunks.try_next().await? {
        writer.write_all(&chunk).await?;
    }
    writer.flush().await?;

    let config = &app.config;
    let mut child = Command::new(&config.program)
        .arg("extract-text")
        .arg(std::path::absolute(copy.path())?)
        .args([config.extraction_seconds.to_string(), config.extraction_megabytes.to_string()])
        // The child has no use for the server's secrets.
        .env_clear()
        .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
        // The allocator would otherwise reserve more than the limit before the limit is set.
        .env("MIMALLOC_ARENA_RESERVE", "32MiB")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .context("cannot start the text extractor")?;
    let output = child.stdout.take().context("the text extractor has no output")?;
    let mut bytes = Vec::new();
    let running = async {
        let is_cut =
            output.take(MAX_TEXT_BYTES).read_to_end(&mut bytes).await? as u64 == MAX_TEXT_BYTES;
        std::io::Result::Ok(is_cut || child.wait().await?.success())
    };
    let ended = timeout(Duration::from_secs(config.extraction_seconds), running).await;
    // The pages read before a failure are worth having.
    let text = running_text(&String::from_utf8_lossy(&bytes));
    Ok(match ended.ok().transpose()? {
        _ if !text.is_empty() => Ok(text),
        Some(true) => Err(NO_TEXT.into()),
        Some(false) => Err(UNREADABLE.into()),
        None => Err(TOO_SLOW.with("limit", config.extraction_seconds)),
    })
}

/// One line of text. Japanese breaks lines, and spaces out characters, in the middle of a word.
fn running_text(pages: &str) -> String {
    let mut text = String::with_capacity(pages.len());
    let is_gap = |c: char| c.is_whitespace() || c.is_control();
    for piece in pages.split(is_gap).filter(|piece| !piece.is_empty()) {
        let is_one_word = text.ends_with(is_cjk) && piece.starts_with(is_cjk);
        text.extend([if is_one_word || text.is_empty() { "" } else { " " }, piece]);
    }
    text
}
