//! Users, their roles, and signing in.

use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::{Label, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Guest,
    General,
    Contributor,
    CommunityAdministrator,
    RepositoryAdministrator,
    SystemAdministrator,
}

impl Role {
    pub const ALL: [Self; 6] = [
        Self::SystemAdministrator,
        Self::RepositoryAdministrator,
        Self::CommunityAdministrator,
        Self::Contributor,
        Self::General,
        Self::Guest,
    ];

    pub fn label(self) -> Label {
        match self {
            Self::SystemAdministrator => Label::new("システム管理者", "System administrator"),
            Self::RepositoryAdministrator => {
                Label::new("リポジトリ管理者", "Repository administrator")
            }
            Self::CommunityAdministrator => {
                Label::new("コミュニティ管理者", "Community administrator")
            }
            Self::Contributor => Label::new("登録ユーザー", "Contributor"),
            Self::General => Label::new("一般ユーザー", "General user"),
            Self::Guest => Label::new("ゲスト", "Guest"),
        }
    }

    /// Administers the whole repository.
    pub fn is_administrator(self) -> bool {
        self >= Self::RepositoryAdministrator
    }

    /// Administers the repository or a community.
    pub fn is_staff(self) -> bool {
        self >= Self::CommunityAdministrator
    }
}

/// A user's standing in a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Rank {
    #[default]
    Member,
    Moderator,
    Manager,
}

impl Rank {
    pub const ALL: [Self; 3] = [Self::Member, Self::Moderator, Self::Manager];

    pub fn label(self) -> Label {
        match self {
            Self::Member => Label::new("メンバー", "Member"),
            Self::Moderator => Label::new("モデレーター", "Moderator"),
            Self::Manager => Label::new("管理者", "Manager"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Group {
    pub id: i64,
    pub name: String,
}

/// A user, as far as colleagues may know them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct UserName {
    pub id: UserId,
    /// What they sign in with.
    pub name: String,
    pub display_name: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SignIn {
    /// A user name or e-mail address.
    pub name: String,
    pub password: String,
}

/// Who is calling. A guest has no `user`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Session {
    pub user: Option<UserName>,
    pub role: Role,
    /// A browser sends this as `X-CSRF-Token` with every request that changes something.
    pub csrf_token: Option<String>,
}

pub const MIN_PASSWORD_LENGTH: u64 = 10;
pub const MAX_PASSWORD_LENGTH: u64 = 200;

/// Sets a password through a one-time link.
#[derive(Clone, Debug, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SetPassword {
    pub token: String,
    #[validate(length(min = MIN_PASSWORD_LENGTH, max = MAX_PASSWORD_LENGTH))]
    pub password: String,
}
