//! Signing in and out.

mod set_password;
mod sign_in;

pub use set_password::SetPasswordPage;
pub use sign_in::{
    Restricted, SignInAgainDialog, SignInPage, sign_in_address, sign_in_again, sign_out,
};
