use super::*;
use crate::support::Client;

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
    let drawn = picture(&site.guest, "1").await.unwrap();
    assert_eq!((drawn[(60, 80)].0, drawn[(60, 250)].0, drawn.width()), ([0], [255], 197));
    assert_eq!(open_pdf(&site.guest).await, "a.pdf");
    let path = "/record/1/thumbnails/a.pdf/first-page.png";
    let tag = site.guest.get(path).await.header("etag").to_owned();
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
    picture(&site.guest, "1").await.unwrap();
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
    assert_eq!(picture(&site.guest, "1").await.unwrap().dimensions(), (1, 1));
}
