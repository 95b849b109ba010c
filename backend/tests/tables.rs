//! Each table has one owner: the folder that has its entity. No other folder writes it, names it in
//! SQL or begins a query on it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

const MOST_SQL_STRINGS: usize = 40;

/// The files that may begin a query on another feature's entity.
const FOREIGN_READERS: [&str; 4] = [
    // It checks the tables against each other, so it must not rely on the code that writes them.
    "src/program/operations/invariants.rs",
    // The orders in which it goes through the items are those of the feed's cursor.
    "src/reading/changes/candidates.rs",
    // It chooses among several plans for one page of a harvest, each of which joins the ledger.
    "src/reading/oai/page.rs",
    // Every harvest asks for the site's day and the last datestamp, so one statement reads both.
    "src/records/items/calendar.rs",
];

/// The feature that a file belongs to, such as `records/items`, and its text.
type Source = (String, String);

fn files_in(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn source_files() -> Vec<PathBuf> {
    let is_rust = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "rs");
    files_in(Path::new("src")).into_iter().filter(is_rust).collect()
}

fn source_in(path: &Path) -> Source {
    let feature: PathBuf = path.iter().skip(1).take(2).collect();
    (feature.with_extension("").display().to_string(), fs::read_to_string(path).unwrap())
}

fn sources() -> Vec<Source> {
    source_files().iter().map(|path| source_in(path)).collect()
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

/// Whether it begins a query on an entity that it reaches through another feature.
fn reads_foreign((feature, text): &Source) -> bool {
    let import = Regex::new(r"use crate::(\w+::(?:\w+)?)([^;]*);").unwrap();
    let mut foreign = BTreeSet::from(["crate"]);
    for groups in import.captures_iter(text) {
        if groups[1].replace("::", "/") != *feature {
            let path = groups.get(0).unwrap().as_str();
            foreign.extend(path.split(|c: char| !c.is_alphanumeric() && c != '_'));
        }
    }
    foreign.remove("self");
    // Each gives the word with which the path to the entity begins.
    let query = Regex::new(r"\b(\w+)::(?:\w+::)*find").unwrap();
    let inner_import = Regex::new(r"use (\w+)::entities::").unwrap();
    let queries = query.captures_iter(text).filter(|groups| groups[0].ends_with("Entity::find"));
    queries.chain(inner_import.captures_iter(text)).any(|groups| foreign.contains(&groups[1]))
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
fn only_its_owner_begins_a_query_on_the_entity() {
    let mut readers = source_files();
    readers.retain(|path| reads_foreign(&source_in(path)));
    readers.sort();
    assert_eq!(readers, FOREIGN_READERS.map(PathBuf::from));
}

#[test]
fn a_query_on_a_foreign_entity_is_noticed() {
    let reads = |feature: &str, text: &str| reads_foreign(&(feature.to_owned(), text.to_owned()));
    for read in [
        "use crate::records::items::entities::{filing, item}; item::Entity::find()",
        "use crate::records::items::{self, entities::item}; item::Entity::find_by_id(1)",
        "use crate::records::items::entities::item::{Column, Entity}; Entity::find()",
        "use crate::records::items; items::entities::item::Entity::find()",
        "use crate::records::items; use items::entities::item::Entity;",
    ] {
        assert!(reads("reading/oai", read), "{read}");
        assert!(!reads("records/items", read), "{read}");
    }
    assert!(reads("reading/oai", "crate::records::items::entities::item::Entity::find()"));
    let narrowed = "use crate::records::items::{entities::item, selection}; \
        selection::live().filter(item::Column::Id.gt(1)); harvest::Entity::find()";
    assert!(!reads("reading/oai", narrowed));
}

#[test]
fn sql_is_the_exception() {
    let pattern = r#""([^"]*\b(?:SELECT |INSERT INTO|UPDATE \w+ SET|DELETE FROM)[^"]*)""#;
    let count = found(pattern, &sources()).len();
    assert!((1..=MOST_SQL_STRINGS).contains(&count), "{count} SQL strings: use the entities");
}
