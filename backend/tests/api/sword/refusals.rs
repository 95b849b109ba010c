use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bunko_shared::accounts::Role;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{CRATE, assert_refused, bag, bag_with, dataset, manifest, package, post};
use crate::support::TestApp;
use crate::support::imports::zip;

fn form(name: &str, content: &[u8]) -> Vec<u8> {
    let head = format!(
        "--edge\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"payload.zip\"\r\n\r\n"
    );
    [head.as_bytes(), content, b"\r\n--edge--\r\n"].concat()
}

#[actix_web::test]
async fn a_bad_package_gets_swords_error_with_the_cause_and_nothing_is_stored() {
    let site = TestApp::start_with(|config| config.max_upload_bytes = 40_000).await;
    let document = dataset(json!({}), &[]);
    let payload: [(&str, &[u8]); 2] = [(CRATE, &document), ("data/files/a.txt", b"first")];
    let (listed, good) = (manifest(&payload), bag(&payload));
    let creator = json!({"@id": "_:a", "jpcoar:affiliation": {"@id": "_:b"}});
    let affiliation = json!({"@id": "_:b", "jpcoar:affiliationName": {"@id": "_:a"}});
    let many = |id: &str| json!(vec![json!({"@id": id}); 2000]);
    let wide = [
        json!({"@id": "_:a", "jpcoar:creatorName": many("_:b")}),
        json!({"@id": "_:b", "value": "x".repeat(5000)}),
    ];
    for (body, cause) in [
        (b"no zip".to_vec(), "cannot be opened as a zip"),
        (good[..good.len() - 30].to_vec(), "cannot be opened as a zip"),
        (zip(&[("a.txt", b"a")]), "no metadata"),
        (zip(&[payload[0], payload[1], ("data/../../a.txt", b"a")]), "points outside"),
        (
            bag_with(&listed, &[payload[0], ("data/files/a.txt", b"other")]),
            "“data/files/a.txt” does not have the checksum",
        ),
        (bag_with(&listed, &payload[..1]), "but not in the bag"),
        (bag_with(&manifest(&payload[..1]), &payload), "“data/files/a.txt” is not in"),
        (
            bag_with(
                &listed,
                &[payload[0], payload[1], ("manifest-sha512.txt", listed.as_bytes())],
            ),
            "manifest-sha512.txt",
        ),
        (bag(&[(CRATE, b"{")]), "ro-crate-metadata.json"),
        (bag(&[(CRATE, br#"{"@graph": []}"#)]), "no root"),
        (package(json!({"hasPart": {"@id": "./"}}), &[]), "cycle"),
        (package(json!({"jpcoar:creator": {"@id": "_:a"}}), &[creator, affiliation]), "cycle"),
        (package(json!({"jpcoar:creator": many("_:a")}), &wide), "over the limit"),
        (package(json!({"hasPart": {"@id": "../bagit.txt"}}), &[]), "points outside"),
        (package(json!({"hasPart": {"@id": "files/b.txt"}}), &[]), "“files/b.txt”"),
        (package(json!({"wk:index": "99"}), &[]), "99"),
        (package(json!({"wk:publishStatus": "open"}), &[]), "wk:publishStatus"),
        (package(json!({"name": null}), &[]), "Title"),
    ] {
        assert_refused(&post(&site.admin, &body).await, 400, "ContentMalformed", cause);
    }
    for (name, value, status, kind, cause) in [
        ("digest", "SHA-256=AAAA", 412, "DigestMismatch", "Digest"),
        ("digest", "CRC32=AAAA", 400, "BadRequest", "no SHA-256"),
        ("in-progress", "true", 400, "BadRequest", "In-Progress"),
        (
            "packaging",
            "http://purl.org/net/sword/3.0/package/Binary",
            415,
            "PackagingFormatNotAcceptable",
            "Binary",
        ),
        (
            "content-disposition",
            "attachment; by-reference=true",
            412,
            "ByReferenceNotAllowed",
            "never fetched",
        ),
        (
            "content-disposition",
            "attachment; metadata=true",
            415,
            "MetadataFormatNotAcceptable",
            "alone",
        ),
        ("content-type", "multipart/form-data; boundary=edge", 400, "BadRequest", "multipart"),
        ("authorization", "Bearer wrong", 403, "AuthenticationFailed", "not valid"),
    ] {
        assert_refused(
            &post(&site.admin.with_header(name, value), &good).await,
            status,
            kind,
            cause,
        );
    }
    let as_bag =
        site.admin.with_header("packaging", "http://purl.org/net/sword/3.0/package/SWORDBagIt");
    assert_refused(&post(&as_bag, &zip(&payload)).await, 415, "FormatHeaderMismatch", "bagit.txt");
    let as_form = site.admin.with_header("content-type", "multipart/form-data; boundary=edge");
    assert_refused(&post(&as_form, &form("zip", &good)).await, 400, "BadRequest", "named “file”");
    assert_refused(&post(&site.admin, &[0; 40_001]).await, 413, "MaxUploadSizeExceeded", "39.0 KB");
    assert_refused(&post(&site.guest, &good).await, 401, "AuthenticationRequired", "Sign in");
    assert_refused(
        &post(&site.user("reader", Role::General).await, &good).await,
        403,
        "Forbidden",
        "may not deposit",
    );

    assert_eq!(site.app.blobs.list().await.unwrap(), []);
    let names = std::fs::read_dir(&site.data).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(names.filter(|name| name.to_string_lossy().starts_with(".import")).count(), 0);
    // No id was spent either, and each form of the digest is of the zip alone.
    let sha256 = Sha256::digest(&good);
    for digest in [
        hex::encode(sha256),
        BASE64_STANDARD.encode(sha256),
        BASE64_STANDARD.encode(hex::encode(sha256)),
    ] {
        let sender = as_form.with_header("digest", &format!("MD5=x, SHA-256={digest}"));
        let status = post(&sender, &form("file", &good)).await.expect(201);
        assert_eq!(status["@id"], format!("{}/sword/deposit/1", site.guest.url));
    }
}

#[actix_web::test]
async fn a_package_counts_against_the_quota_as_it_unpacks_and_nothing_it_names_is_fetched() {
    let site = TestApp::start_with(|config| config.upload_quota_bytes = 10_000).await;
    let (user, document) = (site.user("user", Role::Contributor).await, dataset(json!({}), &[]));
    let large = bag(&[(CRATE, &document), ("data/files/a.txt", &[b'a'; 20_000])]);
    assert_refused(&post(&user, &large).await, 413, "MaxUploadSizeExceeded", "quota");
    // Only unpacking would show that this one does not verify.
    let listed = manifest(&[("data/a.txt", b"other")]);
    let unread = bag_with(&listed, &[("data/a.txt", &[b'a'; 20_000])]);
    assert_refused(&post(&user, &unread).await, 413, "MaxUploadSizeExceeded", "quota");

    let elsewhere = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/data.csv", elsewhere.local_addr().unwrap());
    let document =
        dataset(json!({"@context": url, "license": {"@id": url}, "hasPart": {"@id": url}}), &[]);
    post(&site.admin, &bag(&[(CRATE, &document)])).await.expect(201);
    site.run_jobs().await;
    assert_eq!(site.stored(1).await["metadata"]["file"][0]["jpcoar:URI"][0]["value"], url);
    elsewhere.set_nonblocking(true).unwrap();
    assert!(elsewhere.accept().is_err());
}

#[actix_web::test]
async fn a_package_holds_at_most_a_thousand_files() {
    let site = TestApp::start().await;
    let part = |id: &str| json!({"@id": id, "name": id, "hasPart": {"@id": "files/"}});
    let root = json!({"wk:isSplited": true, "hasPart": [{"@id": "#a"}, {"@id": "#b"}]});
    let (one, two) = (dataset(json!({}), &[]), dataset(root, &[part("#a"), part("#b")]));
    for (document, count) in [(one, 1001), (two, 501)] {
        let names = Vec::from_iter((0..count).map(|number| format!("data/files/{number}.txt")));
        let mut entries = vec![(CRATE, &document[..])];
        entries.extend(names.iter().map(|name| (name.as_str(), &b"a"[..])));
        let refusal = post(&site.admin, &zip(&entries)).await;
        assert_refused(&refusal, 400, "ContentMalformed", "at most 1000 files");
    }
}
