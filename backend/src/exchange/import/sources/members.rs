//! Which files of a folder, a zip or an upload may be something to import, by their names.

const TABLES: [&str; 5] = ["tsv", "csv", "xlsx", "xlsm", "xls"];
const OTHERS: [&str; 3] = ["xml", "json", "zip"];
/// Excel saves TSV as `.txt`, but such a file may also be someone's notes.
const TEXT: &str = "txt";
/// Parts of WEKO's item type export that add nothing to the others.
const NEEDLESS: [&str; 3] = ["ItemTypeName.json", "ItemTypeProperty.json", "form.json"];
const BAG_FILES: [&str; 4] = ["bagit.", "bag-info.", "manifest-", "tagmanifest-"];

pub fn last_segment(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub fn extension(name: &str) -> String {
    name.rsplit_once('.').map(|(_, extension)| extension.to_lowercase()).unwrap_or_default()
}

pub fn may_be_table(name: &str) -> bool {
    let extension = extension(name);
    extension == TEXT || TABLES.contains(&extension.as_str())
}

pub fn is_text(name: &str) -> bool {
    extension(name) == TEXT
}

pub fn is_pdf(name: &str) -> bool {
    extension(name) == "pdf"
}

pub fn is_candidate(name: &str) -> bool {
    (may_be_table(name) || OTHERS.contains(&extension(name).as_str())) && !is_litter(name)
}

/// The candidates, without the text files unless there is nothing else.
pub fn likeliest<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let (texts, others): (Vec<_>, Vec<_>) =
        names.filter(|name| is_candidate(name)).partition(|name| is_text(name));
    if others.is_empty() { texts } else { others }
}

/// What macOS, Windows and Office leave behind. Any other hidden file may be data, such as `.zarray`.
pub fn is_left_by_a_system(path: &str) -> bool {
    let name = last_segment(path);
    path.split('/').any(|part| part == "__MACOSX")
        || [".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name)
        || ["._", "~$"].iter().any(|start| name.starts_with(start))
}

/// The folder of a version control system that the path is or lies in. It holds all that was ever
/// in the files around it, also what their author has taken out.
pub fn history_folder(path: &str) -> Option<&str> {
    let mut starts = path.match_indices('/').map(|(end, _)| &path[..end]).chain([path]);
    starts.find(|start| [".git", ".hg", ".svn"].contains(&last_segment(start)))
}

/// Whether it stays out of an item unless the metadata names it.
pub fn is_incidental(path: &str) -> bool {
    is_left_by_a_system(path) || history_folder(path).is_some()
}

fn is_hidden(name: &str) -> bool {
    name.split('/').any(|part| ["__MACOSX", ".", "~$"].iter().any(|start| part.starts_with(start)))
}

/// That, a part that adds nothing, or an item's own file.
pub fn is_litter(name: &str) -> bool {
    is_hidden(name)
        || name.rsplit('/').skip(1).any(|folder| folder.starts_with("recid_"))
        || NEEDLESS.contains(&last_segment(name))
        || (is_text(name) && BAG_FILES.iter().any(|start| last_segment(name).starts_with(start)))
}
