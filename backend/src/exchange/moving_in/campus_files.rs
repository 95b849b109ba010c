//! Files that a pull was served, and whose records do not say who may have them. A site may have
//! served them only because the pull ran on campus, which no pull can rule out. So they are closed until
//! staff answer. Only those of a site on this same machine are open meanwhile, and only on a copy.

use bunko_shared::files::FileAccess;
use bunko_shared::questions::{Answers, Asked, Question};
use bunko_shared::{ItemId, Label, Message};
use serde::{Deserialize, Serialize};

use super::folder::{File, Item};
use super::{service, store};
use crate::exchange::import::matching::row_keys;
use crate::platform::error::{Error, Result};
use crate::records::items;
use crate::site::db::{ReadTx, WriteTx};

const QUESTION: &str = "campus-files";
const OPEN: &str = "open";
const CLOSED: &str = "closed";

const WORDING: Message = Message::new(
    "campus_files",
    "ログインせずに取得できたファイルのうち {count} 件は、レコードに公開範囲の記載がありません。学内から取得した場合は、学内限定のファイルも取得できてしまいます。これらは、学外の誰でも開けるファイルでしたか?",
    "{count} files came without a sign-in, but their records do not say who may have them. A pull that runs on campus also gets campus-only files that way. Could anyone off campus get all of these?",
);
const UNANSWERED: Message = Message::new(
    "campus_files_unanswered",
    "{url} から移したファイルのうち {count} 件は、学内限定だったかもしれません。本番にする前に、「サイトの移行」の画面で質問に答えてください",
    "{count} files from {url} may have been campus-only. Before this site goes live, answer the question under Move a site in, or import the folder again with --answer campus-files=open or --answer campus-files=closed",
);
const STILL_OPEN: Message = Message::new(
    "campus_files_still_open",
    "学内限定だったかもしれないファイルのうち、取り込みで非公開にできなかったものがあります: {files}。本番にする前に、アイテムを編集して公開範囲を制限してください",
    "The import could not close these files, which may have been campus-only: {files}. Before this site goes live, edit their items and limit their access",
);
const MOST_NAMED: usize = 20;

/// How it stands with those of one move.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CampusFiles {
    count: u64,
    /// How many are open on the copy while there is no answer.
    unconfirmed: u64,
    /// How many are closed on the copy while there is no answer.
    #[serde(default)]
    withheld: u64,
    /// It is about the old site, so it holds for later pulls too.
    answer: Option<String>,
    /// What a no has failed to close on the copy, by item and checksum.
    #[serde(default)]
    left_open: Vec<(ItemId, String)>,
}

fn answer_in(answers: &Answers) -> Option<&str> {
    answers.0.get(QUESTION).map(String::as_str).filter(|answer| [OPEN, CLOSED].contains(answer))
}

/// Whether such a file comes in open.
pub fn comes_open(file: &File, answers: &Answers) -> bool {
    answer_in(answers).map_or(file.from_this_machine, |answer| answer == OPEN)
}

pub fn is_answered(answers: &Answers) -> bool {
    answer_in(answers).is_some()
}

impl CampusFiles {
    /// Before an import, since that may stop halfway. Gives the answers that the import is to follow.
    pub fn begin(&mut self, items: &[Item], given: &Answers, is_copy: bool) -> Answers {
        // A live site has no switch before which to ask.
        let answer = answer_in(given).or(self.answer.as_deref()).or((!is_copy).then_some(CLOSED));
        let mut answers = given.clone();
        answers.0.extend(answer.map(|answer| (QUESTION.to_owned(), answer.to_owned())));
        let files = items.iter().flat_map(|item| &item.files).filter(|file| file.presumed_open);
        self.count = files.clone().count() as u64;
        if !is_answered(&answers) {
            let open = files.filter(|file| comes_open(file, &answers)).count() as u64;
            (self.unconfirmed, self.withheld) = (self.unconfirmed.max(open), self.count - open);
        }
        answers
    }

    /// An answer counts once an import has followed it to its end. A row that was refused has kept
    /// its files as they were, so a no is checked against what is stored.
    pub async fn end(&mut self, tx: &ReadTx<'_>, pulled: &[Item], given: &Answers) -> Result<()> {
        let Some(answer) = answer_in(given) else { return Ok(()) };
        self.settle(answer);
        self.left_open.clear();
        if answer == OPEN || !tx.site().is_copy()? {
            return Ok(());
        }
        for old in pulled.iter().filter(|old| old.files.iter().any(|file| file.presumed_open)) {
            let item = match (&old.oai_id, old.id) {
                (Some(name), _) => row_keys::pulled(tx, name).await?,
                (None, Some(id)) => items::store::find(tx, ItemId(id)).await?,
                (None, None) => None,
            };
            let Some(item) = item else { continue };
            for own in item.version.files.iter().filter(|own| own.access == FileAccess::Open) {
                let is_same = |file: &File| {
                    file.name == own.name || file.sha256.as_ref() == Some(&own.sha256)
                };
                if old.files.iter().any(|file| file.presumed_open && is_same(file)) {
                    self.left_open.push((item.id(), own.sha256.clone()));
                }
            }
        }
        Ok(())
    }

    fn settle(&mut self, answer: &str) {
        (self.answer, self.unconfirmed, self.withheld) = (Some(answer.to_owned()), 0, 0);
    }

    /// A first answer that changes no file needs no import. Tells whether this was one.
    pub fn confirm(&mut self, given: &Answers) -> bool {
        let as_they_are = match (self.unconfirmed, self.withheld) {
            (1.., 0) => OPEN,
            (0, 1..) => CLOSED,
            _ => return false,
        };
        let confirms = answer_in(given) == Some(as_they_are);
        if confirms {
            self.settle(as_they_are);
        }
        confirms
    }

    /// How many are closed for want of an answer, on a copy or on a live site.
    pub fn closed_until_answered(&self) -> u64 {
        if self.answer.is_some() { 0 } else { self.count.saturating_sub(self.unconfirmed) }
    }

    /// None if the move has no such files.
    pub fn question(&self) -> Option<Asked> {
        let count = self.count.max(self.unconfirmed);
        let question = Question::new(QUESTION).with_choices(&[
            (OPEN, Label::new("はい。これらを公開します", "Yes. Open them")),
            (
                CLOSED,
                Label::new(
                    "いいえ、またはわかりません。これらは管理者だけが開けるようにします",
                    "No, or I am not sure. Let only staff open them",
                ),
            ),
        ]);
        (count > 0).then(|| Asked {
            question: Question { answer: self.answer.clone(), ..question },
            message: WORDING.with("count", count).message,
            file: String::new(),
            row: None,
            column: None,
            rows: count,
        })
    }
}

/// Those of the files that staff have not closed since, each after its item's id.
async fn still_open(tx: &ReadTx<'_>, left_open: &[(ItemId, String)]) -> Result<Vec<String>> {
    let mut named = Vec::new();
    for (id, sha256) in left_open {
        let Some(item) = items::store::find(tx, *id).await? else { continue };
        if item.filing.public && !item.filing.deleted && !item.is_taken_down() {
            let files = item.version.files.iter();
            let open = files.filter(|own| own.sha256 == *sha256 && own.access == FileAccess::Open);
            named.extend(open.map(|own| format!("ID {id} ({})", own.name)));
        }
        if named.len() >= MOST_NAMED {
            break;
        }
    }
    Ok(named)
}

/// Refuses the switch while there is no answer, so that none goes live open or closed unawares.
pub async fn require_answered(tx: &WriteTx<'_>) -> Result<()> {
    for mut state in store::newest_first(tx).await? {
        let count = state.campus_files.unconfirmed + state.campus_files.withheld;
        let left_open = std::mem::take(&mut state.campus_files.left_open);
        if (count == 0 && left_open.is_empty()) || service::is_undone(tx, &state).await? {
            continue;
        }
        if count > 0 {
            let refusal = UNANSWERED.with("count", count).with("url", &state.shown.url);
            return Err(Error::conflict(refusal));
        }
        let open = still_open(tx, &left_open).await?;
        if !open.is_empty() {
            return Err(Error::conflict(STILL_OPEN.with("files", open.join(", "))));
        }
        // What staff open after the switch must not hold up a restored copy.
        store::save(tx, &state).await?;
    }
    Ok(())
}
