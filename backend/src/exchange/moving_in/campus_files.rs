//! Files that a pull was served, and whose records do not say who may have them. A site may have
//! served them only because the pull ran on campus, so none is open on a live site until staff say so.

use bunko_shared::questions::{Answers, Asked, Question};
use bunko_shared::{Label, Message};
use serde::{Deserialize, Serialize};

use super::folder::{File, Item};
use super::{service, store};
use crate::platform::error::{Error, Result};
use crate::site::db::ReadTx;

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

/// How it stands with those of one move.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CampusFiles {
    count: u64,
    /// How many are open on the copy while there is no answer.
    unconfirmed: u64,
    /// It is about the old site, so it holds for later pulls too.
    answer: Option<String>,
}

fn answer_in(answers: &Answers) -> Option<&str> {
    answers.0.get(QUESTION).map(String::as_str).filter(|answer| [OPEN, CLOSED].contains(answer))
}

/// Whether such a file comes in open. With no answer, that depends on where it was fetched from.
pub fn comes_open(file: &File, answers: &Answers) -> bool {
    answer_in(answers).map_or(!file.from_inside, |answer| answer == OPEN)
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
            self.unconfirmed = self.unconfirmed.max(open);
        }
        answers
    }

    /// An answer counts once an import has followed it to its end.
    pub fn end(&mut self, given: &Answers) {
        if let Some(answer) = answer_in(given) {
            (self.answer, self.unconfirmed) = (Some(answer.to_owned()), 0);
        }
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

/// Refuses the switch while such files are open with no answer.
pub async fn require_answered(tx: &ReadTx<'_>) -> Result<()> {
    for state in store::newest_first(tx).await? {
        let count = state.campus_files.unconfirmed;
        if count > 0 && !service::is_undone(tx, &state).await? {
            let refusal = UNANSWERED.with("count", count).with("url", &state.shown.url);
            return Err(Error::conflict(refusal));
        }
    }
    Ok(())
}
