//! The one analyzer: documents and queries alike are folded and cut into tokens here, whichever
//! engine holds them. The browser does not call it, so its tables stay out of the client.

mod fold;
mod kanji;
mod tokens;

pub use fold::{fold, fold_each, letters, spelling, without_dashes};
pub use tokens::{Phrase, Token, VALUE_BREAK, is_cjk, tokens};
