//! Each wing of the backend uses only those below it, and the other crates' folders form no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Lowest first.
const WINGS: [&str; 6] = ["platform", "site", "records", "reading", "exchange", "program"];
/// The files that call upward, as `docs/architecture.md` explains.
const UPWARD: [&str; 2] = ["src/site/snapshot/load.rs", "src/records/items/follow.rs"];

type Imports = BTreeMap<String, BTreeSet<String>>;

fn source_in(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source_in(&entry.unwrap().path())).collect(),
        Err(_) if UPWARD.iter().any(|upward| path == Path::new(upward)) => String::new(),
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

fn upward_imports(server: &Imports) -> Vec<(&str, &str)> {
    let pairs = (0..)
        .zip(WINGS)
        .flat_map(|(at, user)| WINGS[at + 1..].iter().map(move |used| (user, *used)));
    pairs.filter(|(user, used)| server[*user].contains(*used)).collect()
}

#[test]
fn each_wing_uses_only_those_below_it() {
    let mut server = imports("src");
    let beside = server.keys().filter(|name| !WINGS.contains(&name.as_str()));
    assert_eq!(Vec::from_iter(beside), ["app", "lib", "main"]);
    assert!(server["reading"].contains("records"));
    assert_eq!(upward_imports(&server), []);
    server.get_mut("site").unwrap().insert("reading".to_owned());
    assert_eq!(upward_imports(&server), [("site", "reading")]);
}

#[test]
fn a_cycle_is_noticed() {
    let mut client = imports("../frontend/src");
    client.get_mut("deposit").unwrap().insert("workflow".to_owned());
    assert!(tangled(client).contains(&"workflow".to_owned()));
}

#[test]
fn the_folders_of_a_crate_form_no_cycle() {
    for (folder, user, used) in
        [("../frontend/src", "workflow", "deposit"), ("../shared/src", "record", "catalog")]
    {
        let modules = imports(folder);
        assert!(modules[user].contains(used));
        assert_eq!(tangled(modules), [""; 0], "{folder}");
    }
}
