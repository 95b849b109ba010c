use bunko_shared::accounts::Role;
use lopdf::{Document, Object, Stream, dictionary};

use super::*;

const PICTURE: &str = "ET BI /W 1 /H 1 /BPC 8 /CS /G ID x EI BT";

fn changed(pdf: &[u8], change: impl FnOnce(&mut Document)) -> Vec<u8> {
    let (mut document, mut bytes) = (Document::load_mem(pdf).unwrap(), Vec::new());
    change(&mut document);
    document.save_to(&mut bytes).unwrap();
    bytes
}

/// Three pages. The second draws a form that draws the next a hundred times, eight deep.
fn endless() -> Vec<u8> {
    changed(&drawn_pdf(&["«鳰» Tj", "ET /X Do BT", "«跋» Tj"]), |document| {
        let mut resources = dictionary! {};
        for _ in 0..8 {
            let area = [0, 0, 595, 842].map(Object::from).to_vec();
            let form = dictionary! {"Subtype" => "Form", "BBox" => area, "Resources" => resources};
            let form = document.add_object(Stream::new(form, b"/X Do ".repeat(100)));
            resources = dictionary! {"XObject" => dictionary! {"X" => form}};
        }
        document.get_dictionary_mut(document.get_pages()[&2]).unwrap().set("Resources", resources);
    })
}

async fn newest_problem(site: &TestApp, bytes: &[u8]) -> (String, String) {
    let id = publish(site, bytes).await;
    site.run_jobs().await;
    let hit = &unsearchable(site, "size=1").await["hits"][0];
    assert_eq!((&hit["item"]["id"], &hit["file"]), (&json!(id), &json!("a.pdf")));
    let words = hit["problem"]["message"]["en"].as_str().unwrap();
    let delivery = site.admin.get(&format!("/api/v1/items/{id}/delivery")).await.expect(200);
    assert_eq!(delivery["unsearchable_files"][0]["en"], format!("a.pdf: {words}"));
    (hit["problem"]["code"].as_str().unwrap().to_owned(), words.to_owned())
}

#[actix_web::test]
async fn staff_are_told_what_is_missing_from_each_text() {
    let site = TestApp::start().await;
    let whole = drawn_pdf(&["«鳰» Tj", "«序» Tj", "«跋» Tj"]);
    let lost_page = changed(&whole, |document| {
        let page = document.get_dictionary_mut(document.get_pages()[&2]).unwrap();
        page.set("Contents", (999, 0));
    });
    let unmapped = "<E001E002E003E004E005E006E007E008E009E00A> Tj";
    let cases = [
        (b"%PDF-1.4\nbroken".to_vec(), "pdf_unreadable", "damaged"),
        (drawn_pdf(&[PICTURE]), "pdf_without_text", "OCR"),
        (drawn_pdf(&[unmapped]), "pdf_without_text", "fonts"),
        (drawn_pdf(&["«鳰» Tj", unmapped]), "pdf_partly_read", "1 of 2, first page 2"),
        (drawn_pdf(&["«鳰» Tj", PICTURE, PICTURE]), "pdf_partly_read", "OCR: 2 of 3"),
        (lost_page, "pdf_partly_read", "1 of 3, first page 2"),
        (whole[..whole.len() - 20].to_vec(), "pdf_partly_read", "cut short"),
    ];
    for (bytes, code, words) in cases {
        let problem = newest_problem(&site, &bytes).await;
        assert!(problem.0 == code && problem.1.contains(words), "{words}: {problem:?}");
    }
    assert_eq!(site.guest.finds("鳰").await, [4, 5, 6, 7]);
    assert_eq!(site.guest.finds("跋").await, [6, 7]);
    let second = unsearchable(&site, "problem=pdf_without_text&size=1&page=2").await;
    assert_eq!((&second["total"], &second["hits"][0]["item"]["id"]), (&json!(2), &json!(2)));

    // A file leaves the list when it is replaced, and with its item.
    site.admin.put("/api/v1/items/1", deposit_with(&site, &whole).await).await.expect(200);
    site.admin.delete("/api/v1/items/2").await.expect(204);
    site.run_jobs().await;
    assert_eq!(unsearchable(&site, "").await["total"], 5);
}

#[actix_web::test]
async fn an_endless_pdf_costs_its_limit_and_keeps_the_pages_before() {
    let site = TestApp::start_with(|config| config.extraction_seconds = 5).await;
    let (code, words) = newest_problem(&site, &endless()).await;
    assert!(
        code == "pdf_partly_read" && words.contains("5 seconds was reached at page 2 of 3"),
        "{words}"
    );
    assert_eq!(site.guest.finds("鳰").await, [1]);
}

#[actix_web::test]
async fn a_text_is_kept_up_to_16_megabytes() {
    let reader = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/pdfs/endless_reader.sh");
    let site = TestApp::start_with(|config| config.program = reader.into()).await;
    let (code, words) = newest_problem(&site, &pdf(&["水"])).await;
    assert_eq!(code, "pdf_partly_read");
    assert!(words.contains("16 MB of text was reached at page 16 of 1000"), "{words}");
    let kept = "SELECT SUM(LENGTH(TRIM(text))) FROM file_passages";
    assert_eq!(site.app.db.read().column::<i64>(kept, []).await.unwrap(), [15 * 350_000]);
}

#[actix_web::test]
async fn a_page_that_takes_too_much_memory_does_not_cost_the_next() {
    let site = TestApp::start_with(|config| config.extraction_megabytes = 128).await;
    let bomb = changed(&drawn_pdf(&["«序» Tj", "", "«跋» Tj"]), |document| {
        // Each pass makes it 64 times as long.
        let filters = vec![Object::from("RunLengthDecode"); 5];
        let stream = Stream::new(dictionary! {"Filter" => filters}, vec![129; 2]);
        let contents = document.add_object(stream);
        document.get_dictionary_mut(document.get_pages()[&2]).unwrap().set("Contents", contents);
    });
    let (_, words) = newest_problem(&site, &bomb).await;
    assert!(words.contains("memory: 1 of 3, first page 2"), "{words}");
    assert_eq!(site.guest.finds("序 跋").await, [1]);

    // As if an earlier release had read the page that this one cannot.
    let tx = site.app.db.write().await.unwrap();
    tx.run("UPDATE file_passages SET text = text || '本論' WHERE number = 0", []).await.unwrap();
    tx.commit().await.unwrap();
    site.admin.post("/api/v1/items/1/text-readings", json!({})).await.expect(202);
    site.run_jobs().await;
    assert_eq!(site.guest.finds("本論").await, [1]);
}

#[actix_web::test]
async fn an_unreadable_file_is_tried_again_only_when_its_staff_ask() {
    let site = TestApp::start().await;
    let (mut deposit, other) =
        (deposit_with(&site, b"%PDF-1.4").await, site.index(0, "他学部").await);
    site.publish(deposit.clone()).await;
    deposit["indexes"] = json!([other]);
    site.publish(deposit.clone()).await;
    site.run_jobs().await;
    site.admin.put("/api/v1/items/2", deposit).await.expect(200);
    let waiting = "SELECT subject FROM jobs WHERE kind = 'fulltext'";
    assert!(site.app.db.read().column::<String>(waiting, []).await.unwrap().is_empty());

    let staff = crate::access::someone(&site, Role::CommunityAdministrator).await;
    staff.post("/api/v1/items/2/text-readings", json!({})).await.expect(403);
    for _ in 0..2 {
        staff.post("/api/v1/items/1/text-readings", json!({})).await.expect(202);
    }
    let theirs = staff.get("/api/v1/unsearchable-files").await.expect(200);
    assert_eq!((&theirs["total"], &theirs["hits"][0]["waiting"]), (&json!(1), &json!(true)));
    site.run_jobs().await;
    assert_eq!(unsearchable(&site, "").await["hits"][1]["waiting"], false);
}
