//! A thread of its own for work on many items.

use std::sync::LazyLock;

use actix_web::web::Data;
use tokio::runtime::Handle;

use crate::app::App;
use crate::platform::error::Result;
use crate::platform::turns::Turns;

/// Such work mostly waits for its site's write lock, so there are more turns than cores.
static THREADS: LazyLock<Turns> = LazyLock::new(|| Turns::among(4, 16));

/// Reading SQLite and judging items never yield, and would hold up every other request that this
/// thread serves. Once begun, the work also goes on to its end if its caller hangs up.
///
/// It waits for a turn, so the caller must hold no transaction, and the work must not call this again.
pub async fn aside<T: Send + 'static>(
    app: Data<App>,
    work: impl AsyncFnOnce(Data<App>) -> Result<T> + Send + 'static,
) -> Result<T> {
    let turn = THREADS.take(&app.config.data).await;
    aside_for_long(async move || {
        let _turn = turn;
        work(app).await
    })
    .await
}

/// For a job of which a site runs one at a time. It takes no turn, which it would keep for hours.
pub async fn aside_for_long<T: Send + 'static>(
    work: impl AsyncFnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (runtime, span) = (Handle::current(), tracing::Span::current());
    tokio::task::spawn_blocking(move || span.in_scope(|| runtime.block_on(work()))).await?
}
