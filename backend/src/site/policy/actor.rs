//! Whoever is asking.

use bunko_shared::UserId;
use bunko_shared::accounts::Role;

use crate::platform::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Actor {
    /// None for a guest.
    pub user: Option<UserId>,
    pub role: Role,
    /// The community that a community administrator looks after.
    pub community: Option<i64>,
}

impl Actor {
    pub const GUEST: Self = Self { user: None, role: Role::Guest, community: None };

    pub fn is(&self, user: UserId) -> bool {
        self.user == Some(user)
    }

    pub fn require_user(&self) -> Result<UserId> {
        self.user.ok_or_else(Error::sign_in_required)
    }

    /// 401 for a guest, 403 for a user who is not `allowed`.
    pub fn require(&self, allowed: bool) -> Result<UserId> {
        let user = self.require_user()?;
        if allowed { Ok(user) } else { Err(Error::forbidden()) }
    }

    pub fn require_administrator(&self) -> Result<UserId> {
        self.require(self.role.is_administrator())
    }

    pub fn require_system_administrator(&self) -> Result<UserId> {
        self.require(self.role == Role::SystemAdministrator)
    }

    pub fn require_staff(&self) -> Result<UserId> {
        self.require(self.role.is_staff())
    }
}
