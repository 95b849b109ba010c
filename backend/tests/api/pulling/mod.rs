//! `bunko pull` copies a live site into a folder.

mod again;
mod other_sites;
mod trouble;
mod weko;

use std::time::Duration;

use bunko::exchange::moving_in::folder::{Cause, File, Folder, Item, Part};
use bunko::exchange::moving_in::pull::{self, Failure, Request, Summary};
use serde_json::Value;
use tempfile::TempDir;

/// A folder to pull into.
struct Target(TempDir);

impl Target {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn request(&self, url: &str, token: Option<&str>) -> Request {
        let (dir, token) = (self.0.path().to_owned(), token.map(str::to_owned));
        Request { url: url.to_owned(), dir, token, pause: Duration::ZERO, contact: None }
    }

    async fn try_pull(&self, url: &str, token: Option<&str>) -> Result<Summary, Failure> {
        // Spawned as a job would be, which needs a future that can be sent.
        let request = self.request(url, token);
        tokio::spawn(async { pull::run(request, &|_| {}).await }).await.unwrap()
    }

    async fn pull(&self, url: &str, token: Option<&str>) -> Summary {
        self.try_pull(url, token).await.unwrap()
    }

    fn folder(&self) -> Folder {
        Folder::open(self.0.path()).unwrap()
    }

    fn items(&self) -> Vec<Item> {
        self.folder().items().unwrap()
    }

    fn item(&self, id: i64) -> Item {
        self.items().into_iter().find(|item| item.id == Some(id)).unwrap()
    }

    fn text(&self, stored: &Option<String>) -> String {
        String::from_utf8_lossy(&self.folder().read(stored.as_ref().unwrap()).unwrap()).into()
    }
}

fn gaps(item: &Item) -> Vec<(Part, Cause)> {
    item.gaps.iter().map(|gap| (gap.part, gap.cause)).collect()
}

/// Each file's name, whether it was copied, and whether it is open.
fn files(files: &[File]) -> Vec<(&str, bool, bool)> {
    files.iter().map(|file| (file.name.as_str(), file.path.is_some(), file.open)).collect()
}

fn asked<'a>(log: &'a [Value], part: &str) -> Vec<&'a str> {
    log.iter().filter_map(|it| it["address"].as_str()).filter(|it| it.contains(part)).collect()
}
