//! Signing in and out, one's own account, and the administration of users, groups and communities.

mod allowed_programs;
mod author_link;
mod communities;
mod community_page;
mod forgot_password;
mod groups;
mod holdings;
mod one_time_code;
mod own_account;
mod programs;
mod quota;
mod scopes;
mod set_password;
mod sign_in;
mod sign_on;
mod tokens;
mod user_import;
mod users;

pub use communities::communities_screen;
pub use community_page::community_page_screen;
pub use forgot_password::ForgotPasswordPage;
pub use groups::groups_screen;
pub use own_account::AccountPage;
pub use programs::programs_screen;
pub use set_password::SetPasswordPage;
pub use sign_in::{Restricted, SignInAgainDialog, SignInPage, sign_in_address, sign_out};
pub use sign_on::{LinkIdentityPage, sign_on_screen};
pub use users::{UserAdder, users_screen};
