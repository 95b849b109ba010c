use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get};
use bunko_shared::files::ItemFile;
use bytes::Bytes;
use futures_util::{TryStreamExt, stream};
use tokio::sync::mpsc;
use tracing::Instrument;

use super::{METADATA_FILE, writing};
use crate::app::App;
use crate::exchange::export::bag::Bag;
use crate::platform::error::Result;
use crate::records::items::{ItemAddress, reading};
use crate::records::workflow::links;
use crate::site::http::{Routes, content_disposition};
use crate::site::policy::Viewer;

/// Before the routes of items, whose `/export/{format}` would take this address too.
pub fn configure(routes: &mut Routes<'_, '_>) {
    routes.service(export_crate);
}

/// An item (`12`) or a version (`12.1`) as an RO-Crate in a zipped BagIt bag, with the files that
/// the caller may download.
#[utoipa::path(tag = "items", responses((status = 200, content_type = "application/zip"), (status = 404), (status = 410)))]
#[get("/records/{id}/export/ro-crate")]
async fn export_crate(app: Data<App>, viewer: Viewer, id: Path<String>) -> Result<HttpResponse> {
    let item = reading::visible_or_gone(app.db.read(), &viewer, ItemAddress::parse(&id)?).await?;
    let view = reading::view(&viewer, &item)?;
    let made = links::of_item(app.db.read(), item.id()).await?;
    let mut linked = links::describe(app.db.read(), &viewer, &made).await?;
    linked.retain(|link| !link.titles.is_empty());
    let document = serde_json::to_vec_pretty(&writing::document(&viewer, &item, &view, &linked))?;
    let files = Vec::from_iter(writing::files(&view).cloned());
    let (sender, mut chunks) = mpsc::channel(2);
    // A task and no thread, since any number of guests may be reading slowly.
    let sending = async move {
        if let Err(error) = send_bag(&app, &document, &files, &sender).await {
            let _ = sender.send(Err(error)).await;
        }
    };
    actix_web::rt::spawn(sending.in_current_span());
    Ok(HttpResponse::Ok()
        .content_type("application/zip")
        .insert_header(content_disposition("attachment", &format!("recid_{id}.zip")))
        .streaming(stream::poll_fn(move |context| chunks.poll_recv(context))))
}

/// What has been written, and not yet sent.
#[derive(Clone, Default)]
struct Unsent(Rc<RefCell<Vec<u8>>>);

impl Write for Unsent {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

async fn send_bag(
    app: &App,
    document: &[u8],
    files: &[ItemFile],
    sender: &mpsc::Sender<Result<Bytes>>,
) -> Result<()> {
    let unsent = Unsent::default();
    let send = async || {
        let bytes = Bytes::from(unsent.0.take());
        sender.send(Ok(bytes)).await.map_err(|_| io::Error::from(io::ErrorKind::BrokenPipe))
    };
    let mut bag = Bag::new(unsent.clone());
    bag.add(METADATA_FILE, None, |content| content.write_all(document))?;
    for file in files {
        let mut chunks = app.blobs.read(&file.sha256, 0..file.size).await?;
        let path = format!("{}/{}", writing::FILES_FOLDER, file.name);
        let mut content = bag.begin(&path, Some(file.size))?;
        while let Some(chunk) = chunks.try_next().await? {
            content.write_all(&chunk)?;
            send().await?;
        }
        content.end();
    }
    bag.finish(app.db.today())?;
    Ok(send().await?)
}
