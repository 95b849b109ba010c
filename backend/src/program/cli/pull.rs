use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use serde_json::json;

use super::import::asked_to_stop;
use super::{Common, Report};
use crate::exchange::moving_in::folder::{Folder, Gap, ITEMS, MANIFEST};
use crate::exchange::moving_in::pull::{self, Progress, Request, Stage, Summary};

/// How often progress is logged where there is no terminal for a bar.
const LOGGED_EVERY: Duration = Duration::from_secs(30);
const GAPS_SHOWN: usize = 3;

/// Copy a live WEKO3, DSpace or OAI-PMH site into a folder, for `bunko import DIR --migrate`.
///
/// Run it again to go on after a stop, or to take what has changed.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko pull https://example.repo.nii.ac.jp old-site")]
pub struct Pull {
    /// The site's top page, or its OAI-PMH base URL.
    url: String,
    /// A new or empty folder, or that of an earlier pull of this site.
    dir: PathBuf,
    /// An administrator's token at the old site, to copy closed things too. They stay closed.
    #[arg(long, env = "BUNKO_PULL_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// How long to wait between requests.
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = pause)]
    pause: Duration,
    /// Your mail address. It is sent in the user agent, so that the site's operator can reach you.
    #[arg(long, value_name = "MAIL")]
    contact: Option<String>,
}

fn pause(typed: &str) -> Result<Duration, &'static str> {
    let seconds = typed.parse().ok().filter(|seconds| (0.0..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0 to 3600")
}

impl Pull {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let Self { url, dir, token, pause, contact } = self;
        let bar =
            ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_bar} {msg}")?);
        let logged = Mutex::new(Instant::now());
        let report = |progress: Progress| {
            if !bar.is_hidden() && !common.json {
                bar.set_length(progress.total.max(1));
                bar.set_position(progress.done.min(progress.total));
                bar.set_message(under_way(progress));
            } else if logged.lock().elapsed() > LOGGED_EVERY {
                *logged.lock() = Instant::now();
                let Progress { done, total, seconds_left, .. } = progress;
                tracing::info!(done, total, seconds_left, "{}", under_way(progress));
            }
        };
        let request = Request { url, dir: dir.clone(), token, pause, contact };
        let outcome = tokio::select! {
            biased;
            Ok(()) = asked_to_stop() => Err((json!("stopped"), "Stopped.".to_owned())),
            outcome = pull::run(request, &report) => outcome.map_err(|it| (json!(it.reason), it.message.en)),
        };
        bar.finish_and_clear();
        match outcome {
            Ok(summary) => Ok(Report::new(in_words(&summary, &Folder::open(&dir)?)?, summary)),
            Err((reason, mut message)) => {
                if reason != "folder" && Folder::is_at(&dir) {
                    message += &format!(
                        " What was pulled stays in {}, and the next pull goes on from there.",
                        dir.display()
                    );
                }
                eprintln!("bunko: {message}");
                Ok(Report::new(String::new(), json!({"error": message, "reason": reason}))
                    .refused_if(true))
            }
        }
    }
}

fn under_way(Progress { stage, done, total, seconds_left }: Progress) -> String {
    let mut text = match stage {
        Stage::Detecting => return "finding out what the site is".into(),
        Stage::Site => format!("indexes and pages: {done}"),
        Stage::Listing => format!("listing: {done}"),
        Stage::Items => format!("items: {done}"),
    };
    text.extend((total > 0).then(|| format!(" of {total}")));
    text.extend(
        seconds_left.map(|left| format!(", {} left", HumanDuration(Duration::from_secs(left)))),
    );
    text
}

fn in_words(summary: &Summary, folder: &Folder) -> anyhow::Result<String> {
    let items = folder.items()?;
    let mut groups: BTreeMap<_, Vec<&Gap>> = BTreeMap::new();
    for gap in folder.manifest.gaps.iter().chain(items.iter().flat_map(|item| &item.gaps)) {
        groups.entry((gap.part, gap.cause)).or_default().push(gap);
    }
    let mut lines = Vec::new();
    for gaps in groups.values() {
        lines.extend(
            gaps.iter()
                .take(GAPS_SHOWN)
                .map(|gap| format!("warning: {}: {}", gap.what, gap.detail.en)),
        );
        let more = gaps.len().saturating_sub(GAPS_SHOWN);
        lines.extend(
            (more > 0).then(|| format!("  and {more} more like these, in {MANIFEST} and {ITEMS}")),
        );
    }
    let Summary { url, items, fetched, hidden, files, indexes, pages, .. } = summary;
    lines.push(format!(
        "Pulled {url}, which is {}: {items} items ({fetched} new or changed), {files} files, \
        {indexes} indexes and {pages} pages. {hidden} items are private or deleted there.",
        summary.kind.name().en
    ));
    lines.push(format!("Next: bunko import {} --migrate", folder.root.display()));
    // The old site's words must not steer the terminal.
    Ok(lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n"))
}
