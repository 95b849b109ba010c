//! How much a row looks like a header, by which a text table's separator is known.

use super::sheet;

pub fn known(cells: &[&str]) -> usize {
    let is_key = |cell: &&&str| {
        let key = cell.trim_start_matches(['#', ' ']).to_lowercase();
        key.starts_with(".metadata.") || key.starts_with("authornameinfo[")
    };
    cells.iter().filter(is_key).count().max(sheet::known_headings(cells))
}
