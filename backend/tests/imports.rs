//! Imports between the folders of each crate run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

fn source_in(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source_in(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending == "rs") => {
            fs::read_to_string(path).unwrap()
        }
        Err(_) => String::new(),
    }
}

fn named_in(source: &str) -> BTreeSet<String> {
    let first_word = |text: &str| {
        text.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
    };
    let paths = source.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(';').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first_word).collect()
}

fn imports(folder: &str) -> Imports {
    let entries = fs::read_dir(folder).unwrap();
    let module = |path: &Path| {
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), named_in(&source_in(path)))
    };
    entries.map(|entry| module(&entry.unwrap().path())).collect()
}

/// The modules that lie on a cycle, or between two.
fn tangled(mut left: Imports) -> Vec<String> {
    loop {
        let uses = |user: &String, used: &String| user != used && left[user].contains(used);
        let is_loose = |one: &&String| {
            !left.keys().any(|other| uses(one, other)) || !left.keys().any(|other| uses(other, one))
        };
        match left.keys().find(is_loose).cloned() {
            Some(loose) => left.remove(&loose),
            None => return left.into_keys().collect(),
        };
    }
}

#[test]
fn a_cycle_is_noticed() {
    let mut server = imports("src");
    server.get_mut("items").unwrap().insert("workflow".to_owned());
    assert!(tangled(server).contains(&"workflow".to_owned()));
}

#[test]
fn the_folders_of_a_crate_form_no_cycle() {
    for (folder, user, used) in [
        ("src", "workflow", "items"),
        ("../frontend/src", "workflow", "deposit"),
        ("../shared/src", "record", "catalog"),
    ] {
        let modules = imports(folder);
        assert!(modules[user].contains(used));
        assert_eq!(tangled(modules), [""; 0], "{folder}");
    }
}
