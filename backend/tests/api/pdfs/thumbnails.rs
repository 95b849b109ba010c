use bunko::reading::fulltext::drawing::Backlog;

use super::*;
use crate::support::command::Bunko;
use crate::support::{Client, until};

const PATH: &str = "/record/1/thumbnails/a.pdf/first-page.png";
const DRAWN_WIDTH: u32 = 197;

fn width(png: &[u8]) -> u32 {
    image::load_from_memory(png).unwrap().width()
}

async fn picture(client: &Client, address: &str) -> Result<image::GrayImage, u16> {
    let answer = client.get(&format!("/record/{address}/thumbnails/a.pdf/first-page.png")).await;
    match answer.status {
        200 => Ok(image::load_from_memory(&answer.body).unwrap().into_luma8()),
        status => Err(status),
    }
}

async fn open_pdf(client: &Client) -> Value {
    client.get("/api/v1/search?q=題").await.expect(200)["hits"][0]["open_pdf"].clone()
}

#[actix_web::test]
async fn a_thumbnail_shows_the_first_page_and_is_as_closed_as_its_file() {
    let site = TestApp::start().await;
    let mut deposit = deposit_with(&site, &drawn_pdf(&["/F 300 Tf 0 -300 Td «■» Tj", ""])).await;
    site.publish(deposit.clone()).await;
    site.draw_thumbnails().await;
    let drawn = picture(&site.guest, "1").await.unwrap();
    assert_eq!((drawn[(60, 80)].0, drawn[(60, 250)].0, drawn.width()), ([0], [255], DRAWN_WIDTH));
    assert_eq!(open_pdf(&site.guest).await, "a.pdf");
    let tag = site.guest.get(PATH).await.header("etag").to_owned();
    let returning = site.guest.with_header("if-none-match", &tag);
    assert_eq!(picture(&returning, "1").await, Err(304));

    deposit["files"][0]["opens_on"] = json!("2999-01-01");
    site.admin.put("/api/v1/items/1?version=upgrade", deposit.clone()).await.expect(200);
    for address in ["1", "1.1", "1.2"] {
        assert_eq!(picture(&returning, address).await, Err(403));
        assert_eq!(picture(&site.admin, address).await.as_ref(), Ok(&drawn));
    }
    assert_eq!(open_pdf(&site.admin).await, Value::Null);
    assert!(!site.guest.get("/records/1").await.text().contains("first-page"));

    deposit["files"][0]["access"] = json!("not_published");
    site.admin.put("/api/v1/items/1", deposit).await.expect(200);
    assert_eq!(picture(&site.guest, "1").await, Err(404));
}

#[actix_web::test]
async fn a_take_down_or_a_deletion_closes_the_thumbnail() {
    let site = TestApp::start().await;
    publish(&site, &pdf(&["鳰"])).await;
    site.draw_thumbnails().await;
    assert_eq!(picture(&site.guest, "1").await.unwrap().width(), DRAWN_WIDTH);
    site.admin
        .put("/api/v1/items/1/takedown", json!({"notice": {"en": "Under review"}}))
        .await
        .expect(200);
    let refusal = site.guest.get("/record/1/files/a.pdf").await.status;
    assert_eq!(picture(&site.guest, "1").await, Err(refusal));
    assert_eq!(open_pdf(&site.guest).await, Value::Null);
    site.admin.delete("/api/v1/items/1").await.expect(204);
    assert_eq!(picture(&site.admin, "1").await, Err(410));
}

#[actix_web::test]
async fn a_file_that_cannot_be_drawn_gets_an_empty_picture() {
    let site = TestApp::start().await;
    publish(&site, b"%PDF-1.4").await;
    site.draw_thumbnails().await;
    assert_eq!(picture(&site.guest, "1").await.unwrap().dimensions(), (1, 1));
    assert_eq!(site.app.blobs.with_thumbnails().await.unwrap().len(), 1, "it is not tried again");
}

#[actix_web::test]
async fn no_request_draws_and_the_texts_are_read_first() {
    let (site, mut backlog) = (TestApp::start().await, Backlog::default());
    publish(&site, &pdf(&["鳰"])).await;
    site.run_jobs().await;
    let early = site.guest.get(PATH).await;
    assert_eq!((width(&early.body), early.header("cache-control")), (1, "private, no-cache"));
    let returning = site.guest.with_header("if-none-match", early.header("etag"));

    publish(&site, &pdf(&["跋"])).await;
    backlog.work_off(&site.app).await.unwrap();
    assert!(site.app.blobs.with_thumbnails().await.unwrap().is_empty());

    site.run_jobs().await;
    let revision = async || bunko::site::db::state::revision(site.app.db.read()).await.unwrap();
    let before = revision().await;
    backlog.work_off(&site.app).await.unwrap();
    assert_eq!(revision().await, before, "drawing takes no turn at writing");
    for address in ["1", "2"] {
        assert_eq!(picture(&returning, address).await.unwrap().width(), DRAWN_WIDTH);
    }

    site.admin.post("/api/v1/items/1/text-readings", json!({})).await.expect(202);
    assert_eq!(picture(&site.guest, "1").await.unwrap().width(), 1);
    site.run_jobs().await;
    backlog.work_off(&site.app).await.unwrap();
    assert_eq!(picture(&site.guest, "1").await.unwrap().width(), DRAWN_WIDTH);
}

#[actix_web::test]
async fn a_static_export_and_a_restored_site_draw_what_is_missing() {
    let (original, mut restored) = (Bunko::new().await, Bunko::new().await);
    let path = "record/1/thumbnails/mihon_0001.pdf/first-page.png";
    original.run(&["demo", "--items", "1"], 0);
    original.run(&["export-static", "out"], 0);
    let exported = std::fs::read(original.folder.path().join("out").join(path)).unwrap();
    assert_eq!(width(&exported), DRAWN_WIDTH);

    let backup = original.folder.path().join("backup.zip");
    original.run(&["backup", backup.to_str().unwrap()], 0);
    restored.run(&["restore", backup.to_str().unwrap()], 0);
    let address = format!("/{path}");
    assert_eq!(width(&restored.serve().guest.get(&address).await.body), 1);
    restored.env.push(("BUNKO_DRAW_THUMBNAILS", "on".to_owned()));
    let server = restored.serve();
    until(async || server.guest.get(&address).await.body == exported).await;
}
