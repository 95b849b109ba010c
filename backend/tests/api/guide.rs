//! The librarian's guide, as the site serves it.

use bunko_shared::guide::{CHAPTERS, chapter_for};
use percent_encoding::percent_decode_str;

use crate::support::TestApp;

fn values<'a>(html: &'a str, attribute: &str) -> Vec<&'a str> {
    let start = format!(" {attribute}=\"");
    html.split(&start).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[actix_web::test]
async fn the_guide_has_its_pictures_and_every_chapter_that_is_linked() {
    let site = TestApp::start().await;
    let answer = site.guest.get("/guide").await;
    assert_eq!(answer.status, 200);
    let page = answer.text();
    assert!(page.contains("<title>図書館員の手引き | "), "{page}");
    assert!(!page.contains("type=\"module\""), "the client would take the page over");
    let guide = page.split_once("<article").unwrap().1.split_once("</article>").unwrap().0;
    assert!(guide.contains("<table>") && !guide.contains("**"), "{guide}");

    let pictures = values(guide, "src");
    assert!(!pictures.is_empty());
    for address in pictures {
        let picture = site.guest.get(address).await;
        assert_eq!(picture.header("content-type"), "image/png", "{address}");
        assert!(picture.body.starts_with(b"\x89PNG"), "{address}");
    }
    site.guest.get("/guide/images/none.png").await.expect(404);

    let ids = values(guide, "id");
    let screens = CHAPTERS.iter().flat_map(|(_, screens)| *screens);
    let from_screens = screens.map(|path| chapter_for(path).unwrap());
    let from_itself = values(guide, "href").into_iter().map(|link| format!("/guide{link}"));
    for link in from_screens.chain(from_itself) {
        let link = percent_decode_str(&link).decode_utf8().unwrap();
        assert!(link.strip_prefix("/guide#").is_some_and(|id| ids.contains(&id)), "{link}");
    }
    assert_eq!(chapter_for("/activities/A-20260401-00001"), chapter_for("/deposit"));
    assert_eq!(chapter_for("/records/1"), None);
}
