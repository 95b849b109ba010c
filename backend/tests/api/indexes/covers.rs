use std::process::Command;

use lopdf::xref::XrefType;
use lopdf::{Document, EncryptionState, EncryptionVersion, Object, Permissions, dictionary};

use super::*;

const TITLE: &str = "髙﨑と𠮷田 Đặng 한국어 简 による水質変動";

fn body() -> Document {
    Document::load_mem(&bunko::program::demo::pdf::paper("The body", "Its first page.").unwrap())
        .unwrap()
}

fn saved(mut document: Document) -> Vec<u8> {
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).unwrap();
    bytes
}

/// The text of each page, as pypdf, an independent reader, reads it with nothing to repair.
fn pages(pdf: &[u8]) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pdf).unwrap();
    let python = std::env::var_os("BUNKO_TEST_PYTHON").unwrap_or_else(|| "python3".into());
    let script = "import json, sys, pypdf\n\
        pages = pypdf.PdfReader(sys.argv[1], strict=True).pages\n\
        print(json.dumps([page.extract_text() for page in pages]))";
    let output = Command::new(python).args(["-c", script]).arg(file.path()).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// How many of the cover's characters are drawn, and how many are a font's placeholder.
fn glyphs_and_placeholders(pdf: &[u8]) -> (usize, usize) {
    let document = Document::load_mem(pdf).unwrap();
    let mut counts = (0, 0);
    for font in document.objects.values().filter_map(|object| object.as_dict().ok()) {
        let name = font.get(b"BaseFont").and_then(Object::as_name).unwrap_or_default();
        let Ok(map) = font.get_deref(b"CIDToGIDMap", &document) else { continue };
        if name.starts_with(b"BUNKO") {
            let map = map.as_stream().unwrap().get_plain_content().unwrap();
            for glyph in map.chunks(2).skip(1) {
                *(if glyph == [0, 0] { &mut counts.1 } else { &mut counts.0 }) += 1;
            }
        }
    }
    counts
}

async fn publish(site: &TestApp, index: i64, pdf: &[u8]) -> String {
    let mut deposit = fixtures::paper(TITLE);
    deposit["indexes"] = json!([index]);
    deposit["files"] = json!([site.admin.upload("paper.pdf", pdf).await]);
    deposit["files"][0]["licence"] = json!("CC-BY-4.0");
    format!("/record/{}/files/paper.pdf", site.publish(deposit).await)
}

#[actix_web::test]
async fn a_cover_in_japanese_comes_before_the_untouched_file() {
    let site = TestApp::start().await;
    site.change_index(1, json!({"cover": true})).await;
    let (mut classic, mut compressed) = (body(), Vec::new());
    classic.reference_table.cross_reference_type = XrefType::CrossReferenceTable;
    body().save_modern(&mut compressed).unwrap();
    let originals = [saved(classic), saved(body()), compressed];
    for (original, id) in originals.iter().zip(1..) {
        let served = site.guest.get(&publish(&site, 1, original).await).await.body;
        assert!(served.starts_with(original) && served.len() < original.len() + 60_000);
        let [cover, first] = &pages(&served)[..] else { panic!("two pages are expected") };
        let permalink = format!("{}/records/{id}", site.guest.url);
        for part in [
            TITLE,
            "見本, 花子",
            "見本大学紀要",
            &permalink,
            "https://creativecommons.org/licenses/by/4.0/",
        ] {
            assert!(cover.contains(part), "{part} is not in {cover}");
        }
        assert!(matches!(glyphs_and_placeholders(&served), (40.., 0)));
        assert!(first.contains("Its first page."));
    }
    let address = "/record/1/files/paper.pdf";
    let (whole, seam) = (site.guest.get(address).await, originals[0].len());
    for (first, last) in [(0, 9), (seam - 5, seam + 5), (seam + 10, seam + 20)] {
        let part =
            site.guest.with_header("range", &format!("bytes={first}-{last}")).get(address).await;
        assert_eq!(part.body, whole.body[first..=last]);
    }
    let below = publish(&site, site.index(1, "Below").await, &originals[0]).await;
    assert_eq!(site.guest.get(&below).await.body, originals[0]);
    site.change_index(1, json!({"cover": false})).await;
    assert_eq!(
        site.guest.with_header("if-none-match", whole.header("etag")).get(address).await.body,
        originals[0]
    );
}

#[actix_web::test]
async fn a_pdf_that_cannot_take_a_cover_is_served_as_it_is_and_staff_are_told() {
    let site = TestApp::start().await;
    site.change_index(1, json!({"cover": true})).await;
    let (mut encrypted, mut signed) = (body(), body());
    encrypted.trailer.set("ID", vec![Object::string_literal("0123456789abcdef"); 2]);
    let protection = EncryptionVersion::V2 {
        document: &encrypted,
        owner_password: "owner",
        user_password: "",
        key_length: 128,
        permissions: Permissions::PRINTABLE,
    };
    let protection = EncryptionState::try_from(protection).unwrap();
    encrypted.encrypt(&protection).unwrap();
    signed.add_object(dictionary! {"Type" => "Sig", "ByteRange" => vec![Object::Integer(0); 4]});
    for (original, reason) in [
        (saved(encrypted), "encrypted"),
        (saved(signed), "signed"),
        (b"%PDF-1.4 cut".to_vec(), "unreadable"),
    ] {
        assert_eq!(site.guest.get(&publish(&site, 1, &original).await).await.body, original);
        let faults = site.admin.get("/api/v1/cover-faults").await.expect(200);
        assert!(
            faults.as_array().unwrap().iter().any(|fault| fault["reason"] == reason),
            "{faults}"
        );
    }
    site.guest.get("/api/v1/cover-faults").await.expect(401);
    site.change_index(1, json!({"cover": false})).await;
    assert_eq!(site.admin.get("/api/v1/cover-faults").await.expect(200), json!([]));
}
