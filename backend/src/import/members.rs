//! Which files of a folder, a zip or an upload may be something to import, by their names.

const TABLES: [&str; 5] = ["tsv", "csv", "xlsx", "xlsm", "xls"];
const OTHERS: [&str; 3] = ["xml", "json", "zip"];
/// Excel calls its TSV so, and so do people their notes.
const TEXT: &str = "txt";
/// Parts of WEKO's item type export that add nothing to the others.
const NEEDLESS: [&str; 3] = ["ItemTypeName.json", "ItemTypeProperty.json", "form.json"];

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

/// Text files count only when there is nothing else.
pub fn candidates<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let is_known = |name: &&str| may_be_table(name) || OTHERS.contains(&extension(name).as_str());
    let (texts, others): (Vec<_>, Vec<_>) = names
        .filter(|name| is_known(name) && !is_litter(name))
        .partition(|name| extension(name) == TEXT);
    if others.is_empty() { texts } else { others }
}

/// What a system leaves behind, a part that adds nothing, or an item's own file.
fn is_litter(name: &str) -> bool {
    let is_hidden =
        |part: &str| ["__MACOSX", ".", "~$"].iter().any(|start| part.starts_with(start));
    name.split('/').any(is_hidden)
        || name.rsplit('/').skip(1).any(|folder| folder.starts_with("recid_"))
        || NEEDLESS.contains(&last_segment(name))
}
