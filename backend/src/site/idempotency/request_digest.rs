//! A checksum of a request, taken while its handler reads the body, so that no body is held in memory.

use std::cell::RefCell;
use std::rc::Rc;
use std::task::Poll;

use actix_web::HttpMessage;
use actix_web::dev::{Payload, ServiceRequest};
use futures_util::{StreamExt, TryStreamExt, stream};
use sha2::{Digest, Sha256};

use crate::platform::error::Result;
use crate::site::http::limited;

#[derive(Clone)]
pub(super) struct RequestDigest(Rc<RefCell<(stream::Fuse<Payload>, Sha256)>>);

impl RequestDigest {
    /// Of the request's address and body.
    pub fn watch(request: &mut ServiceRequest) -> Self {
        let address = format!("{}?{}\n", request.path(), request.query_string());
        let state = (request.take_payload().fuse(), Sha256::new_with_prefix(address));
        let digest = Self(Rc::new(RefCell::new(state)));
        request.set_payload(digest.body());
        digest
    }

    fn body(&self) -> Payload {
        let state = self.0.clone();
        let chunks = stream::poll_fn(move |context| {
            let (body, hasher) = &mut *state.borrow_mut();
            let chunk = body.poll_next_unpin(context);
            if let Poll::Ready(Some(Ok(bytes))) = &chunk {
                hasher.update(bytes);
            }
            chunk
        });
        Payload::Stream { payload: chunks.boxed_local() }
    }

    /// Reads what the handler has left of the body, up to `limit`.
    pub async fn finish(self, request: &actix_web::HttpRequest, limit: u64) -> Result<String> {
        limited(request, self.body(), limit)?.try_for_each(async |_| Ok(())).await?;
        let hasher = self.0.borrow().1.clone();
        Ok(hex::encode(hasher.finalize()))
    }
}
