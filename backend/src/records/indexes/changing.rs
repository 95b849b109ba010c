//! The last step of every route that changes an index.

use actix_web::{HttpResponse, HttpResponseBuilder};
use bunko_shared::indexes::Index;

use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::http::with_etag;

/// Commits, and answers with the index as it now is.
pub async fn commit_with(
    tx: WriteTx<'_>,
    index: Index,
    response: HttpResponseBuilder,
) -> Result<HttpResponse> {
    tx.commit().await?;
    Ok(with_etag(response, index.revision, &index))
}
