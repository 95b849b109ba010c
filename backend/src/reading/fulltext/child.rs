//! Starts the extractor on a stored file, so that a bad PDF cannot hurt the server.

use std::fs::File;
use std::process::Stdio;

use anyhow::Context;
use tokio::process::{Child, ChildStdout, Command};

use crate::platform::config::Config;
use crate::platform::error::Result;

/// `seconds` bounds its processor time. It is killed when it is dropped.
pub fn start(config: &Config, pdf: File, seconds: u64, task: &str) -> Result<(Child, ChildStdout)> {
    let mut child = Command::new(&config.program)
        .args(["read-pdf", &seconds.to_string(), &config.extraction_megabytes.to_string(), task])
        // The child has no use for the server's secrets.
        .env_clear()
        // The allocator would otherwise reserve more than the limit before the limit is set.
        .env("MIMALLOC_ARENA_RESERVE", "32MiB")
        .stdin(pdf)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .context("cannot start the reader of PDFs")?;
    let output = child.stdout.take().context("the reader of PDFs has no output")?;
    Ok((child, output))
}
