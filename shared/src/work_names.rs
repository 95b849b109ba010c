//! The names under which an item's titles and files are listed, to find the same work again.

use crate::analyzer;

/// Keeps a name within what PostgreSQL can index.
const TITLE_CHARACTERS: usize = 200;

/// None for a title with no letter or digit.
pub fn of_title(title: &str) -> Option<String> {
    let letters: String = analyzer::letters(title).chars().take(TITLE_CHARACTERS).collect();
    (!letters.is_empty()).then(|| format!("title:{letters}"))
}

pub fn of_file(sha256: &str) -> String {
    format!("file:{sha256}")
}
