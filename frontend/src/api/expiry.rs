//! Holds requests back while the user signs in again.

use std::cell::RefCell;
use std::sync::LazyLock;

use bunko_shared::accounts::Session;
use futures_channel::oneshot;
use leptos::prelude::*;

use crate::state::SESSION;

pub static IS_ASKING: LazyLock<ArcRwSignal<bool>> = LazyLock::new(ArcRwSignal::default);

thread_local! {
    /// The requests that wait for the dialog.
    static WAITING: RefCell<Vec<oneshot::Sender<()>>> = RefCell::default();
}

/// Gets a working session back, from another tab's sign-in or by asking. False if the user declines.
pub(super) async fn sign_in_again() -> bool {
    if let Ok(session @ Session { user: Some(_), .. }) = Box::pin(super::get("/session")).await {
        SESSION.set(session);
        return true;
    }
    let (signed_in, waiting) = oneshot::channel();
    WAITING.with_borrow_mut(|all| all.push(signed_in));
    IS_ASKING.set(true);
    waiting.await.is_ok()
}

pub fn resume() {
    for request in WAITING.take() {
        let _ = request.send(());
    }
}

pub fn give_up() {
    WAITING.take();
}
