//! What a sender is told has gone in has gone in, since it may then delete its own copy.

use std::io::{Cursor, Write};

use bunko_shared::accounts::Role;
use chrono::TimeDelta;
use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{
    CRATE, activity_at, assert_refused, bag, dataset, files, manifest, package, post, put,
};
use crate::deposit::decide;
use crate::support::TestApp;
use crate::support::activities::each;
use crate::support::imports::zip;

fn log(status: &Value) -> &str {
    status["lastAction"]["log"].as_str().unwrap()
}

#[actix_web::test]
async fn a_returned_deposit_keeps_what_its_correction_does_not_state() {
    let site = TestApp::start().await;
    let user = site.user("researcher", Role::Contributor).await;
    let correction = json!({
        "name": "Corrected", "wk:metadataReplace": true, "hasPart": [], "wk:publishStatus": null,
    });
    let correction = bag(&[(CRATE, &dataset(correction, &[]))]);
    let correct = async |status: Value, file: &str| {
        let activity = activity_at(&status, 0);
        decide(&site.admin, &activity, json!({"decision": "return", "comment": "The title"})).await;
        put(&user, 1, &correction).await.expect(202);
        decide(&site.admin, &activity, json!({})).await;
        let stored = site.stored(1).await;
        assert_eq!(stored["metadata"]["title"][0]["value"], "Corrected");
        assert_eq!((files(&stored), &stored["public"]), (json!([[file, "open"]]), &json!(false)));
    };
    let new = package(json!({"wk:publishStatus": "private"}), &[]);
    correct(post(&user, &new).await.expect(202), "a.txt").await;
    let edit = dataset(json!({"wk:publishStatus": "private", "hasPart": {"@id": "b.txt"}}), &[]);
    let edit = bag(&[(CRATE, &edit), ("data/b.txt", b"second")]);
    correct(put(&user, 1, &edit).await.expect(202), "b.txt").await;
}

#[actix_web::test]
async fn the_approver_reads_what_was_left_out() {
    let site = TestApp::start().await;
    let body = package(json!({"wk:feedbackMail": "a@example.ac.jp"}), &[]);
    let reader = site.user("reader", Role::General).await;
    assert_refused(&post(&reader, &body).await, 403, "Forbidden", "may not deposit");
    let status = post(&site.user("researcher", Role::Contributor).await, &body).await.expect(202);
    let activity = site.admin.get(&activity_at(&status, 0)).await.expect(200);
    let history = activity["history"].to_string();
    assert!(
        history.contains("Sent over SWORD") && history.contains("wk:feedbackMail"),
        "{history}"
    );
}

#[actix_web::test]
async fn only_litter_is_left_out_unsaid() {
    let site = TestApp::start().await;
    let document = dataset(json!({"hasPart": {"@id": "run.zarr/"}}), &[]);
    let kept = [".Rprofile", ".zarray", "index.csv.gz"];
    for (id, table, is_data) in [(1, "day,rain\n", true), (2, "#ItemType,Full\n", false)] {
        let (mut zip, options) =
            (ZipWriter::new(Cursor::new(Vec::new())), SimpleFileOptions::default());
        let others = [
            "data/run.zarr/.zarray",
            "data/.Rprofile",
            "data/index.csv.gz",
            "data/run.zarr/.DS_Store",
            "data/._index.csv",
            "data/ro-crate-preview.html",
            "__MACOSX/data/a",
            "data/Thumbs.db",
            "data/.git/config",
            "data/run.zarr/.svn/wc.db",
        ];
        let entries = [(CRATE, &document[..]), ("data/index.csv", table.as_bytes())];
        for (name, bytes) in entries.into_iter().chain(others.map(|name| (name, &b"a"[..]))) {
            zip.start_file(name, options).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.add_symlink("data/latest", "run.zarr", options).unwrap();
        let status = post(&site.admin, &zip.finish().unwrap().into_inner()).await.expect(201);
        assert!(log(&status).contains("“data/latest” is a symbolic link"), "{status}");
        assert!(log(&status).contains("“.git” is the history"), "{status}");
        let stored = site.stored(id).await;
        let names = each(&stored["files"], "name").into_iter();
        let mut names = Vec::from_iter(names.filter_map(Value::as_str));
        names.sort_by_key(|name| (*name == "index.csv", *name));
        assert_eq!(names, Vec::from_iter(kept.into_iter().chain(is_data.then_some("index.csv"))));
    }
}

#[actix_web::test]
async fn a_package_goes_in_however_its_folder_was_zipped() {
    let site = TestApp::start().await;
    let names = async |entries: &[(&str, &[u8])]| {
        let status = post(&site.admin, &zip(entries)).await.expect(201);
        let id = status["@id"].as_str().unwrap().rsplit('/').next().unwrap().parse().unwrap();
        json!(each(&site.stored(id).await["files"], "name"))
    };
    let (document, first) = (dataset(json!({}), &[]), &b"first"[..]);
    let listed = manifest(&[(CRATE, &document), ("data/files/a.txt", first)]);
    let mut deep_bag = [
        ("home/bag/data/files/a.txt", first),
        ("home/bag/data/ro-crate-metadata.json", &document),
        ("home/bag/bagit.txt", b"BagIt-Version: 0.97\n"),
        ("home/bag/manifest-sha256.txt", listed.as_bytes()),
    ];
    assert_eq!(names(&deep_bag).await, json!(["a.txt"]));
    deep_bag[0].1 = b"other";
    assert_refused(&post(&site.admin, &zip(&deep_bag)).await, 400, "ContentMalformed", "checksum");

    let beside_others = [
        ("crate/files/a.txt", first),
        ("crate/ro-crate-metadata.jsonld", &document),
        ("a.txt", b"top"),
        ("x/b.txt", b"x"),
        ("y/b.txt", b"y"),
    ];
    assert_eq!(names(&beside_others).await, json!(["a.txt", "_a.txt", "b.txt", "y_b.txt"]));
    for (name, text) in [("a.txt", "first"), ("_a.txt", "top"), ("y_b.txt", "y")] {
        assert_eq!(site.admin.get(&format!("/record/2/files/{name}")).await.text(), text);
    }

    // The method is named in each entry's own header, and again in the directory.
    let mut bzip2 = zip(&beside_others[..2]);
    for (mark, offset) in [(b"PK\x03\x04", 8), (b"PK\x01\x02", 10)] {
        let start = bzip2.windows(4).position(|bytes| bytes == mark).unwrap();
        bzip2[start + offset] = 12;
    }
    assert_refused(&post(&site.admin, &bzip2).await, 400, "ContentMalformed", "Deflate");
}

#[actix_web::test]
async fn a_package_that_comes_again_is_answered_whole_or_not_at_all() {
    let site = TestApp::start().await;
    let root = json!({"wk:isSplited": true, "hasPart": [{"@id": "#a"}, {"@id": "#b"}]});
    let split =
        package(root, &[json!({"@id": "#a", "name": "A"}), json!({"@id": "#b", "name": "B"})]);
    let first = post(&site.admin, &split).await.expect(201);
    assert!(log(&first).contains("a.txt"), "{first}");
    let again = post(&site.admin, &split).await.expect(201);
    assert_eq!((&again["links"], log(&again)), (&first["links"], log(&first)));
    site.admin.delete("/sword/deposit/2").await.expect(204);
    assert_refused(&post(&site.admin, &split).await, 400, "BadRequest", "2 has been deleted");
    site.admin.delete("/sword/deposit/1").await.expect(204);
    let address = |id: i64| format!("{}/sword/deposit/{id}", site.guest.url);
    assert_eq!(post(&site.admin, &split).await.expect(201)["@id"], address(3));

    let keyed = site.admin.with_header("idempotency-key", "one");
    let (body, other) = (package(json!({}), &[]), package(json!({"name": "Other"}), &[]));
    assert_eq!(post(&keyed, &body).await.expect(201)["@id"], address(5));
    assert_refused(&post(&keyed, &other).await, 400, "BadRequest", "Use a new key");
    site.clock.set(site.app.db.now() + TimeDelta::hours(23));
    assert_eq!(post(&keyed, &body).await.expect(201)["@id"], address(5));
    site.clock.set(site.app.db.now() + TimeDelta::hours(25));
    assert_eq!(post(&keyed, &other).await.expect(201)["@id"], address(6));
}
