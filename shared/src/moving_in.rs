//! Moving a live site in: the move, and the receipt that proves it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::bulk::{ImportFile, RowCounts};
use crate::questions::{Answers, Asked};
use crate::{Finding, ItemId, Label, Text};

pub const SCREEN: &str = "/admin/moving-in";

/// The code of the warning about items that readers see, and that no move brought.
pub const MADE_HERE: &str = "proof.made_here";

/// The id of the question whether such items are hidden at the switch, and the parameter that answers it.
pub const TRIALS: &str = "trials";

/// The address of a move's page.
pub fn page(id: i64) -> String {
    format!("{SCREEN}?move={id}")
}

/// It has no `Debug`, so that the token cannot get into a log.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct MoveRequest {
    /// Any address of the old site. A site that was moved in before is pulled again, for what has changed.
    pub from: String,
    /// An access token of the old site, for its closed items and files. It is never shown again.
    pub token: Option<String>,
    /// WEKO's exports and a table of owners, to join with what is pulled. By default, those of the last run.
    pub files: Option<Vec<ImportFile>>,
    /// Seconds between requests to the old site, from 0 to 60. By default 1, or that of the last run.
    pub pause: Option<f64>,
    /// To the questions of the last run. They hold for this run only.
    pub answers: Answers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MoveStage {
    #[default]
    Pulling,
    Importing,
    Proving,
    Done,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MoveProgress {
    pub done: u64,
    /// 0 while it is not known.
    pub total: u64,
    /// Of this stage.
    pub seconds_left: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Move {
    pub id: i64,
    /// The old site's address.
    pub url: String,
    /// The name that the old site gives itself.
    pub name: Option<String>,
    pub stage: MoveStage,
    pub is_running: bool,
    pub progress: MoveProgress,
    /// Why it stopped, unless someone stopped it.
    pub failure: Option<Finding>,
    /// Whether a token is kept, which it is until the pull ends.
    pub has_token: bool,
    /// Whether a pull was made with a token. The next needs one too.
    pub needs_token: bool,
    pub files: Vec<ImportFile>,
    pub pause: f64,
    /// By which it can be undone.
    pub batch: Option<i64>,
    pub is_undone: bool,
    /// Whether it was made on a copy that has since become the live site.
    pub is_switched: bool,
    /// How many pulls have been imported.
    pub runs: u32,
    /// Of the last run that reached its end.
    pub receipt: Option<MoveReceipt>,
    pub checklist: Vec<MoveStep>,
    /// The question about files that may have been campus-only, with its answer. None if there are none.
    pub campus_files: Option<Asked>,
}

/// What a guest and a harvester get of the old site's items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OpenCounts {
    pub items: u64,
    pub files: u64,
    pub dois: u64,
    pub harvested: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MoveReceipt {
    pub proved_at: DateTime<Utc>,
    /// At the old site.
    pub before: OpenCounts,
    /// Here.
    pub now: OpenCounts,
    /// How many old addresses and identifiers were tried.
    pub asked: u64,
    /// Those that do not lead to the same thing.
    pub differences: Vec<MoveCause>,
    /// What the pull could not copy, what the import refused or warned of, and what readers see besides.
    pub warnings: Vec<MoveCause>,
    /// What the last run did to items.
    pub counts: RowCounts,
    /// What its rows ask. The next run takes the answers.
    pub questions: Vec<Asked>,
    /// How many files are closed because the question about campus-only files has no answer yet.
    #[serde(default)]
    pub closed_until_answered: u64,
    /// Whether the switch has been made, so that nothing can be pulled or answered any more.
    #[serde(default)]
    pub is_switched: bool,
}

impl MoveReceipt {
    /// Each figure's name, then its value at the old site and here.
    pub fn comparison(&self) -> [(Label, u64, u64); 4] {
        let (before, now) = (self.before, self.now);
        [
            (Label::new("読者に見えるアイテム", "Items that readers see"), before.items, now.items),
            (Label::new("読者が開けるファイル", "Files that readers get"), before.files, now.files),
            (Label::new("DOI", "DOIs"), before.dois, now.dois),
            (
                Label::new("IRDB がハーベストするレコード", "Records that IRDB harvests"),
                before.harvested,
                now.harvested,
            ),
        ]
    }

    /// How many of the addresses do not lead to the same thing.
    pub fn differing(&self) -> u64 {
        self.differences.iter().map(|cause| cause.count).sum()
    }

    /// Whether readers and harvesters get just what they got.
    pub fn is_proved(&self) -> bool {
        self.before == self.now && self.differences.is_empty()
    }

    /// Whether something is missing that the old site may have shown, so that the counts do not tell.
    pub fn has_losses(&self) -> bool {
        self.warnings.iter().any(|cause| cause.is_serious && cause.code != MADE_HERE)
    }

    /// Whether nothing is missing, and nothing is open that the old site did not show.
    pub fn is_well(&self) -> bool {
        self.is_proved() && !self.warnings.iter().any(|cause| cause.is_serious)
    }

    /// What heads the receipt while files wait for that answer.
    pub fn closed_files_notice(&self) -> Option<Text> {
        let count = self.closed_until_answered;
        (count > 0).then(|| {
            Text::new(
                format!("{count} 件のファイルは、学内限定だったかもしれないため、読者には開けません。学外の誰でも開けたファイルなら、これらについての質問に「はい」と答えると、すべて公開されます。"),
                format!("{count} files are closed to readers, since they may have been campus-only. If anyone off campus could get them, answer the question about them with yes, and they all open."),
            )
        })
    }

    pub fn verdict(&self) -> Label {
        match (self.is_proved(), self.has_losses()) {
            (true, false) if !self.is_well() => Label::new(
                "旧サイトのものは同じように見えますが、旧サイトになかったアイテムも公開されています。警告を確かめてください。",
                "What the old site had is the same here, but items that it did not have are public too. Read the warnings.",
            ),
            (true, false) => Label::new(
                "読者と IRDB には、旧サイトと同じものが見えます。",
                "Readers and IRDB get what they got at the old site.",
            ),
            (true, true) => Label::new(
                "取得できた範囲では旧サイトと同じですが、移せなかったものがあります。警告を確かめてください。",
                "What was pulled is as at the old site, but something could not be moved. Read the warnings.",
            ),
            (false, _) if self.is_switched => Label::new(
                "旧サイトと違うところがあります。必要なものは、このサイトで直してください。",
                "Some things differ from the old site. Mend here what needs it.",
            ),
            (false, _) => Label::new(
                "旧サイトと違うところがあります。切り替える前に確かめてください。",
                "Some things differ from the old site. Look at them before you switch.",
            ),
        }
    }
}

/// The findings that have one cause.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MoveCause {
    /// Such as `proof.not_found`, `pull.file.closed` or `import.kept_invalid`.
    pub code: String,
    pub heading: Text,
    pub remedy: Text,
    /// Whether an item or a file is missing or wrongly open.
    pub is_serious: bool,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MoveFinding {
    /// The old address, or the file and its rows.
    pub subject: String,
    pub item: Option<ItemId>,
    pub detail: Text,
}

/// A line of the checklist that leads to the day of the switch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MoveStep {
    pub name: String,
    pub text: Text,
    /// The screen where it is done.
    pub link: Option<String>,
    pub is_done: bool,
    /// Whether Bunko sees for itself that it is done. The others are ticked.
    pub is_automatic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct MoveTick {
    pub is_done: bool,
}
