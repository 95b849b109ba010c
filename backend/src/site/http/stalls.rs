//! A request body that stops coming or only trickles, and a reader who stops taking an answer, must
//! not hold a connection for ever.

use std::cell::RefCell;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use actix_web::HttpMessage;
use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::dev::{Payload, ServiceRequest, ServiceResponse};
use actix_web::error::PayloadError;
use actix_web::middleware::Next;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, timeout};

/// Far slower than any line that a file is sent over.
const SLOWEST_BYTES_PER_SECOND: f64 = 500.0;

/// A slow reader empties large buffers before taking more, and so may seem stalled for longer than
/// a sender.
const READERS_PATIENCE: u32 = 4;

type Shared = Rc<RefCell<Payload>>;

/// Has the kernel drop a connection that takes none of what is sent, since actix has no timeout for
/// writing. Connections inherit this from their listener. Only Linux has the option.
pub fn time_out_readers(listener: &TcpListener, stall_seconds: u64) -> std::io::Result<()> {
    // The option counts milliseconds in 31 bits.
    let patience = Duration::from_secs(stall_seconds.min(86_400)) * READERS_PATIENCE;
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(listener).set_tcp_user_timeout(Some(patience))?;
    #[cfg(not(target_os = "linux"))]
    let _ = (listener, patience);
    Ok(())
}

pub async fn time_out(
    mut request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse> {
    let body = request.take_payload();
    if matches!(body, Payload::None) {
        return Ok(next.call(request).await?.map_into_boxed_body());
    }
    let body = Rc::new(RefCell::new(body));
    let seconds = super::caller::app(request.request())?.config.stall_seconds;
    request.set_payload(timed(body.clone(), Duration::from_secs(seconds)));
    let response = next.call(request).await?;
    Ok(response.map_body(|_, answer| Answer { answer: answer.boxed(), _request: body }.boxed()))
}

/// Time spent waiting is taken from an allowance, and each byte that comes adds to it, up to
/// `longest`. The body fails when the allowance is used up.
fn timed(body: Shared, longest: Duration) -> Payload {
    let chunks = stream::poll_fn(move |context| body.borrow_mut().poll_next_unpin(context));
    let timed = stream::try_unfold((chunks, longest), move |(mut chunks, patience)| async move {
        let began = Instant::now();
        let chunk = timeout(patience, chunks.next()).await;
        let chunk = chunk.map_err(|_| PayloadError::Io(ErrorKind::TimedOut.into()))?;
        Ok(chunk.transpose()?.map(|chunk| {
            let earned = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST_BYTES_PER_SECOND);
            (chunk, (chunks, longest.min((patience + earned).saturating_sub(began.elapsed()))))
        }))
    });
    Payload::Stream { payload: timed.boxed_local() }
}

/// Holds the request's body until the answer is sent. actix then closes a connection whose body is
/// unfinished, where for a dropped one in chunks it would wait for the rest without end.
struct Answer {
    answer: BoxBody,
    _request: Shared,
}

impl MessageBody for Answer {
    type Error = <BoxBody as MessageBody>::Error;

    fn size(&self) -> BodySize {
        self.answer.size()
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Self::Error>>> {
        Pin::new(&mut self.answer).poll_next(context)
    }
}
