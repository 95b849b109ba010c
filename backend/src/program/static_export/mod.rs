//! The public pages and open files as plain files, so that any web server can keep DOIs landing
//! during an outage. Each is what the site itself answers to a guest.

mod lists;

use std::collections::HashSet;
use std::future::poll_fn;
use std::path::{Path, PathBuf};
use std::pin::pin;

use actix_web::body::MessageBody;
use actix_web::dev::ServiceResponse;
use actix_web::http::StatusCode;
use anyhow::{Context, anyhow, ensure};
use bunko_shared::file_contents::Format;
use bunko_shared::paths;
use bunko_shared::site_pages::NEWS_FEED_PATH;
use percent_encoding::percent_decode_str;
use serde::Serialize;
use tokio::fs::{self, File};
use tokio::io::AsyncWriteExt;

use self::lists::ListPage;
use crate::app::App;
use crate::reading::pages::client;
use crate::reading::{fulltext, search};
use crate::records::{items, site_pages};
use crate::site::policy::{Actor, Viewer};
use crate::site::settings::{favicon, logo};

/// A plain web server would run these, or have the browser run them as the site's own pages.
const ACTIVE_ENDINGS: [&str; 15] = [
    "config", "php", "phtml", "phar", "cgi", "shtml", "asp", "aspx", "jsp", "htm", "html", "xht",
    "xhtml", "svg", "svgz",
];

#[derive(Default, Serialize)]
pub struct Exported {
    pub pages: usize,
    /// The pages of the lists by year and index.
    pub lists: usize,
    /// The site's own pages, and those of its news.
    pub articles: usize,
    pub files: usize,
    /// The paths of files that could run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<String>,
    /// What could not be written, such as a name too long for the file system.
    pub errors: Vec<String>,
}

/// `get` asks the site for a path, as a guest.
pub async fn export(
    app: &App,
    folder: &Path,
    get: impl AsyncFn(&str) -> ServiceResponse,
) -> anyhow::Result<Exported> {
    // Pages left from an earlier export could show what has since been hidden.
    ensure!(
        std::fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_none()),
        "{} is not empty",
        folder.display()
    );
    let guest = app.viewer(Actor::GUEST).await?;
    let mut exported = Exported::default();
    // Without this refresh, the top page of a large site would lack its new items.
    search::item_table::refresh(app).await?;
    exported.pages += usize::from(save_page(get("/").await, folder).await?.is_some());
    let logo = guest.site.logo.as_ref().map(|_| logo::PATH.to_owned());
    let favicon = guest.site.styling.favicon.as_ref().map(|_| favicon::PATH.to_owned());
    for asset in client::page_assets().chain(logo).chain(favicon).chain([NEWS_FEED_PATH.to_owned()])
    {
        save_file(get(&asset).await, &place(folder, &asset)).await?;
    }
    for id in items::store::all_ids(app.db.read()).await? {
        let page = save_page(get(&paths::item(id)).await, &place(folder, &paths::item(id))).await?;
        exported.pages += usize::from(page.is_some());
        let Some(item) = guest.visible(items::store::get(app.db.read(), id).await?) else {
            continue;
        };
        for file in item.version.files.iter().filter(|file| guest.may_download(&item, file)) {
            let path = paths::file(id, None, &file.name);
            if could_run(&file.name) {
                exported.left_out.push(path);
                continue;
            }
            let saved = async {
                save_file(get(&path).await, &place(folder, &path)).await?;
                // Scholar's tags and the page's previews name it by other addresses.
                for (own, other) in [("/record/", "/records/"), ("/files/", "/file_preview/")] {
                    let alias = place(folder, &path.replacen(own, other, 1));
                    fs::create_dir_all(alias.with_file_name("")).await?;
                    fs::hard_link(place(folder, &path), alias).await?;
                }
                if Format::of(file).is_some() {
                    let preview = paths::contents_of(&path);
                    save_page(get(&preview).await, &place(folder, &preview)).await?;
                }
                if fulltext::store::is_pdf(file) {
                    // The page is whole without its picture.
                    if let Err(error) =
                        fulltext::thumbnails::draw_if_missing(app, &file.sha256).await
                    {
                        tracing::warn!("cannot draw the thumbnail of {path}: {error}");
                    }
                    let thumbnail = paths::thumbnail_of(&path);
                    save_file(get(&thumbnail).await, &place(folder, &thumbnail)).await?;
                }
                anyhow::Ok(())
            };
            match saved.await {
                Ok(()) => exported.files += 1,
                Err(error) => exported.errors.push(format!("item {id}, {}: {error:#}", file.name)),
            }
        }
    }
    save_communities_and_covers(app, &guest, folder, &get).await?;
    save_writings(app, &guest, folder, &get, &mut exported).await?;
    exported.lists = save_lists(folder, get).await?;
    Ok(exported)
}

async fn save_communities_and_covers(
    app: &App,
    guest: &Viewer,
    folder: &Path,
    get: &impl AsyncFn(&str) -> ServiceResponse,
) -> anyhow::Result<()> {
    let covers = guest.browsable_indexes().into_iter().filter_map(|index| index.thumbnail_path());
    let mut pictures = Vec::from_iter(covers);
    for community in crate::records::community_pages::service::cards(app.db.read(), guest).await? {
        let path = paths::community(&community.slug);
        save_page(get(&path).await, &place(folder, &path)).await?;
        pictures.extend(community.logo);
    }
    for picture in pictures {
        let path = picture.split('?').next().unwrap_or_default();
        save_file(get(path).await, &place(folder, path)).await?;
    }
    Ok(())
}

/// The site's own pages and news, and the files that they link.
async fn save_writings(
    app: &App,
    guest: &Viewer,
    folder: &Path,
    get: impl AsyncFn(&str) -> ServiceResponse,
    exported: &mut Exported,
) -> anyhow::Result<()> {
    for (path, _) in guest.site.writings.public_addresses(guest.today) {
        match save_page(get(&path).await, &place(folder, &path)).await {
            Ok(page) => exported.articles += usize::from(page.is_some()),
            Err(error) => exported.errors.push(format!("{path}: {error:#}")),
        }
    }
    // A plain web server knows no redirect, so a page is also written at the paths that it had.
    for former in guest.site.writings.public_pages().flat_map(|page| &page.source.former_paths) {
        if let Some((page, true)) = site_pages::pages::at(guest, former)
            && let Err(error) = save_page(get(&page.address()).await, &place(folder, former)).await
        {
            exported.errors.push(format!("{former}: {error:#}"));
        }
    }
    let files = site_pages::files::all(app.db.read()).await?;
    let files =
        files.iter().map(|file| site_pages::files::describe(&guest.site, guest.today, file));
    for file in files.filter(|file| file.public) {
        if could_run(&file.name) {
            exported.left_out.push(file.url);
            continue;
        }
        match save_file(get(&file.url).await, &place(folder, &file.url)).await {
            Ok(()) => exported.files += 1,
            Err(error) => exported.errors.push(format!("{}: {error:#}", file.url)),
        }
    }
    Ok(())
}

/// Follows the links from one list to the next, and counts the pages written.
async fn save_lists(
    folder: &Path,
    get: impl AsyncFn(&str) -> ServiceResponse,
) -> anyhow::Result<usize> {
    let mut pending = vec![ListPage::overview()];
    let (mut seen, mut written) = (HashSet::from([ListPage::overview()]), 0);
    while let Some(list) = pending.pop() {
        let answer = get(&list.address()).await;
        if let Some(linked) = save_page(answer, &place(folder, &list.path())).await? {
            pending.extend(linked.into_iter().filter(|list| seen.insert(list.clone())));
            written += 1;
        }
    }
    Ok(written)
}

/// Apache goes by any of a name's endings, not only the last.
fn could_run(name: &str) -> bool {
    name.starts_with('.')
        || name.to_lowercase().split('.').skip(1).any(|ending| ACTIVE_ENDINGS.contains(&ending))
}

fn place(folder: &Path, path: &str) -> PathBuf {
    folder.join(&*percent_decode_str(path.trim_start_matches('/')).decode_utf8_lossy())
}

/// Gives the lists that a page or a tombstone links to, and none for what a guest may not know of.
async fn save_page(
    answer: ServiceResponse,
    folder: &Path,
) -> anyhow::Result<Option<Vec<ListPage>>> {
    if answer.status() == StatusCode::NOT_FOUND {
        return Ok(None);
    }
    ensure!(
        matches!(answer.status(), StatusCode::OK | StatusCode::GONE),
        "{} answered {}",
        answer.request().path(),
        answer.status()
    );
    let html = actix_web::test::read_body(answer).await;
    let (page, lists) = lists::relink(&client::without_client(str::from_utf8(&html)?));
    fs::create_dir_all(folder).await?;
    fs::write(folder.join("index.html"), page).await?;
    Ok(Some(lists))
}

async fn save_file(answer: ServiceResponse, path: &Path) -> anyhow::Result<()> {
    ensure!(answer.status().is_success(), "the site answered {}", answer.status());
    fs::create_dir_all(path.parent().context("a file has no folder")?).await?;
    let (mut file, mut body) = (File::create(path).await?, pin!(answer.into_body()));
    while let Some(chunk) = poll_fn(|context| body.as_mut().poll_next(context)).await {
        file.write_all(&chunk.map_err(|error| anyhow!("{error}"))?).await?;
    }
    Ok(file.flush().await?)
}
