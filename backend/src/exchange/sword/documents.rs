//! The service document and the status document. Clients refuse a key that the standard lacks.

use std::collections::HashSet;

use bunko_shared::{Finding, ItemId, Lang, paths};
use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Value, json};

use super::object::Object;
use super::receiving::PACKAGINGS;
use super::{SERVICE_PATH, SWORD};
use crate::platform::config::Config;
use crate::site::policy::Viewer;

pub const CONTEXT: &str = "https://swordapp.github.io/swordv3/swordv3.jsonld";
const MOST_LOGGED: usize = 200;

pub fn timestamp(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// Each finding once, in English and in Japanese.
pub fn log(findings: &[Finding]) -> String {
    let mut said = HashSet::new();
    let new = findings.iter().map(|finding| &finding.message).filter(|own| said.insert(&own.en));
    Vec::from_iter(new.take(MOST_LOGGED).map(|own| format!("{}\n{}", own.en, own.ja))).join("\n")
}

pub fn object_url(config: &Config, id: ItemId) -> String {
    config.url(&format!("/sword/deposit/{id}"))
}

pub fn service(viewer: &Viewer, lang: Lang, may_deposit: bool) -> Value {
    let (site, url) = (&viewer.site, viewer.site.config.url(SERVICE_PATH));
    json!({
        "@context": CONTEXT,
        "@type": "ServiceDocument",
        "@id": url,
        "root": url,
        "dc:title": site.profile.name.get(lang),
        "version": SWORD,
        "acceptDeposits": may_deposit,
        "accept": ["application/zip", "multipart/form-data"],
        "acceptArchiveFormat": ["application/zip"],
        "acceptPackaging": PACKAGINGS.map(|name| format!("{SWORD}/package/{name}")),
        "maxUploadSize": site.config.max_upload_bytes,
        "digest": ["SHA-256"],
        "authentication": ["OAuth"],
        "onBehalfOf": viewer.actor.role.is_staff(),
        "byReferenceDeposit": false,
    })
}

fn link(url: String, rel: &str, media_type: &str) -> Value {
    json!({"@id": url, "rel": [rel], "contentType": media_type})
}

/// GakuNin RDM shows the first of them to the researcher.
fn pages(viewer: &Viewer, object: &Object) -> Vec<Value> {
    let site = &viewer.site;
    let activity = object.activity.as_ref().map(|own| site.config.url(&paths::activity(&own.id)));
    let of_item = object.live_item().into_iter().flat_map(|item| {
        let (page, permalink) = (item.url(site), item.permalink(site));
        [Some(page.clone()), Some(permalink).filter(|permalink| *permalink != page)]
    });
    let urls = [activity].into_iter().chain(of_item).flatten();
    urls.map(|url| link(url, "alternate", "text/html")).collect()
}

fn files(viewer: &Viewer, object: &Object) -> Vec<Value> {
    let (site, rel) = (&viewer.site, format!("{SWORD}/terms/fileSetFile"));
    let Some(item) = object.live_item().filter(|item| !viewer.is_kept_from_files(*item)) else {
        return Vec::new();
    };
    let links = item.version.files.iter().map(|file| {
        let url = site.config.url(&paths::file(item.id(), None, &file.name));
        let mut link = link(url, &rel, &file.media_type);
        link["derivedFrom"] = json!(item.url(site));
        link
    });
    links.collect()
}

/// `others` came in the same package.
pub fn status(viewer: &Viewer, object: &Object, others: &[Object]) -> Value {
    let config = &viewer.site.config;
    let (url, all) = (object_url(config, object.id), || [object].into_iter().chain(others));
    let mut links = Vec::from_iter(all().flat_map(|own| pages(viewer, own)));
    links.extend(all().flat_map(|own| files(viewer, own)));
    let related =
        |other: &Object| link(object_url(config, other.id), "related", "application/json");
    links.extend(others.iter().map(related));
    json!({
        "@context": CONTEXT,
        "@type": "Status",
        "@id": url,
        "service": config.url(SERVICE_PATH),
        "eTag": object.revision().to_string(),
        "metadata": {"@id": format!("{url}/metadata")},
        "fileSet": {"@id": format!("{url}/fileset")},
        "state": [{"@id": format!("{SWORD}/state/{}", object.state())}],
        "actions": {
            "getMetadata": false,
            "getFiles": object.live_item().is_some(),
            "appendMetadata": false,
            "appendFiles": false,
            "replaceMetadata": false,
            "replaceFiles": false,
            "deleteMetadata": false,
            "deleteFiles": false,
            "deleteObject": object.may_be_deleted(viewer),
        },
        "links": links,
    })
}
