use bunko::records::sharing::erasure;
use reqwest::Method;

use super::*;

/// Gives the link's path, and that of `a.txt` by it.
async fn share(site: &TestApp, maker: &Client, more: Value) -> (String, String) {
    let mut new = json!({"name": "Reviewer A", "files": ["a.txt"]});
    new.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let link = path_of(site, &maker.post(LINKS, new).await.expect(201)["url"]);
    (link.clone(), format!("{link}/files/a.txt"))
}

async fn newest(site: &TestApp) -> Value {
    site.admin.get(LINKS).await.expect(200)[0].take()
}

#[actix_web::test]
async fn a_link_opens_its_files_of_a_private_item_until_it_ends() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T03:00:00Z");
    let mut private = paper(&site.admin, json!({"access": "not_published"})).await;
    private["public"] = json!(false);
    private["metadata"]["title"][0]["value"] = json!("<script>題</script>");
    site.publish(private).await;
    let (link, file) = share(&site, &site.admin, json!({})).await;

    let page = site.guest.get(&link).await;
    let text = page.text();
    assert!(text.contains(&file) && text.contains("題") && !text.contains("<script>題"), "{text}");
    assert!(!text.contains("b.txt") && !text.contains("Reviewer A") && !text.contains("<script"));
    assert_eq!(newest(&site).await["downloads"], 0);
    let (download, other) =
        (site.guest.get(&file).await, site.guest.get(&format!("{link}/files/b.txt")).await);
    assert_eq!((download.text().as_str(), other.status), (TEXT, 404));
    for answer in [page, download, other] {
        let headers =
            ["cache-control", "referrer-policy", "x-robots-tag"].map(|name| answer.header(name));
        assert_eq!(headers, ["no-store", "no-referrer", "noindex"]);
    }
    for path in [ITEM, FILE, "/share/bk_wrong"] {
        site.guest.get(path).await.expect(404);
    }
    let listed = newest(&site).await;
    assert_eq!((&listed["ends_on"], &listed["url"]), (&json!("2027-05-01"), &Value::Null));
    assert_eq!(
        (&listed["uses"][0]["file"], &listed["uses"][0]["address"]),
        (&json!("a.txt"), &json!("127.0.0.1"))
    );
    assert_eq!(site.admin.get(&format!("{ITEM}/visibility")).await.expect(200)["share_links"], 1);
    let log = site.admin.get("/api/v1/audit-log").await.text();
    assert!(
        log.contains("share_link.create") && !log.contains("Reviewer") && !log.contains(&link[7..])
    );

    for (bad, pointer) in [
        (json!({"name": " "}), "/name"),
        (json!({"name": "A", "files": ["c.txt"]}), "/files"),
        (json!({"name": "A", "ends_on": "2027-03-31"}), "/ends_on"),
        (json!({"name": "A", "limit": 0}), "/limit"),
    ] {
        assert_eq!(site.admin.post(LINKS, bad).await.expect(422)["errors"][0]["pointer"], pointer);
    }
    site.set_time("2027-05-01T14:59:00Z");
    site.guest.get(&file).await.expect(200);
    site.set_time("2027-05-01T15:00:00Z");
    site.guest.get(&file).await.problem(410, "link_ended");
    site.set_time("2027-11-01T00:00:00Z");
    erasure::erase_expired(&site.app.db).await.unwrap();
    assert_eq!(site.admin.get(LINKS).await.expect(200), json!([]));
}

#[actix_web::test]
async fn head_and_ranges_neither_count_again_nor_get_round_the_limit() {
    let site = behind_a_proxy().await;
    site.publish(paper(&site.admin, json!({"access": "signed_in"})).await).await;
    let (link, file) = share(&site, &site.admin, json!({"limit": 1})).await;
    let reader = at(&site.guest, "192.0.2.1");
    let range = async |client: &Client, range| client.with_header("range", range).get(&file).await;
    reader.send(Method::HEAD, &file, |request| request).await.expect(200);
    range(&reader, "bytes=50-").await.expect(416);
    assert_eq!(newest(&site).await["downloads"], 0);

    assert_eq!(range(&reader, "bytes=4-").await.text(), "456789");
    let has_button = async |client: &Client| client.get(&link).await.text().contains(&file);
    assert!(has_button(&reader).await && !has_button(&at(&site.guest, "192.0.2.2")).await);
    assert_eq!(range(&reader, "bytes=0-3").await.text(), "0123");
    assert!(!has_button(&reader).await);
    let listed = newest(&site).await;
    assert_eq!((&listed["downloads"], &listed["state"]), (&json!(1), &json!("used_up")));
    reader.get(&file).await.problem(410, "link_used_up");
    range(&reader, "bytes=0-").await.problem(410, "link_used_up");
    range(&at(&site.guest, "192.0.2.2"), "bytes=1-").await.problem(410, "link_used_up");
    range(&reader, "bytes=1-").await.expect(206);
    range(&reader, "bytes=0-0").await.problem(410, "link_used_up");

    let (_, file) = share(&site, &site.admin, json!({"limit": 2})).await;
    let answers = futures_util::future::join_all((0..6).map(|_| reader.get(&file))).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 200).count(), 2);
}

#[actix_web::test]
async fn a_link_follows_its_bytes_and_leads_to_the_file_once_that_is_open() {
    let site = TestApp::start().await;
    site.set_time("2027-04-01T03:00:00Z");
    site.publish(paper(&site.admin, json!({"opens_on": "2027-04-10"})).await).await;
    let (link, file) = share(&site, &site.admin, json!({})).await;
    site.edit_stored(1, |item| item["files"][0]["name"] = json!("c.txt")).await;
    assert_eq!(site.guest.get(&file).await.text(), TEXT);
    assert_eq!(site.guest.get(&format!("{link}/files/c.txt")).await.text(), TEXT);

    site.set_time("2027-04-10T03:00:00Z");
    assert_eq!(site.guest.get(&file).await.header("location"), "/record/1/files/c.txt");
    assert_eq!(site.guest.get(&link).await.header("location"), "/records/1");

    let mut replacement = site.admin.upload("a.txt", b"secret").await;
    replacement["access"] = json!("not_published");
    site.edit_stored(1, |item| item["files"][0] = replacement).await;
    for path in [&link, &file] {
        site.guest.get(path).await.problem(410, "link_ended");
    }
    for kind in ["secret", "onetime"] {
        let page = browser(&site.guest).get(&format!("/record/1/file/{kind}/a.txt?token=x")).await;
        assert!(
            page.status == 410 && page.text().contains("href=\"/records/1\""),
            "{}",
            page.text()
        );
    }
}

#[actix_web::test]
async fn a_link_lasts_only_while_its_maker_could_make_it() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    deposit(&site, &owner, json!({"access": "signed_in"})).await;
    let ((_, own), (_, staffs)) =
        (share(&site, &owner, json!({})).await, share(&site, &site.admin, json!({})).await);
    let statuses =
        async || (site.guest.get(&own).await.status, site.guest.get(&staffs).await.status);
    let again = async || owner.post(LINKS, json!({"name": "B", "files": ["a.txt"]})).await;
    let set_public =
        async |who: &Client, public| who.patch(ITEM, json!({"public": public})).await.expect(200);

    set_public(&owner, false).await;
    assert_eq!(statuses().await, (200, 200));
    set_public(&site.admin, false).await;
    assert_eq!(statuses().await, (410, 200));
    again().await.problem(403, "closed_by_staff");
    set_public(&site.admin, true).await;
    assert_eq!(statuses().await, (200, 200));

    take_down(&site).await;
    assert_eq!(statuses().await, (403, 403));
    again().await.problem(403, "taken_down");
    site.admin.delete(&format!("{ITEM}/takedown")).await.expect(200);

    let account = |active| json!({"name": "owner", "display_name": "owner", "role": "contributor", "active": active});
    let user = format!("/api/v1/users/{}", owner.user);
    site.admin.put(&user, account(false)).await.expect(200);
    assert_eq!(statuses().await, (410, 200));
    site.admin.put(&user, account(true)).await.expect(200);
    assert_eq!(statuses().await, (200, 200));

    site.edit_stored(1, |item| item["files"][0]["access"] = json!("not_published")).await;
    assert_eq!(statuses().await, (410, 200));
    site.admin.delete(ITEM).await.expect(204);
    assert_eq!(statuses().await, (410, 410));
}

#[actix_web::test]
async fn a_link_to_a_draft_follows_it_into_the_item_and_ends_if_it_is_given_up() {
    let site = TestApp::start().await;
    let owner = site.user("owner", Role::Contributor).await;
    let draft = paper(&owner, json!({"access": "not_published"})).await;
    let activity = crate::deposit::drafted(&owner, draft).await;
    site.user("stranger", Role::Contributor)
        .await
        .post(LINKS, json!({"name": "A"}))
        .await
        .expect(404);
    let (link, file) = share(&site, &owner, json!({})).await;
    assert!(site.guest.get(&link).await.text().contains("琵琶湖"));
    assert_eq!(site.guest.get(&file).await.text(), TEXT);
    advance(&owner, &activity, 2).await;
    advance(&site.admin, &activity, 1).await;
    assert_eq!(site.guest.get(&file).await.text(), TEXT);

    let revised = owner.upload("a.txt", b"revised").await;
    let edit =
        crate::support::activities::edited(&owner, 1, |item| item["files"][0] = revised).await;
    let (_, edited) = share(&site, &owner, json!({"draft": true})).await;
    assert_eq!(site.guest.get(&edited).await.text(), "revised");
    let of_other = json!({"name": "B", "files": ["b.txt"], "draft": true});
    let other = format!("{}/files/b.txt", share(&site, &owner, of_other.clone()).await.0);
    assert_eq!(site.guest.get(&other).await.text(), "other");
    let redacted = site.admin.upload("b.txt", b"redacted").await;
    site.edit_stored(1, |item| item["files"][1] = redacted).await;
    site.guest.get(&other).await.problem(410, "link_ended");
    owner.post(LINKS, of_other).await.expect(422);
    assert_eq!(site.guest.get(&edited).await.text(), "revised");
    owner.post(&format!("{edit}/decisions"), json!({"decision": "cancel"})).await.expect(200);
    site.guest.get(&edited).await.problem(410, "link_ended");

    site.paper("別").await;
    site.admin.delete("/api/v1/items/2/share-links/1").await.expect(404);
    owner.delete(&format!("{LINKS}/1")).await.expect(204);
    site.guest.get(&file).await.problem(410, "link_ended");
}

#[actix_web::test]
async fn ended_links_and_a_removed_range_stay_so_after_a_restore() {
    let site = TestApp::start().await;
    let campus = |network| json!({"name": "Campus", "networks": [network]});
    site.admin.post("/api/v1/groups", campus("127.0.0.0/24")).await.expect(201);
    site.publish(paper(&site.admin, json!({"access": "signed_in", "groups": [1]})).await).await;
    let ((_, revoked), (_, kept)) =
        (share(&site, &site.admin, json!({})).await, share(&site, &site.admin, json!({})).await);
    let (link, _) = share(&site, &site.admin, json!({"files": ["b.txt"]})).await;
    let replaced = format!("{link}/files/b.txt");
    back_up(&site).await;
    let redacted = site.admin.upload("b.txt", b"redacted").await;
    site.edit_stored(1, |item| item["files"][1] = redacted).await;
    site.admin.delete(&format!("{LINKS}/1")).await.expect(204);
    site.admin.put("/api/v1/groups/1", campus("127.0.0.128-127.0.1.9")).await.expect(200);

    let (copy, closed) = restore(&site).await;
    assert_eq!(closed, json!(["group:1", "share_link:1", "share_link:3"]));
    let server = copy.serve();
    for (path, status) in [(revoked.as_str(), 410), (&kept, 200), (&replaced, 410), (FILE, 403)] {
        assert_eq!(server.guest.get(path).await.status, status, "{path}");
    }
}

#[actix_web::test]
async fn what_a_link_has_spent_stays_spent_after_a_restore() {
    let site = TestApp::start().await;
    site.publish(paper(&site.admin, json!({"access": "not_published"})).await).await;
    let (_, used_up) = share(&site, &site.admin, json!({"limit": 2})).await;
    let (_, half_used) = share(&site, &site.admin, json!({"limit": 2})).await;
    site.guest.get(&used_up).await.expect(200);
    back_up(&site).await;
    for file in [&used_up, &half_used] {
        site.guest.get(file).await.expect(200);
    }

    let (copy, closed) = restore(&site).await;
    assert_eq!(closed, json!(["share_link_use:1", "share_link_use:2"]));
    let server = copy.serve();
    for (file, status) in [(&used_up, 410), (&half_used, 200), (&half_used, 410)] {
        assert_eq!(server.guest.get(file).await.status, status, "{file}");
    }
}

#[actix_web::test]
async fn a_link_that_gives_no_more_than_the_public_page_is_refused() {
    let site = TestApp::start().await;
    site.publish(paper(&site.admin, json!({"access": "not_published"})).await).await;
    let empty = json!({"name": "Reviewer A", "files": []});
    site.admin.post(LINKS, empty.clone()).await.expect(422);
    site.admin.patch(ITEM, json!({"public": false})).await.expect(200);
    site.admin.post(LINKS, empty).await.expect(201);
}
