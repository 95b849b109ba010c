//! Each table has one owner: the folder that has its entity. No other folder writes it or names it in SQL.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

const MOST_SQL_STRINGS: usize = 40;

/// The feature that a file belongs to, such as `records/items`, and its text.
type Source = (String, String);

fn files_in(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn sources() -> Vec<Source> {
    let source = |path: PathBuf| {
        let feature: PathBuf = path.iter().skip(1).take(2).collect();
        (feature.with_extension("").display().to_string(), fs::read_to_string(path).unwrap())
    };
    let is_rust = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "rs");
    files_in(Path::new("src")).into_iter().filter(is_rust).map(source).collect()
}

/// The first group of each match, with the feature in which it stands.
fn found(pattern: &str, sources: &[Source]) -> Vec<Source> {
    let pattern = Regex::new(pattern).unwrap();
    let in_one = |(feature, text): &Source| {
        let matches = pattern.captures_iter(text);
        Vec::from_iter(matches.map(|groups| (feature.clone(), groups[1].to_owned())))
    };
    sources.iter().flat_map(in_one).collect()
}

fn owners(sources: &[Source]) -> BTreeMap<String, String> {
    let mut owners = BTreeMap::new();
    for (feature, table) in found(r#"table_name = "(\w+)""#, sources) {
        assert_eq!(owners.insert(table.clone(), feature), None, "{table} has two entities");
    }
    owners
}

/// Each feature that names another's table in SQL, with that table.
fn trespasses(sources: &[Source]) -> Vec<Source> {
    let owners = owners(sources);
    let mut named = found(r"\b(?:FROM|JOIN|INTO|UPDATE) ([a-z_]+)", sources);
    named.retain(|(feature, table)| owners.get(table).is_some_and(|owner| owner != feature));
    named
}

/// Each feature that writes through an entity which it imports from another, with the entity.
fn foreign_writes(sources: &[Source]) -> Vec<Source> {
    let import = Regex::new(r"use crate::(\w+::\w+)[^;]*\bentities::([^;]+);").unwrap();
    let mut writes = Vec::new();
    for source @ (feature, text) in sources {
        for groups in import.captures_iter(text) {
            if groups[1].replace("::", "/") == *feature {
                continue;
            }
            let names = groups[2].split(|c: char| !c.is_alphanumeric() && c != '_');
            let names = Vec::from_iter(names.filter(|name| !name.is_empty())).join("|");
            let by_entity =
                format!(r"\b({names})::(?:Entity::(?:insert|update|delete)|ActiveModel)");
            let by_row = format!(r"upsert\(({names})::Model");
            for pattern in [by_entity, by_row] {
                writes.extend(found(&pattern, std::slice::from_ref(source)));
            }
        }
    }
    writes
}

#[test]
fn every_table_has_one_entity() {
    let migrations = files_in(Path::new("../migration/src")).into_iter();
    let migrations =
        Vec::from_iter(migrations.map(|path| (String::new(), fs::read_to_string(path).unwrap())));
    let tables = found(r#"NewTable \{\s+name: "(\w+)""#, &migrations).into_iter();
    let tables: BTreeSet<String> = tables.map(|(_, table)| table).collect();
    assert!(tables.contains("items"));
    let owners = owners(&sources());
    assert_eq!(Vec::from_iter(tables.iter().filter(|table| !owners.contains_key(*table))), [""; 0]);
}

#[test]
fn only_its_owner_names_a_table_in_sql() {
    let mut sources = sources();
    // Every signed-in request finds its credential and its user in one look-up.
    let sign_in = ("site/credentials".to_owned(), "users".to_owned());
    assert_eq!(trespasses(&sources), std::slice::from_ref(&sign_in));
    sources.push(("reading/oai".to_owned(), "SELECT id FROM items".to_owned()));
    assert_eq!(trespasses(&sources), [sign_in, ("reading/oai".to_owned(), "items".to_owned())]);
}

#[test]
fn only_its_owner_writes_a_table_through_the_entity() {
    assert_eq!(foreign_writes(&sources()), []);
    for write in [
        "item::Entity::update_many()",
        "tx.insert_all::<item::ActiveModel>(rows)",
        "tx.upsert(item::Model { id, ..row })",
    ] {
        let text = format!("use crate::records::items::entities::{{filing, item}}; {write}");
        let sources = ["records/items", "reading/oai"].map(|name| (name.to_owned(), text.clone()));
        assert_eq!(foreign_writes(&sources), [("reading/oai".to_owned(), "item".to_owned())]);
    }
}

#[test]
fn sql_is_the_exception() {
    let pattern = r#""([^"]*\b(?:SELECT |INSERT INTO|UPDATE \w+ SET|DELETE FROM)[^"]*)""#;
    let count = found(pattern, &sources()).len();
    assert!((1..=MOST_SQL_STRINGS).contains(&count), "{count} SQL strings: use the entities");
}
