use clap::Args;
use indicatif::ProgressBar;
use serde_json::json;

use super::{Common, Report, operator};
use crate::program::demo;

/// Fill a new site with users, a tree and generated items.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko demo --data demo --items 200")]
pub struct Demo {
    /// How many public items to generate.
    #[arg(long, default_value_t = 200, value_name = "N")]
    items: u32,
    /// Also leave work for staff: a deposit that waits for approval and, with 29 items or more, a
    /// take-down and a bulk edit to undo. It also adds a campus-only file, a file on request and a
    /// share link. The deposit takes the id N + 1.
    #[arg(long)]
    staff_work: bool,
}

impl Demo {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        let progress = ProgressBar::new(self.items.into());
        let admin = operator(&app).await?;
        let sign_ins = demo::fill(&app, &admin, self.items, || progress.inc(1)).await?;
        let mut to_try = Vec::new();
        if self.staff_work {
            demo::showcase::add(&app, &admin, self.items).await?;
            demo::mandate::add(&app, &admin, self.items).await?;
            demo::presentation::add_consent_form(&app, &admin).await?;
            to_try = demo::chosen_readers::add(&app, &admin).await?;
            demo::sign_on::add(&app, &admin).await?;
            demo::oauth::add(&app, &admin).await?;
            demo::webhooks::add(&app, &admin).await?;
            demo::staff_work::add(&app, &admin, self.items).await?;
        }
        crate::reading::search::indexer::finish(&app).await;
        crate::reading::desk::finish(&app).await;
        progress.finish_and_clear();
        let mut text = format!("Made a demo repository with {} items. Sign in as:\n", self.items);
        text.extend(sign_ins.iter().map(|user| {
            format!("\n  {:<12} {}  {}", user.name, user.password, user.role.label().en)
        }));
        text.extend((!to_try.is_empty()).then(|| format!("\n\n{}", to_try.join("\n"))));
        Ok(Report::new(text, json!({"items": self.items, "users": sign_ins})))
    }
}
