//! Records from files. Each goes through the same service functions as the form.

mod receipt;
mod xml_record;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bunko_shared::{Finding, Message, Node};
pub use receipt::{Note, Receipt};

use crate::app::App;
use crate::error::Result;
use crate::formats::{jpcoar_reader, table};
use crate::policy::Actor;

/// Short enough that a deposit made meanwhile does not notice the wait.
const COMMIT_EVERY: Duration = Duration::from_millis(100);

const NOTHING_THERE: Message = Message::new(
    "nothing_to_import",
    "このフォルダーには取り込めるファイルがありません",
    "This folder holds no file to import",
);
const SAME_IDENTIFIER: Message = Message::new(
    "duplicate_identifier",
    "識別子 {identifier} が {other} のレコードと重複しています",
    "The identifier {identifier} is also that of the record in {other}",
);

pub struct Options {
    /// Index names from the top, joined by `///`.
    pub index: Option<String>,
    pub dry_run: bool,
}

pub async fn run(
    app: &App,
    actor: &Actor,
    paths: &[PathBuf],
    options: &Options,
) -> Result<Receipt> {
    let mut receipt = Receipt::default();
    let mut seen: HashMap<String, String> = HashMap::new();
    let (mut tx, mut began) = (app.db.write().await?, Instant::now());
    for path in paths.iter().flat_map(|path| files_at(path)) {
        let file = path.display().to_string();
        let records = read(&path).unwrap_or_else(|finding| {
            receipt.note(&file, finding);
            Vec::new()
        });
        for record in records {
            let keys = xml_record::keys(&record);
            if let Some((key, other)) = keys.iter().find_map(|key| seen.get_key_value(key)) {
                receipt.note(&file, SAME_IDENTIFIER.with("identifier", key).with("other", other));
                continue;
            }
            let outcome = tx.attempt(xml_record::import(&tx, actor, record, &keys, options)).await;
            if receipt.add(&file, outcome)? {
                seen.extend(keys.into_iter().map(|key| (key, file.clone())));
            }
            if !options.dry_run && began.elapsed() > COMMIT_EVERY {
                tx.commit().await?;
                (tx, began) = (app.db.write().await?, Instant::now());
            }
        }
    }
    if !options.dry_run {
        tx.commit().await?;
    }
    Ok(receipt)
}

/// A folder stands for the XML files below it, or for itself if it has none.
fn files_at(path: &Path) -> Vec<PathBuf> {
    let (mut files, mut folders) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = folders.pop() {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')) {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(entry.path());
            } else if entry
                .path()
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("xml"))
            {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    if files.is_empty() { vec![path.to_owned()] } else { files }
}

fn read(path: &Path) -> Result<Vec<Node>, Finding> {
    if path.is_dir() {
        return Err(NOTHING_THERE.into());
    }
    jpcoar_reader::read(&std::fs::read(path).map_err(table::unreadable)?)
}
