//! A package that a program deposits goes in whole or not at all, and a refusal names its cause.

mod clients;
mod crates;
mod lifecycle;
mod nothing_lost;
mod refusals;

use reqwest::Method;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::imports::zip;
use crate::support::{Answer, Client};

const SERVICE: &str = "/sword/service-document";
const CRATE: &str = "data/ro-crate-metadata.json";

/// A public dataset in index 1 with the file `files/a.txt`, and `changes` over its root.
fn dataset(changes: Value, more: &[Value]) -> Vec<u8> {
    let mut root = json!({
        "@id": "./", "@type": "Dataset", "name": "Lake data", "wk:index": "1", "wk:publishStatus": "public",
        "dcterms:accessRights": "open access", "hasPart": [{"@id": "files/a.txt"}],
    });
    root.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    let descriptor = json!({"@id": "ro-crate-metadata.json", "about": {"@id": "./"}});
    let graph = [&[descriptor, root][..], more].concat();
    json!({"@graph": graph}).to_string().into()
}

fn manifest(payload: &[(&str, &[u8])]) -> String {
    let line =
        |(path, bytes): &(&str, &[u8])| format!("{}  {path}\n", hex::encode(Sha256::digest(bytes)));
    payload.iter().map(line).collect()
}

fn bag_with(manifest: &str, entries: &[(&str, &[u8])]) -> Vec<u8> {
    let tags: [(&str, &[u8]); 2] =
        [("bagit.txt", b"BagIt-Version: 0.97\n"), ("manifest-sha-256.txt", manifest.as_bytes())];
    zip(&[&tags[..], entries].concat())
}

fn bag(payload: &[(&str, &[u8])]) -> Vec<u8> {
    bag_with(&manifest(payload), payload)
}

pub fn package(changes: Value, more: &[Value]) -> Vec<u8> {
    bag(&[(CRATE, &dataset(changes, more)), ("data/files/a.txt", b"first")])
}

async fn send(client: &Client, method: Method, path: &str, body: &[u8]) -> Answer {
    let client = client.with_header("accept-language", "en");
    client.send(method, path, |request| request.body(body.to_vec())).await
}

async fn post(client: &Client, body: &[u8]) -> Answer {
    send(client, Method::POST, SERVICE, body).await
}

async fn put(client: &Client, id: i64, body: &[u8]) -> Answer {
    send(client, Method::PUT, &format!("/sword/deposit/{id}"), body).await
}

fn state(status: &Value) -> &str {
    status["state"][0]["@id"].as_str().unwrap().rsplit('/').next().unwrap()
}

async fn state_of(client: &Client, id: i64) -> String {
    state(&client.get(&format!("/sword/deposit/{id}")).await.expect(200)).to_owned()
}

/// The API's address of the activity whose page is the status document's link at this place.
fn activity_at(status: &Value, place: usize) -> String {
    let page = status["links"][place]["@id"].as_str().unwrap();
    format!("/api/v1/activities/{}", page.rsplit('/').next().unwrap())
}

/// The name and access of each file of a deposit.
fn files(deposit: &Value) -> Value {
    deposit["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|file| json!([file["name"], file["access"]]))
        .collect()
}

#[track_caller]
fn assert_refused(answer: &Answer, status: u16, kind: &str, cause: &str) {
    let error = answer.expect(status);
    assert_eq!(error["@type"], kind, "{error}");
    assert!(error["error"].as_str().unwrap().contains(cause), "{error}");
}
