//! Signing in and out.

mod own_account;
mod set_password;
mod sign_in;

pub use own_account::AccountPage;
pub use set_password::SetPasswordPage;
pub use sign_in::{
    Restricted, SignInAgainDialog, SignInPage, sign_in_address, sign_in_again, sign_out,
};
