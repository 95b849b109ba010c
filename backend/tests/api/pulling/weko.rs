use bunko::exchange::moving_in::folder::{Cause, Kind, Part, Seen};
use bunko::exchange::moving_in::pull::{self, Progress, Stage};
use serde_json::json;

use super::{Target, asked, files, gaps};
use crate::support::old_site::{OldSite, TOKEN};

const SEEN: Seen = Seen { items: 10, files: 9, dois: 1, harvested: 9 };

#[actix_web::test]
async fn a_guest_gets_all_that_is_public_and_a_name_for_the_rest() {
    let old = OldSite::start(
        json!({"page_size": 5, "busy_every": 7, "hostile": true, "thumbnail": true}),
    );
    let target = Target::new();
    let summary = target.pull(&format!("{}/records/2", old.url), None).await;
    let with_thumbnail = Seen { files: SEEN.files + 1, ..SEEN };
    assert_eq!(
        (summary.kind, summary.url, summary.seen),
        (Kind::Weko, old.url.clone(), with_thumbnail)
    );
    assert_eq!((summary.items, summary.hidden), (10, 2));

    let first = target.item(1);
    assert_eq!(first.doi.as_deref(), Some("10.15017/0000000001"));
    assert_eq!(first.handle.as_deref(), Some("2115/0000000001"));
    assert_eq!((first.views, first.files[0].downloads), (Some(10), Some(3)));
    assert!(first.files[0].covered && target.text(&first.files[0].path).contains("cover page"));
    assert_eq!(
        first.files[0].addresses,
        ["/record/1/files/%E7%B4%80%E8%A6%81%20%E7%AC%AC1%E5%8F%B7.pdf"]
    );
    assert_eq!((gaps(&first), first.versions.len()), (vec![], 1));

    let versions = target.item(2).versions;
    let versions: Vec<_> = versions.iter().map(|it| (it.number, files(&it.files))).collect();
    assert_eq!(
        versions,
        [(1, vec![("draft.pdf", true, true)]), (3, vec![("paper2.pdf", true, true)])]
    );
    let closed = target.item(3);
    assert_eq!(
        files(&closed.files),
        [
            ("summary.pdf", true, true),
            ("embargoed.pdf", false, false),
            ("members.pdf", false, false)
        ]
    );
    assert_eq!(gaps(&closed), [(Part::File, Cause::Closed); 2]);
    assert!(target.item(4).hidden && !target.item(4).has_record());
    assert_eq!(gaps(&target.item(2000006)), [(Part::File, Cause::Elsewhere)]);
    let unharvested = target.item(2000007);
    assert!(unharvested.public && !unharvested.harvested && unharvested.xml.is_some());
    assert_eq!(gaps(&target.item(2000008)), [(Part::Listing, Cause::Incomplete)]);
    assert_eq!(files(&target.item(2000011).files)[1], ("front.png", true, true));
    let hostile = &target.item(2000010).files[0];
    assert_eq!(hostile.name, "../../../escaped.pdf");
    assert_eq!(hostile.path, Some(format!("items/2000010/{}", hostile.sha256.as_ref().unwrap())));

    let site = target.folder().manifest;
    assert_eq!(site.gaps, []);
    let order: Vec<_> = site.indexes.iter().map(|index| index.key.as_str()).collect();
    assert_eq!(order, ["10", "1700000000011", "20", "21", "22", "23", "40"]);
    assert!(site.indexes[5].node.is_some(), "the folded index came from the tree");
    assert_eq!(site.indexes[2].name_en.as_deref(), Some("Papers & Reports"));
    assert_eq!(site.indexes[6].harvested, Some(false));
    assert!(target.text(&site.indexes[0].journal).contains("0302-9743"));
    assert!(site.indexes[0].thumbnail.is_some() && site.indexes[1].journal.is_none());
    assert!(target.text(&site.item_types[0].mapping).contains("item_1700000000001"));
    let pages: Vec<_> = site.pages.iter().map(|page| page.address.as_deref().unwrap()).collect();
    assert_eq!(pages, ["/", "/page/policy", "/page/faq"]);
    assert_eq!(site.pages[1].titles["en"], "Policy");
    let assets: Vec<_> = site.assets.iter().map(|asset| asset.name.as_str()).collect();
    assert_eq!(assets, ["logo.png", "guide.pdf"]);
    assert_eq!(site.logo.as_ref(), Some(&site.assets[0].path));

    let log = old.set(json!({})).await;
    let mut order = asked(&log, "paper2.pdf");
    order.dedup();
    assert_eq!(order, ["/api/v1/records/2/files/paper2.pdf/stats", "/record/2/files/paper2.pdf"]);
    assert!(log.iter().all(|it| it["agent"].as_str().unwrap().starts_with("Bunko/")));
}

#[actix_web::test]
async fn a_token_brings_closed_things_which_stay_closed() {
    let (old, target) = (OldSite::start(json!({})), Target::new());
    target.pull(&old.url, None).await;
    let summary = target.pull(&old.url, Some(TOKEN)).await;
    assert_eq!((summary.items, summary.seen), (12, SEEN));
    let first = &target.item(1).files[0];
    assert!(!first.covered && !target.text(&first.path).contains("cover page"));
    let closed = target.item(3);
    let closed: Vec<_> = files(&closed.files).iter().map(|it| (it.1, it.2)).collect();
    assert_eq!(closed, [(true, true), (true, false), (true, false), (true, false)]);
    for private in [target.item(4), target.item(2000005)] {
        assert!(private.hidden && !private.public && private.files[0].path.is_some());
    }
    let site = target.folder().manifest;
    assert!(!site.indexes.iter().find(|index| index.id == Some(30)).unwrap().public);
    assert!(site.item_types[0].schema.is_some());
    assert_eq!((site.pages.len(), site.pages[3].address.as_ref()), (4, None));
    let search =
        std::process::Command::new("grep").args(["-r", TOKEN]).arg(target.0.path()).status();
    assert_eq!(search.unwrap().code(), Some(1), "the token is nowhere in the folder");
}

#[actix_web::test]
async fn the_limit_of_the_search_hides_no_item() {
    let (old, target) = (OldSite::start(json!({"window": 4, "gone": ["^/oai"]})), Target::new());
    // All the public ones but the one that only OAI-PMH lists.
    assert_eq!(target.pull(&old.url, None).await.items, 9);
    let site = target.folder().manifest;
    assert_eq!(
        Vec::from_iter(site.gaps.iter().map(|gap| &gap.detail.en)),
        ["OAI-PMH does not answer"]
    );

    old.set(json!({"window": 2})).await;
    let target = Target::new();
    target.pull(&old.url, None).await;
    assert!(target.folder().manifest.gaps.iter().any(|gap| gap.detail.en.contains("has 9 items")));
}

#[actix_web::test]
async fn a_search_at_its_limit_ends_where_its_two_ends_meet() {
    let old = OldSite::start(json!({"items": 10_000, "plain": true, "gone": ["^/oai"]}));
    let (target, (listed, mut totals)) = (Target::new(), tokio::sync::mpsc::unbounded_channel());
    let report = |now: Progress| {
        if now.stage == Stage::Items {
            listed.send(now.total).unwrap();
        }
    };
    tokio::select! {
        total = totals.recv() => assert_eq!(total, Some(10_000)),
        ended = pull::run(target.request(&old.url, None), &report) => panic!("{ended:?}"),
    }
    let log = old.set(json!({})).await;
    assert_eq!((asked(&log, "sort=-").len(), asked(&log, "iid=").len()), (1, 0));
}

#[actix_web::test]
async fn a_route_that_is_gone_is_done_without() {
    let old = OldSite::start(
        json!({"gone": ["export/json", "/stats", "^/api/tree", "widget", "journal"]}),
    );
    let target = Target::new();
    assert_eq!(target.pull(&old.url, None).await.seen, SEEN);
    assert_eq!(gaps(&target.item(1)), [(Part::Usage, Cause::Absent); 2]);
    let site = target.folder().manifest;
    assert_eq!(site.indexes.len(), 6, "the sets stand in for the tree");
    for part in [Part::Index, Part::Journal, Part::Page] {
        assert!(site.gaps.iter().any(|gap| (gap.part, gap.cause) == (part, Cause::Absent)));
    }
    let log = old.set(json!({"gone": ["export/json", r"^/api/records/\d"]})).await;
    assert_eq!(asked(&log, "/stats").len(), 10, "each of the two routes is given up after five");

    let target = Target::new();
    assert_eq!(target.pull(&old.url, None).await.items, 10);
    assert!(target.text(&target.item(3).json).contains("open_login"), "it came from the search");
    let unsearched = target.item(2000008);
    assert_eq!(files(&unsearched.files), [("paper8.pdf", true, false)], "its access is unknown");
}
