use bunko::exchange::moving_in::folder::{Cause, Part};
use bunko::exchange::moving_in::pull::Reason;
use serde_json::json;

use super::{Target, asked, gaps};
use crate::support::old_site::{OldSite, TOKEN};

#[actix_web::test]
async fn what_is_not_the_file_is_not_kept_and_no_other_host_is_called() {
    let other = OldSite::start(json!({}));
    let old = OldSite::start(json!({
        "elsewhere": other.url,
        "sign_in_for": ["paper9.pdf(\\?|$)"],
        "thumbnail": true,
        "error_for": ["front.png"],
        "cut_short": ["paper10.pdf(\\?|$)"],
        "sent_away": ["paper11.pdf(\\?|$)"],
        "broken": ["^/record/.*paper12.pdf"],
    }));
    let target = Target::new();
    target.pull(&old.url, Some(TOKEN)).await;
    let causes = [Cause::Closed, Cause::Failed, Cause::Elsewhere, Cause::Failed];
    for (id, cause) in (2000009..).zip(causes) {
        let item = target.item(id);
        let mut expected = vec![(Part::File, cause)];
        expected.extend((id == 2000011).then_some((Part::File, Cause::Unreadable)));
        assert_eq!((gaps(&item), &item.files[0].path), (expected, &None));
    }
    assert!(other.set(json!({})).await.is_empty());

    old.set(json!({"sign_in_for": [], "cut_short": [], "broken": []})).await;
    assert_eq!(target.pull(&old.url, Some(TOKEN)).await.fetched, 3);
    assert!(target.text(&target.item(2000009).files[0].path).starts_with("%PDF"));
    assert_eq!(asked(&old.set(json!({})).await, "/stats"), [""; 0]);
}

#[actix_web::test]
async fn a_refusal_names_its_cause() {
    let (old, target) = (OldSite::start(json!({})), Target::new());
    let refused = async |target: &Target, url: &str, token, reason, words: &str| {
        let failure = target.try_pull(url, token).await.unwrap_err();
        assert!(failure.reason == reason && failure.message.en.contains(words), "{failure:?}");
        let japanese = &failure.message.ja;
        assert!(japanese.ends_with('。') && !japanese.contains(" the "), "{japanese}");
    };
    refused(&target, "ftp://127.0.0.1", None, Reason::BadAddress, "not a web address").await;
    refused(&target, &old.url, Some("wrong"), Reason::WrongToken, "does not accept").await;
    old.set(json!({"bad_token_is_guest": true})).await;
    refused(&target, &old.url, Some("wrong"), Reason::WrongToken, "no more with the token").await;
    old.set(json!({"gone": ["^/."]})).await;
    refused(&target, &old.url, None, Reason::NoRepository, "No repository").await;
    old.set(json!({"gone": [], "fails_after": 0})).await;
    refused(&target, &old.url, None, Reason::NoAnswer, "does not answer").await;
    assert_eq!(std::fs::read_dir(&target.0).unwrap().count(), 0);

    old.set(json!({"fails_after": 20, "fails_with": 403})).await;
    refused(&target, &old.url, None, Reason::Blocked, "403").await;
    old.set(json!({"fails_after": null, "plain": true, "sign_in_for": [r"records/\d"]})).await;
    refused(&target, &old.url, None, Reason::Blocked, "in a row").await;
    old.set(json!({"sign_in_for": []})).await;
    assert_eq!(target.pull(&old.url, Some(TOKEN)).await.seen.files, 12);
    refused(&target, &old.url, None, Reason::WrongToken, "was pulled with a token").await;
    let other = OldSite::start(json!({}));
    refused(&target, &other.url, Some(TOKEN), Reason::Folder, "holds a pull of").await;
    let lock = std::fs::File::create(target.0.path().join("pull.lock")).unwrap();
    lock.lock().unwrap();
    refused(&target, &old.url, Some(TOKEN), Reason::Folder, "Another pull").await;

    let used = Target::new();
    std::fs::write(used.0.path().join("thesis.docx"), "").unwrap();
    refused(&used, &old.url, None, Reason::Folder, "is not empty").await;
}
