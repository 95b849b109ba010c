use std::io::Write;

use bunko::exchange::moving_in::pull::{self, Reason, Stage};
use parking_lot::Mutex;
use serde_json::json;

use super::{Target, asked};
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
    assert!(failure.message.contains("has stopped answering"), "{failure}");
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
