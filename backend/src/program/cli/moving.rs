//! What `bunko import` does more when it is given a pulled folder: it makes a move, and proves it.

use std::path::PathBuf;
use std::sync::Arc;

use bunko_shared::Message;
use bunko_shared::moving_in::{Move, page};
use bunko_shared::questions::Choice;
use indicatif::ProgressBar;
use serde::Serialize;

use super::Report;
use crate::app::App;
use crate::exchange::import::{self, Plan, Receipt};
use crate::exchange::moving_in::{self, folder::Folder};
use crate::platform::error::{Error, Result};

const SEVERAL_PULLED: Message = Message::new(
    "several_pulled_folders",
    "取得したフォルダーは、1 つずつ取り込んでください。質問と検証はサイトごとに行います",
    "Import one pulled folder at a time, since each site has its own questions and its own proof",
);

pub async fn import(
    app: &Arc<App>,
    plan: &Plan,
    paths: &[PathBuf],
    progress: ProgressBar,
) -> Result<(Receipt, Option<Move>)> {
    let mut pulled = Vec::from_iter(paths.iter().filter_map(|path| Folder::open(path).ok()));
    if pulled.len() > 1 {
        return Err(Error::conflict(SEVERAL_PULLED));
    }
    match pulled.pop().filter(|_| plan.options.migrate && !plan.dry_run) {
        Some(folder) => {
            let (receipt, moved) =
                moving_in::by_command(app, plan, (&folder, paths), progress).await?;
            Ok((receipt, Some(moved)))
        }
        None => Ok((import::from_paths(app, plan, paths, progress).await?, None)),
    }
}

#[derive(Serialize)]
struct Printed<'a> {
    #[serde(flatten)]
    imported: &'a Receipt,
    #[serde(rename = "move", skip_serializing_if = "Option::is_none")]
    moved: Option<Move>,
}

/// The proof comes last, where a terminal shows it.
pub fn report(app: &App, mut text: String, imported: &Receipt, moved: Option<Move>) -> Report {
    if let Some(Move { id, receipt: Some(receipt), checklist, campus_files, .. }) = &moved {
        if let Some(notice) = receipt.closed_files_notice() {
            let remedy = "To do so, import again with --answer campus-files=open";
            text = format!("{} {remedy}\n\n{text}", notice.en);
        }
        text += &format!("\n\n{:<28}{:>10}{:>10}\n", "", "old site", "here");
        for (name, before, now) in receipt.comparison() {
            text += &format!("{:<28}{before:>10}{now:>10}\n", name.en);
        }
        let (asked, differing) = (receipt.asked, receipt.differing());
        text +=
            &format!("{asked} old addresses tried; {differing} do not lead to the same thing\n");
        for cause in receipt.differences.iter().chain(&receipt.warnings) {
            text += &format!("\n{} ({})\n  {}\n", cause.heading.en, cause.count, cause.remedy.en);
        }
        text += &format!("\n{}\n", receipt.verdict().en);
        for asked in campus_files.iter().filter(|asked| asked.question.answer.is_none()) {
            text += &format!("\n{} Import again with one of these:\n", asked.message.en);
            for Choice { value, label } in &asked.question.choices {
                text += &format!("  --answer {}={value} ({})\n", asked.question.id, label.en);
            }
        }
        for step in checklist.iter().filter(|step| !step.is_done) {
            text += &format!("[ ] {}\n", step.text.en);
        }
        text += &format!("Each finding is listed at {}", app.config.url(&page(*id)));
    }
    Report::new(text, Printed { imported, moved })
}
