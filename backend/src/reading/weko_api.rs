//! The four routes of WEKO3's API that GakuNin RDM reads, with only the members that it needs.

use actix_web::web::{Data, Path, Query};
use actix_web::{HttpResponse, get};
use bunko_shared::files::ItemFile;
use bunko_shared::indexes::Index;
use bunko_shared::{IndexId, Lang, paths};
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};

use super::search::lists::{self, Within};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::accounts::users;
use crate::records::indexes;
use crate::records::items::{self, Item, ItemAddress};
use crate::site::http::{Json, Language, Paging, Routes, SignedIn};
use crate::site::policy::{Viewer, Visible};

const MOST_HITS: u32 = 100;
const MOST_HITS_FOR_GUESTS: u32 = 20;
/// An item with thousands of authors is large, and only a few lines of each are kept.
const ITEMS_PER_READ: usize = 20;

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(get_weko_profile).service(get_weko_tree);
    routes.service(list_weko_records).service(get_weko_record);
}

#[derive(Serialize, ToSchema)]
struct WekoProfile {
    results: WekoPerson,
}

#[derive(Serialize, ToSchema)]
struct WekoPerson {
    /// GakuNin RDM tells accounts apart by it, so a user with no address gets their user name.
    subitem_mail_address: String,
}

/// The caller's e-mail address, as WEKO3 gives it.
#[utoipa::path(tag = "accounts", responses((status = 200, body = WekoProfile), (status = 401)))]
#[get("/api/get_profile_info/")]
async fn get_weko_profile(app: Data<App>, actor: SignedIn) -> Result<Json<WekoProfile>> {
    let user = users::get(app.db.read(), actor.require_user()?).await?;
    let results = WekoPerson { subitem_mail_address: user.email.unwrap_or(user.name) };
    Ok(Json(WekoProfile { results }))
}

/// Written without recursion, since a tree may have any depth. Each index comes before those below it.
fn nested(indexes: Vec<&Index>, lang: Lang) -> String {
    let (mut text, mut open) = (String::from("["), Vec::<IndexId>::new());
    for index in indexes {
        while open.pop_if(|above| *above != index.parent).is_some() {
            text.push_str("]}");
        }
        if !text.ends_with('[') {
            text.push(',');
        }
        let (id, name) = (index.id, json!(index.name.get(lang)));
        text.push_str(&format!(r#"{{"id":"{id}","name":{name},"children":["#));
        open.push(id);
    }
    text + &"]}".repeat(open.len()) + "]"
}

/// The indexes that the caller may browse, as WEKO3 gives them: each is `{id, name, children}`.
#[utoipa::path(tag = "indexes", responses((status = 200, body = Vec<Object>)))]
#[get("/api/tree")]
async fn get_weko_tree(viewer: Viewer, lang: Language) -> HttpResponse {
    let tree = nested(viewer.browsable_indexes(), lang.0);
    HttpResponse::Ok().content_type("application/json").body(tree)
}

#[derive(Serialize, ToSchema)]
struct WekoRecord {
    id: String,
    metadata: WekoMetadata,
}

#[derive(Serialize, ToSchema)]
struct WekoMetadata {
    title: Vec<String>,
    updated: DateTime<Utc>,
    item_files: WekoFiles,
}

#[derive(Serialize, ToSchema)]
struct WekoFiles {
    /// `file`.
    attribute_type: String,
    attribute_value_mlt: Vec<WekoFile>,
}

#[derive(Serialize, ToSchema)]
struct WekoFile {
    filename: String,
    format: String,
    /// Changes when the item is saved.
    version_id: String,
    url: WekoUrl,
}

#[derive(Serialize, ToSchema)]
struct WekoUrl {
    url: String,
}

fn record(viewer: &Viewer, item: &Visible<Item>) -> Result<WekoRecord> {
    let file = |file: &ItemFile| WekoFile {
        filename: file.name.clone(),
        format: file.media_type.clone(),
        version_id: format!("{}-{}-{}", item.id(), item.version.number, item.serial),
        url: WekoUrl {
            url: viewer.site.config.url(&paths::file(item.id(), item.earlier(), &file.name)),
        },
    };
    let listed = item.version.files.iter().filter(|file| viewer.may_list(item, file));
    let item_files = WekoFiles {
        attribute_type: "file".to_owned(),
        attribute_value_mlt: listed.map(file).collect(),
    };
    let title = vec![items::reading::title(viewer, item)?];
    let metadata = WekoMetadata { title, updated: item.updated_at, item_files };
    Ok(WekoRecord { id: item.id().to_string(), metadata })
}

/// An item's title and files, as WEKO3 gives them.
#[utoipa::path(tag = "items", responses((status = 200, body = WekoRecord), (status = 404), (status = 410)))]
#[get("/api/records/{id}")]
async fn get_weko_record(
    app: Data<App>,
    viewer: Viewer,
    id: Path<String>,
) -> Result<Json<WekoRecord>> {
    let item =
        items::reading::visible_or_gone(app.db.read(), &viewer, ItemAddress::parse(&id)?).await?;
    Ok(Json(record(&viewer, &item)?))
}

#[derive(Deserialize, IntoParams)]
struct InIndex {
    /// The index's id.
    q: i64,
    /// From 1.
    page: Option<u32>,
    /// 100 by default and at most, or 20 for a guest.
    size: Option<u32>,
}

#[derive(Serialize, ToSchema)]
struct WekoRecords {
    hits: WekoHits,
}

#[derive(Serialize, ToSchema)]
struct WekoHits {
    hits: Vec<WekoRecord>,
    total: u64,
}

/// The items directly in an index, newest first, as WEKO3 gives them.
#[utoipa::path(tag = "indexes", params(InIndex), responses((status = 200, body = WekoRecords), (status = 404)))]
#[get("/api/index/")]
async fn list_weko_records(
    app: Data<App>,
    viewer: Viewer,
    asked: Query<InIndex>,
) -> Result<Json<WekoRecords>> {
    let within = Within::Index(indexes::service::browsable(&viewer, IndexId(asked.q))?.id);
    let most = if viewer.actor.user.is_some() { MOST_HITS } else { MOST_HITS_FOR_GUESTS };
    let size = Some(asked.size.unwrap_or(most).min(most));
    let page =
        lists::newest(&app, &viewer, within, None, Paging { page: asked.page, size }).await?;
    let mut hits = Vec::new();
    for ids in page.hits.chunks(ITEMS_PER_READ) {
        let items = items::store::many(app.db.read(), ids).await?;
        for item in items.into_iter().filter_map(|item| viewer.visible(item)) {
            hits.push(record(&viewer, &item)?);
        }
    }
    Ok(Json(WekoRecords { hits: WekoHits { hits, total: page.total } }))
}
