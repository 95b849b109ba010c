//! Other people's clients, since one written here would share the server's mistakes.

use std::process::Command;

use bunko::records::indexes;
use bunko::site::credentials::{self, Kind};
use bunko_shared::UserId;
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use super::{activity_at, files};
use crate::deposit::decide;
use crate::support::{TestApp, conformance};

async fn output_of(site: &TestApp, mut command: Command) -> Value {
    command.current_dir(&site.data).env("no_proxy", "*").env("BUNKO_SITE", &site.guest.url);
    command.env("TOKEN", site.admin.header("authorization").trim_start_matches("Bearer "));
    let output = tokio::task::spawn_blocking(move || command.output()).await.unwrap().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

fn python(script: &str) -> Option<Command> {
    let Some(python) = std::env::var_os("BUNKO_TEST_PYTHON") else {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_TEST_PYTHON");
        return None;
    };
    let mut command = Command::new(python);
    command.args(["-c", script]).env("OAUTHLIB_INSECURE_TRANSPORT", "1");
    Some(command)
}

#[actix_web::test]
async fn sword3client_deposits_what_rocrate_and_bagit_make_and_they_read_the_export() {
    let Some(client) = python(include_str!("standard_client.py")) else { return };
    let expected = json!({
        "created": [201, "ingested"], "wrong_digest": "DigestMismatch", "replaced": 200,
        "exported": {"name": "Second", "author": "Josiah Carberry", "files": {"雨量 1.csv": "day,rain"}},
        "deleted": [204, "deleted"],
    });
    assert_eq!(output_of(&TestApp::start().await, client).await, expected);
}

#[actix_web::test]
async fn gakunin_rdms_payload_goes_the_whole_way_as_it_sends_it() {
    let Some((mut client, folder)) =
        python(include_str!("gakunin_rdm.py")).zip(conformance::folder())
    else {
        return;
    };
    let site = TestApp::start().await;
    let researcher = UserId(site.user("researcher", Role::Contributor).await.user);
    let tx = site.app.db.write().await.unwrap();
    tx.raise_counter(indexes::store::COUNTER, 999).await.unwrap();
    let session = credentials::issue(&tx, Kind::Session, researcher, "", None).await.unwrap();
    tx.commit().await.unwrap();
    assert_eq!(site.index(0, "Data").await, 1000);
    let callback = "https://rdm.example.ac.jp/callback";
    let scopes = ["deposit:write", "user:email"];
    let settings = json!({"name": "RDM", "redirect_uris": [callback], "scopes": scopes, "deposit": {"workflow": 6}});
    let made =
        site.admin.post("/api/v1/oauth-clients", json!({"settings": settings})).await.expect(201);
    let path = format!("/api/v1/oauth-clients/{}/secret", made["id"]);
    let secret = site.admin.post(&path, json!({})).await.expect(200)["secret"].take();
    client.args([
        made["client_id"].as_str().unwrap(),
        secret.as_str().unwrap(),
        callback,
        &session,
    ]);
    client.arg(folder.join("data/sword/gakunin-rdm-payload.zip"));

    let seen = output_of(&site, client).await;
    assert_eq!((&seen["indexes"], &seen["statuses"]), (&json!([1, 1000]), &json!([202, 202, 403])));
    assert_eq!(seen["shown"], seen["status"]["links"][0]["@id"]);
    decide(&site.admin, &activity_at(&seen["status"], 0), json!({})).await;
    site.admin.get("/sword/deposit/2").await.expect(404);
    let stored = site.stored(1).await;
    let filing = ["item_type", "indexes", "public", "publish_date"].map(|member| &stored[member]);
    assert_eq!(json!(filing), json!([6, [1000], false, "2026-04-01"]));
    assert_eq!(files(&stored), json!([["test.jpg", "signed_in"]]));
    for (pointer, value) in [
        ("/title/1/value", "テストデータ"),
        ("/title/1/xml:lang", "ja"),
        ("/type/0/value", "experimental data"),
        ("/accessRights/0/value", "restricted access"),
        ("/creator/0/jpcoar:nameIdentifier/0/nameIdentifierScheme", "e-Rad_Researcher"),
        ("/contributor/1/contributorType", "DataManager"),
        ("/contributor/2/jpcoar:contributorName/1/value", "国立情報学研究所"),
        ("/description/1/value", "テスト説明"),
        ("/rights/4/rdf:resource", "https://creativecommons.org/publicdomain/zero/1.0/deed.en"),
        ("/subject/0/subjectScheme", "e-Rad_field"),
        ("/fundingReference/0/jpcoar:awardNumber/0/awardNumberType", "JGN"),
        ("/fundingReference/0/jpcoar:funderIdentifier/0/funderIdentifierType", "ROR"),
    ] {
        assert_eq!(stored["metadata"].pointer(pointer), Some(&json!(value)), "{pointer}");
    }
    let log = seen["status"]["lastAction"]["log"].as_str().unwrap();
    assert!(log.contains("are left out: wk:feedbackMail\n"), "{log}");
}

#[actix_web::test]
async fn the_recipe_in_the_guide_deposits_a_dataset() {
    let (site, guide) = (TestApp::start().await, include_str!("../../../../docs/sword.md"));
    let mut shell = Command::new("bash");
    shell.args(["-euc", guide.split("```sh\n").nth(1).unwrap().split("```").next().unwrap()]);
    assert_eq!(super::state(&output_of(&site, shell).await), "ingested");
    assert_eq!(site.guest.get("/record/1/files/rain.csv").await.text(), "day,rain\n1,0.6\n");
}
