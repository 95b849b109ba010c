//! What the child process does: limits itself, then reads or draws the PDF on its standard input.

pub mod first_page;
mod glyphs;
mod layout;
pub(super) mod word_breaks;

use std::io::{Write, stdin, stdout};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use hayro::hayro_interpret::InterpreterCache;
use hayro::hayro_syntax::object::Dict;
use hayro::hayro_syntax::{LoadPdfError, Pdf};
use memmap2::Mmap;
use serde::{Deserialize, Serialize};

use self::layout::Layout;

/// A line of the child's output, as JSON. Each is sent at once, so that a crash loses no page.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Report {
    Encrypted,
    Opened { pages: usize, is_cut_short: bool },
    Page { text: String, flaw: Option<Flaw> },
}

/// Why a page's text may not be all that it shows.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Flaw {
    Damaged,
    /// Its fonts do not say which characters their glyphs are.
    Unmapped,
    /// It has a picture and no text.
    Scanned,
}

pub fn limit_self(seconds: u64, megabytes: u64) -> anyhow::Result<()> {
    #[cfg(unix)]
    {
        use rlimit::Resource;
        let bytes = megabytes.saturating_mul(1 << 20);
        // The limit on time also ends a child whose server has died.
        let limits = [(Resource::DATA, bytes), (Resource::CPU, seconds + 1), (Resource::CORE, 0)];
        for (resource, limit) in limits {
            // Just under the hard limit, time runs out with a signal of its own, and not a kill.
            let hard = limit.saturating_add(1).min(resource.get_hard()?);
            resource.set(limit.min(hard), hard)?;
        }
    }
    Ok(())
}

/// A mapped file does not count against the limit on memory, and its pictures are never loaded.
#[expect(unsafe_code)]
fn open() -> anyhow::Result<Result<Pdf, LoadPdfError>> {
    // SAFETY: a stored file is named by its checksum, and is never written again.
    let bytes = unsafe { Mmap::map(&stdin()) }?;
    Ok(Pdf::new(Arc::new(bytes)))
}

fn send(report: &Report) -> anyhow::Result<()> {
    let mut line = serde_json::to_vec(report)?;
    line.push(b'\n');
    Ok(stdout().write_all(&line)?)
}

/// The library opens what is left of a file that lost its end or some pages, and does not say so.
fn is_cut_short(pdf: &Pdf) -> bool {
    let catalog = pdf.xref().get::<Dict<'_>>(pdf.xref().root_id());
    let stated = catalog.and_then(|catalog| catalog.get::<Dict<'_>>(b"Pages")?.get(b"Count"));
    let mut end = pdf.data().as_ref().windows(5).rev().take(1 << 16);
    stated.is_some_and(|stated: usize| stated > pdf.pages().len())
        || !end.any(|bytes| bytes == b"%%EOF")
}

pub fn print_text(skipped_pages: usize) -> anyhow::Result<()> {
    let pdf = match open()? {
        Err(LoadPdfError::Decryption(_)) => return send(&Report::Encrypted),
        opened => opened?,
    };
    send(&Report::Opened { pages: pdf.pages().len(), is_cut_short: is_cut_short(&pdf) })?;
    let (fonts, mut layout) = (InterpreterCache::new(), Layout::default());
    for page in pdf.pages().iter().skip(skipped_pages) {
        let read = || {
            let (glyphs, flaw) = glyphs::of(page, &fonts);
            (layout.running_text(&glyphs), flaw)
        };
        let (text, flaw) =
            catch_unwind(AssertUnwindSafe(read)).unwrap_or((String::new(), Some(Flaw::Damaged)));
        send(&Report::Page { text, flaw })?;
    }
    Ok(())
}

pub fn print_thumbnail() -> anyhow::Result<()> {
    let mut output = stdout();
    output.write_all(&first_page::draw(&open()??)?)?;
    Ok(output.flush()?)
}
