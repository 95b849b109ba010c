//! Tables, zips and imports through the API.

use std::io::{Cursor, Read, Write};

use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::TestApp;

pub const TITLE: &str = ".metadata.item_titles[0].subitem_title";
pub const TYPE: &str = ".metadata.item_resource_type.resourcetype";

/// A WEKO table from another site. Cells are separated by `|`.
pub fn weko_table(keys: &[&str], rows: &[&str]) -> String {
    let top = "#ItemType\t紀要論文(10002)\thttps://old.example.ac.jp/items/jsonschema/10002";
    format!("{top}\n{}\n#\n#\n#\n{}\n", keys.join("\t"), rows.join("\n").replace('|', "\t"))
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn unzip(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).unwrap();
    let entries = (0..archive.len()).map(|position| {
        let (mut entry, mut content) = (archive.by_index(position).unwrap(), Vec::new());
        entry.read_to_end(&mut content).unwrap();
        (entry.name().unwrap().into_owned(), content)
    });
    entries.filter(|(name, _)| !name.ends_with('/')).collect()
}

/// The row, column letters and code of each note of a receipt.
pub fn notes(notes: &Value) -> Value {
    let letters = |note: &Value| {
        note["column"].as_str().and_then(|column| column.split(' ').next()).map(str::to_owned)
    };
    notes
        .as_array()
        .unwrap()
        .iter()
        .map(|note| json!([note["row"], letters(note), note["code"]]))
        .collect()
}

impl TestApp {
    /// Gives the import's address once it has been checked.
    pub async fn check_import(&self, files: &[(&str, &[u8])], options: Value) -> String {
        let mut uploaded = Vec::new();
        for (name, bytes) in files {
            uploaded.push(self.admin.upload(name, bytes).await);
        }
        let begun = self
            .admin
            .post("/api/v1/imports", json!({"files": uploaded, "options": options}))
            .await
            .expect(202);
        self.run_jobs().await;
        format!("/api/v1/imports/{}", begun["id"])
    }

    /// Gives the counts.
    pub async fn run_import(&self, import: &str) -> Value {
        self.admin.post(&format!("{import}/run"), json!({})).await.expect(202);
        self.run_jobs().await;
        let view = self.admin.get(import).await.expect(200);
        assert_eq!((&view["stage"], &view["done"]), (&json!("done"), &view["total"]), "{view}");
        view["counts"].clone()
    }

    pub async fn import_rows(&self, import: &str) -> Value {
        self.admin.get(&format!("{import}/rows?size=1000")).await.expect(200)["hits"].clone()
    }
}

pub fn counts(new: u64, changed: u64, unchanged: u64, wrong: u64) -> Value {
    json!({"new": new, "changed": changed, "unchanged": unchanged, "wrong": wrong})
}

/// The options of an issue in the site's first index, with `changes` over them.
pub fn issue_with(changes: Value) -> Value {
    let mut issue = json!({"journal": {"ja": "見本大学紀要"}, "publisher": "見本大学", "volume": "20", "issued": "2026-03-31", "parent": 1, "agency": "JaLC"});
    issue.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    json!({"issue": issue})
}

/// The code of each remark of a row.
pub fn remarks(row: &Value) -> Vec<&str> {
    let remarks = row["remarks"].as_array().unwrap().iter();
    remarks.map(|remark| remark["finding"]["code"].as_str().unwrap()).collect()
}

impl TestApp {
    /// As [`check_import`](Self::check_import), for texts. `|` stands for a tab.
    pub async fn check_texts(&self, files: &[(&str, &str)], options: Value) -> String {
        let texts =
            Vec::from_iter(files.iter().map(|(name, text)| (*name, text.replace('|', "\t"))));
        let files = Vec::from_iter(texts.iter().map(|(name, text)| (*name, text.as_bytes())));
        self.check_import(&files, options).await
    }

    /// Gives the counts, which the check must have foreseen.
    pub async fn import_texts(&self, files: &[(&str, &str)], options: Value) -> Value {
        let import = self.check_texts(files, options).await;
        let foreseen = self.admin.get(&import).await.expect(200)["counts"].take();
        assert_eq!(self.run_import(&import).await, foreseen, "{}", self.import_rows(&import).await);
        foreseen
    }

    pub async fn stored(&self, id: i64) -> Value {
        self.admin.get(&format!("/api/v1/items/{id}/deposit")).await.expect(200)
    }

    /// As staff would in the form.
    pub async fn edit_stored(&self, id: i64, edit: impl FnOnce(&mut Value)) {
        let mut deposit = self.stored(id).await;
        edit(&mut deposit);
        self.admin.put(&format!("/api/v1/items/{id}"), deposit).await.expect(200);
    }
}
