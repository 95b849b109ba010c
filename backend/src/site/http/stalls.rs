//! A request body that stops coming, or only trickles, must not hold its connection for ever.

use std::cell::RefCell;
use std::io::ErrorKind;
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

type Shared = Rc<RefCell<Payload>>;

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

/// Waiting uses up patience, and bytes earn it back, up to `longest`.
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
