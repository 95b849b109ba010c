//! Has the text of one file read within the limits, and says what is missing from it.

use std::fs::File;
use std::sync::LazyLock;
use std::time::Duration;

use bunko_shared::files::ItemFile;
use bunko_shared::fulltext::Shortfall;
use bunko_shared::{Finding, Message};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::time::timeout;

use super::child;
use super::extractor::{Flaw, Report, word_breaks};
use crate::app::App;
use crate::platform::config::Config;
use crate::platform::error::Result;
use crate::platform::turns::{Turns, cores};

pub(super) const MAX_FILE_MEGABYTES: u64 = 1024;
/// Over five million Japanese characters.
const MAX_TEXT_MEGABYTES: u64 = 16;

static READING: LazyLock<Turns> = LazyLock::new(|| Turns::new(cores().max(2)));

const TOO_LARGE: Message = Message::new(
    Shortfall::OverLimit.code(),
    "{limit} MB を超えるため、本文は検索できません",
    "It is over {limit} MB, so its text cannot be searched",
);
const TOO_SLOW: Message = Message::new(
    Shortfall::OverLimit.code(),
    "{limit} 秒以内に読み取れなかったため、本文は検索できません",
    "It could not be read within {limit} seconds, so its text cannot be searched",
);
const ENCRYPTED: Message = Message::new(
    Shortfall::Encrypted.code(),
    "暗号化されていて、パスワードがないと開けません。パスワードを外したファイルに差し替えてください",
    "It is encrypted, and does not open without a password. Replace it with a copy that needs none",
);
const DAMAGED: Message = Message::new(
    Shortfall::Damaged.code(),
    "本文を読み取れません。ファイルが壊れているか、メモリの上限を超えました",
    "Its text cannot be read. The file is damaged, or takes more memory than the limit",
);
const NO_TEXT: Message = Message::new(
    Shortfall::NoText.code(),
    "文字情報がありません。スキャンした画像は、OCR をかけると検索できるようになります",
    "It holds no text. A scan becomes searchable once it has been through OCR",
);
const NO_CHARACTERS: Message = Message::new(
    Shortfall::NoText.code(),
    "フォントに文字コードの情報がないため、本文は検索できません。PDF を作り直すか、OCR をかけてください",
    "Its fonts do not say which characters they draw, so its text cannot be searched. Make the PDF again, or put it through OCR",
);
const PARTLY_SLOW: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。{limit} 秒の上限に達したため、全 {pages} ページのうち {first} ページ目からは検索できません",
    "It was partly read. The limit of {limit} seconds was reached at page {first} of {pages}",
);
const PARTLY_LONG: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。本文が {limit} MB を超えるため、全 {pages} ページのうち {first} ページ目からは検索できません",
    "It was partly read. The limit of {limit} MB of text was reached at page {first} of {pages}",
);
const PARTLY_DAMAGED: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。全 {pages} ページのうち {count} ページ（最初は {first} ページ目）が、壊れているかメモリの上限を超えました",
    "It was partly read. Pages that are damaged or over the limit on memory: {count} of {pages}, first page {first}",
);
const PARTLY_UNMAPPED: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。全 {pages} ページのうち {count} ページ（最初は {first} ページ目）で、フォントに文字コードの情報がありません",
    "It was partly read. Pages with fonts that do not say which characters they draw: {count} of {pages}, first page {first}",
);
const PARTLY_SCANNED: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。全 {pages} ページのうち {count} ページ（最初は {first} ページ目）は画像だけです。OCR をかけると検索できるようになります",
    "It was partly read. Pages that are only pictures, and need OCR: {count} of {pages}, first page {first}",
);
const CUT_SHORT: Message = Message::new(
    Shortfall::Partial.code(),
    "一部だけ読み取りました。ファイルが途中で切れているか、ページが欠けています",
    "It was partly read. The file is cut short, or some of its pages are missing",
);

pub struct Reading {
    /// The running text of each page. Empty when there is no text at all.
    pub pages: Vec<String>,
    pub problem: Option<Finding>,
}

#[derive(Default)]
struct Progress {
    /// How many pages the file has, once it has been opened.
    total: Option<usize>,
    pages: Vec<String>,
    /// With the number of each page.
    flaws: Vec<(usize, Flaw)>,
    bytes: u64,
    is_encrypted: bool,
    is_cut_short: bool,
}

/// An error is the server's fault, and never the file's.
pub async fn read(app: &App, file: &ItemFile) -> Result<Reading> {
    if file.size > MAX_FILE_MEGABYTES << 20 {
        let problem = Some(TOO_LARGE.with("limit", MAX_FILE_MEGABYTES));
        return Ok(Reading { pages: Vec::new(), problem });
    }
    let _turn = READING.take(&app.config.data).await;
    let pdf = app.blobs.file(&file.sha256).await?;
    let (mut progress, seconds) = (Progress::default(), app.config.extraction_seconds);
    let ended = timeout(Duration::from_secs(seconds), progress.read_all(&app.config, &pdf)).await;
    let is_in_time = ended.ok().transpose()?.is_some();
    let problem = progress.problem((!is_in_time).then_some(seconds));
    let mut pages = if progress.has_text() { progress.pages } else { Vec::new() };
    word_breaks::join_pages(&mut pages);
    Ok(Reading { pages, problem })
}

impl Progress {
    /// A child that dies is followed by another, so that one bad page does not cost the rest.
    async fn read_all(&mut self, config: &Config, pdf: &File) -> Result<()> {
        loop {
            let skipped = self.pages.len();
            let task = format!("--skip={skipped}");
            let (_child, output) =
                child::start(config, pdf.try_clone()?, config.extraction_seconds, &task)?;
            let room = (MAX_TEXT_MEGABYTES << 20) - self.bytes;
            let (mut output, mut line) = (BufReader::new(output.take(room)), Vec::new());
            while output.read_until(b'\n', &mut line).await? > 0 {
                self.bytes += line.len() as u64;
                serde_json::from_slice(&line).into_iter().for_each(|report| self.note(report));
                line.clear();
            }
            if self.is_full() || self.total.is_none_or(|total| self.pages.len() >= total) {
                return Ok(());
            }
            // If others came before it, they may have used up the memory, so the page gets a second try.
            if self.pages.len() == skipped {
                self.note(Report::Page { text: String::new(), flaw: Some(Flaw::Damaged) });
            }
        }
    }

    fn note(&mut self, report: Report) {
        match report {
            Report::Encrypted => self.is_encrypted = true,
            Report::Opened { pages, is_cut_short } => {
                (self.total, self.is_cut_short) = (Some(pages), is_cut_short);
            }
            Report::Page { text, flaw } => {
                self.pages.push(text);
                self.flaws.extend(flaw.map(|flaw| (self.pages.len(), flaw)));
            }
        }
    }

    fn is_full(&self) -> bool {
        self.bytes >= MAX_TEXT_MEGABYTES << 20
    }

    fn has_text(&self) -> bool {
        self.pages.iter().any(|page| !page.is_empty())
    }

    /// `ran_out` is the limit in seconds, if that was reached.
    fn problem(&self, ran_out: Option<u64>) -> Option<Finding> {
        let (read, total) = (self.pages.len(), self.total.unwrap_or_default());
        let stopped = |message: Message, limit: u64| {
            message.with("limit", limit).with("first", read + 1).with("pages", total)
        };
        let pages_with = |message: Message, flaw: Flaw, at_least: usize| {
            let mut flawed = self.flaws.iter().filter(|(_, found)| *found == flaw);
            let (count, (first, _)) = (flawed.clone().count(), flawed.next()?);
            (count >= at_least)
                .then(|| message.with("count", count).with("first", first).with("pages", total))
        };
        let damaged = pages_with(PARTLY_DAMAGED, Flaw::Damaged, 1)
            .or_else(|| self.is_cut_short.then(|| CUT_SHORT.into()));
        let unmapped = pages_with(PARTLY_UNMAPPED, Flaw::Unmapped, 1);
        match ran_out {
            _ if self.is_encrypted => Some(ENCRYPTED.into()),
            Some(seconds) if !self.has_text() => Some(TOO_SLOW.with("limit", seconds)),
            Some(seconds) if read < total => Some(stopped(PARTLY_SLOW, seconds)),
            _ if self.is_full() => Some(stopped(PARTLY_LONG, MAX_TEXT_MEGABYTES)),
            // Plates are usual. A scan behind a typed cover is told by having them on half its pages.
            _ if self.has_text() => damaged
                .or(unmapped)
                .or_else(|| pages_with(PARTLY_SCANNED, Flaw::Scanned, total.div_ceil(2))),
            _ if total == 0 || damaged.is_some() => Some(DAMAGED.into()),
            _ if unmapped.is_some() => Some(NO_CHARACTERS.into()),
            _ => Some(NO_TEXT.into()),
        }
    }
}
