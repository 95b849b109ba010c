//! A file by a share link.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::http::StatusCode;
use actix_web::web::{Data, Path};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, get};
use bunko_shared::paths;
use bytes::Bytes;
use tracing::{Instrument, Span};

use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::usage;
use crate::records::files::download;
use crate::records::sharing::opening;
use crate::records::sharing::uses::{self, Transfer};
use crate::site::http::anonymous;
use crate::site::http::middleware::WasHead;

/// Download a file by a share link. `HEAD` spends nothing, and the ranges of one transfer are one
/// use. Once the file is open to everyone, the answer leads to it.
#[utoipa::path(tag = "files", responses((status = 200, content_type = "*/*"), (status = 206), (status = 302), (status = 304), (status = 403, description = "The item is taken down"), (status = 404), (status = 410, description = "The link has ended or is used up"), (status = 412)))]
#[get("/share/{token}/files/{name}")]
pub async fn download_shared_file(
    app: Data<App>,
    request: HttpRequest,
    path: Path<(String, String)>,
) -> Result<HttpResponse> {
    let (guest, conn) = (anonymous(&request).await?, app.db.read());
    let link = opening::find(conn, &guest, &path.0).await?;
    let found = link.file(&path.1);
    if let Some((item, (_, file))) = link.in_public(&guest).zip(found)
        && guest.may_download(&item, file)
    {
        return Ok(super::redirect(
            StatusCode::FOUND,
            paths::file(item.filing.id, None, &file.name),
        ));
    }
    let (viewer, subject) = link.open(&guest)?;
    let found = found.filter(|(_, file)| viewer.may_download(&subject, file));
    let (chosen, file) = found.ok_or_else(Error::not_found)?;
    let address = app.rate_limits.client_address(&request).to_string();
    let transfer = Transfer { link: &link, file: chosen, size: file.size, address };
    let response = download::serve(&app.blobs, &request, file, false).await?;
    let sends_bytes = response.status().is_success() && !request.extensions().contains::<WasHead>();
    let (true, BodySize::Sized(unsent)) = (sends_bytes, response.body().size()) else {
        return transfer.admit(conn, 0, app.db.now()).await.map(|_| response);
    };
    let use_id = transfer.spend(&app.db, unsent).await?;
    // A reviewer of what is not yet public is none of its readers.
    if link.in_public(&guest).is_some() {
        usage::count_download(&app, &request, &viewer, &subject.filing, &file.name);
    }
    Ok(response.map_body(|_, body| {
        Booked { body, unsent, use_id, app: app.clone(), span: Span::current() }.boxed()
    }))
}

/// A body whose bytes are booked on a use. What a broken transfer leaves unsent is given back, so
/// that it can be resumed any number of times.
struct Booked {
    body: BoxBody,
    unsent: u64,
    use_id: i64,
    app: Data<App>,
    /// The body outlasts the request's span, which names the site.
    span: Span,
}

impl MessageBody for Booked {
    type Error = <BoxBody as MessageBody>::Error;

    fn size(&self) -> BodySize {
        self.body.size()
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<std::result::Result<Bytes, Self::Error>>> {
        let next = ready!(Pin::new(&mut self.body).poll_next(context));
        if let Some(Ok(bytes)) = &next {
            self.unsent = self.unsent.saturating_sub(bytes.len() as u64);
        }
        Poll::Ready(next)
    }
}

impl Drop for Booked {
    fn drop(&mut self) {
        let (app, id, unsent) = (self.app.clone(), self.use_id, self.unsent);
        // A server that is shutting down may have no runtime left.
        if unsent > 0 && tokio::runtime::Handle::try_current().is_ok() {
            let giving_back = async move {
                if let Err(error) = uses::give_back(&app.db, id, unsent).await {
                    tracing::warn!("cannot note that a transfer broke off: {error}");
                }
            };
            actix_web::rt::spawn(giving_back.instrument(self.span.clone()));
        }
    }
}
