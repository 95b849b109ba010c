//! A thread of its own for work on many items.

use tokio::runtime::Handle;

use crate::platform::error::Result;

/// Reading SQLite and judging items never yield, and would hold up every other request that this
/// thread serves. The work also goes on to its end if its caller hangs up.
pub async fn aside<T: Send + 'static>(
    work: impl AsyncFnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (runtime, span) = (Handle::current(), tracing::Span::current());
    tokio::task::spawn_blocking(move || span.in_scope(|| runtime.block_on(work()))).await?
}
