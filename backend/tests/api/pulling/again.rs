use std::io::Write;

use bunko::exchange::moving_in::folder::{Cause, Part};
use bunko::exchange::moving_in::pull::{self, Reason, Stage};
use parking_lot::Mutex;
use serde_json::json;

use super::{Target, asked, files, gaps};
use crate::support::old_site::{OldSite, TOKEN};

#[actix_web::test]
async fn a_second_pull_takes_only_what_changed_and_loses_nothing() {
    for (kind, token) in [("weko", None), ("weko", Some(TOKEN)), ("oai", None)] {
        let (old, target) = (OldSite::start(json!({"kind": kind})), Target::new());
        target.pull(&old.url, token).await;
        let before = target.items();
        old.set(json!({})).await;
        assert_eq!(target.pull(&old.url, token).await.fetched, 0, "{kind}");
        assert_eq!(target.items(), before);
        let log =
            old.set(json!({"edited": [1], "withdrawn": [2], "removed": [3], "items": 13})).await;
        for part in ["export", "paper", "stats", "ListRecords", "GetRecord"] {
            assert_eq!(asked(&log, part), [""; 0], "{kind}");
        }

        assert_eq!(target.pull(&old.url, token).await.fetched, 4, "{kind}");
        let edited = target.item(1);
        assert!(edited.title.unwrap().ends_with("改訂") && edited.run == 3);
        assert!(target.text(&edited.files[0].path).contains("revised"));
        assert!(target.folder().read(before[0].files[0].path.as_ref().unwrap()).is_err());
        for gone in [target.item(2), target.item(3)] {
            assert!(gone.hidden && !gone.harvested && !gone.shown_to_guests(), "{gone:?}");
            assert!(target.text(&gone.files[0].path).starts_with("%PDF"));
        }
        assert_eq!(asked(&old.set(json!({"withdrawn": []})).await, "paper9"), [""; 0]);
        assert_eq!(target.pull(&old.url, token).await.fetched, 1, "{kind}");
        assert!(target.item(2).shown_to_guests());
    }
}

#[actix_web::test]
async fn a_pull_goes_on_after_any_stop() {
    let (old, whole, target) = (OldSite::start(json!({})), Target::new(), Target::new());
    let requests = whole.pull(&old.url, None).await.requests;
    old.set(json!({"fails_after": requests - 20})).await;
    let failure = target.try_pull(&old.url, None).await.unwrap_err();
    assert_eq!(failure.reason, Reason::NoAnswer);
    assert!(failure.message.en.contains("has stopped answering"), "{failure}");
    assert!(target.folder().manifest.finished_at.is_none());

    // As after a power cut: half a line, and a file that never reached the disk.
    let journal = std::fs::File::options().append(true).open(target.0.path().join("items.jsonl"));
    journal.unwrap().write_all(br#"{"key":"20"#).unwrap();
    let lost = target.item(2).files[0].path.clone().unwrap();
    std::fs::write(target.0.path().join(lost), b"").unwrap();
    old.set(json!({"fails_after": null})).await;

    let (stop, stopped) = tokio::sync::oneshot::channel();
    let stop = Mutex::new(Some(stop));
    let report = |progress: pull::Progress| {
        if (progress.stage, progress.done) == (Stage::Items, 1) {
            assert!(progress.total > 1 && progress.seconds_left.is_some());
            stop.lock().take().unwrap().send(()).unwrap();
        }
    };
    tokio::select! {
        biased;
        _ = stopped => {}
        _ = pull::run(target.request(&old.url, None), &report) => panic!("it was not stopped"),
    }
    target.pull(&old.url, None).await;
    assert_eq!(target.items(), whole.items());
    let log = old.set(json!({})).await;
    assert_eq!(asked(&log, "/record/1/files"), [""; 0]);
    assert_eq!(asked(&log, "/record/2/files/paper2.pdf").len(), 1);
}

#[actix_web::test]
async fn what_the_site_fails_to_give_again_stays_until_it_does() {
    let (old, target) = (OldSite::start(json!({"items": 2})), Target::new());
    target.pull(&old.url, None).await;
    let (before, bulletin) = (target.item(2), target.folder().manifest.indexes.remove(0));
    let gone = ["/files/paper2.pdf$", "^/records/2$", "/index/10$", "/journal_info/10$"];
    old.set(json!({"edited": [2], "gone": gone})).await;
    target.pull(&old.url, None).await;
    let item = target.item(2);
    assert_eq!(gaps(&item), [(Part::File, Cause::Absent), (Part::Version, Cause::Absent)]);
    assert_eq!((&item.files[0].path, &item.versions), (&before.files[0].path, &before.versions));
    let kept = target.folder().manifest.indexes.remove(0);
    assert_eq!((&kept.record, &kept.journal), (&bulletin.record, &bulletin.journal));
    for part in [&item.files[0].path, &item.versions[0].files[0].path, &kept.thumbnail] {
        assert_ne!(target.text(part), "");
    }

    old.set(json!({"gone": [], "broken": [r"/records/2\.3/"]})).await;
    target.pull(&old.url, None).await;
    let item = target.item(2);
    assert!(target.text(&item.files[0].path).contains("revised"));
    assert_eq!(gaps(&item), [(Part::Version, Cause::Failed)], "the last version is only assumed");

    let pages = || {
        let site = target.folder().manifest;
        site.assets.iter().for_each(|asset| drop(target.text(&Some(asset.path.clone()))));
        json!([site.pages, site.assets, site.logo])
    };
    let whole = pages();
    for broken in [
        vec!["page_setting/5/en", "guide.pdf", "^/page/faq", r"/records/2\.1/"],
        vec!["get_page_endpoints", "design_setting/ja", "page_setting/6/"],
    ] {
        old.set(json!({"broken": broken})).await;
        target.pull(&old.url, None).await;
        assert_eq!(pages(), whole, "{broken:?}");
        assert_eq!(target.item(2).versions[0], item.versions[0]);
    }
}

#[actix_web::test]
async fn a_thumbnail_that_fails_on_a_later_pull_stays() {
    let (old, target) = (OldSite::start(json!({"thumbnail": true})), Target::new());
    target.pull(&old.url, None).await;
    let before = target.item(2000011).files.remove(1);
    for (settings, lacking) in [
        (json!({"edited": [2000011], "broken": ["front.png"]}), vec![(Part::File, Cause::Failed)]),
        (json!({"broken": [], "gone": ["front.png"]}), vec![(Part::File, Cause::Absent)]),
        (json!({"gone": []}), vec![]),
    ] {
        old.set(settings).await;
        target.pull(&old.url, None).await;
        let item = target.item(2000011);
        assert_eq!((gaps(&item), &item.files[1].path), (lacking, &before.path));
        assert!(target.text(&before.path).contains("PNG"));
    }
}

#[actix_web::test]
async fn a_fault_in_dspaces_lists_is_told_and_made_up_for() {
    let broken = ["discover/.*page=1", "2/collections"];
    let settings =
        json!({"kind": "dspace", "version": 7, "items": 6, "plain": true, "broken": broken});
    let (old, target) = (OldSite::start(settings), Target::new());
    let with_uuid = || {
        let items = target.items().into_iter();
        items.filter(|item| item.addresses.len() == 2 && item.views.is_some()).count()
    };
    target.pull(&old.url, None).await;
    let told = Vec::from_iter(target.folder().manifest.gaps.iter().map(|it| (it.part, it.cause)));
    assert_eq!(told, [(Part::Index, Cause::Failed), (Part::Listing, Cause::Failed)]);
    assert_eq!(with_uuid(), 5);
    for settings in [json!({"broken": []}), json!({"broken": ["discover/"], "edited": [6]})] {
        old.set(settings).await;
        assert_eq!((target.pull(&old.url, None).await.fetched, with_uuid()), (1, 6));
    }
}

#[actix_web::test]
async fn a_file_that_has_opened_since_is_open() {
    let (old, target) = (OldSite::start(json!({"kind": "oai", "items": 3})), Target::new());
    for opened in [vec![], vec![], vec!["members.pdf"]] {
        old.set(json!({"opened": opened})).await;
        target.pull(&old.url, Some(TOKEN)).await;
        assert_eq!(files(&target.item(3).files)[1], ("members.pdf", true, !opened.is_empty()));
    }
}

#[actix_web::test]
async fn a_passing_fault_does_not_keep_an_item_private() {
    let (search, page) = (r"^/api/records/\?sort=", "^/records/2000007$");
    let settings =
        json!({"items": 7, "gone": ["^/api/index/"], "broken_for_guests": [search, page]});
    let (old, target) = (OldSite::start(settings), Target::new());
    target.pull(&old.url, Some(TOKEN)).await;
    let item = target.item(2000007);
    assert_eq!((item.public, gaps(&item)), (false, vec![(Part::Listing, Cause::Failed)]));
    old.set(json!({"broken_for_guests": [search]})).await;
    target.pull(&old.url, Some(TOKEN)).await;
    let item = target.item(2000007);
    assert_eq!((item.public, gaps(&item)), (true, vec![]));
}
