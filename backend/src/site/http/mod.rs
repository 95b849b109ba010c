//! The parts of HTTP that every feature's routes share.

mod caller;
mod endpoints;
mod headers;
mod json;
pub mod middleware;
mod paging;
mod presence;
pub mod scopes;
pub mod stalls;
mod streaming;
mod workbook;

pub use caller::{
    AsGuest, Caller, SESSION_COOKIE, SignedIn, anonymous, authorization, identify, revisions_of,
    session_secret, viewer_of,
};
pub use endpoints::Routes;
pub use headers::{IfMatch, Language, content_disposition, etag, with_etag};
pub use json::{GuestJson, Json, OptionalJson, declared_length, limited, read_body};
pub use paging::Paging;
pub use presence::Presence;
pub use streaming::streamed;
pub use workbook::{WORKBOOKS, Wording, XLSX, workbook_download};
