//! Users, their roles, and signing in.

pub mod hand_over;
pub mod oauth;
pub mod own_account;
pub mod scopes;
pub mod sign_on;
pub mod user_table;

use serde::{Deserialize, Serialize};
use validator::Validate;

use crate::doi::Prefixes;
use crate::field_rules::{Verdict, require};
use crate::{IndexId, Label, Message, Text, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Group {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    #[validate(custom(function = "crate::field_rules::name"))]
    pub name: String,
    /// Shown to administrators only.
    pub members: Vec<GroupMember>,
    /// Visitors at these addresses read as members: `192.0.2.0/24`, `192.0.2.10-192.0.2.50`, one
    /// address, or the same in IPv6. Shown to administrators only.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub networks: Vec<String>,
    /// Whether it has any networks. Set by the server.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub campus: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct GroupMember {
    pub user: UserId,
    #[serde(default)]
    pub rank: Rank,
}

/// A subtree with administrators, and perhaps DOI prefixes, of its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Community {
    pub id: i64,
    /// For `If-Match`.
    pub revision: i64,
    /// A short name of letters, digits, `-` and `_`.
    #[validate(custom(function = "crate::field_rules::slug"))]
    pub slug: String,
    #[validate(custom(function = "crate::field_rules::names"))]
    pub name: Text,
    /// The top of its subtree.
    pub index: IndexId,
    /// Without them, it uses the repository's.
    pub prefixes: Option<Prefixes>,
}

/// A user, as staff know them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Account {
    pub id: UserId,
    /// For `If-Match`.
    pub revision: i64,
    /// What they sign in with.
    #[validate(custom(function = "crate::field_rules::user_name"))]
    pub name: String,
    #[validate(custom(function = "crate::field_rules::name"))]
    pub display_name: String,
    /// Shown to administrators only.
    // Only the server runs this rule, since it would link `regex` and `idna` into the client.
    #[cfg_attr(not(target_family = "wasm"), validate(email(code = "email_malformed")))]
    pub email: Option<String>,
    #[validate(custom(function = "users_role"))]
    pub role: Role,
    /// For a community administrator.
    pub community: Option<i64>,
    /// A user who is not active cannot sign in, and their tokens do not work.
    pub active: bool,
    /// How many bytes they may have uploaded that are not yet approved. With none, the setting
    /// `upload_quota_bytes` holds. Staff have no quota.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upload_quota: Option<u64>,
}

impl Default for Account {
    fn default() -> Self {
        Self {
            id: UserId::default(),
            revision: 0,
            name: String::new(),
            display_name: String::new(),
            email: None,
            role: Role::Contributor,
            community: None,
            active: true,
            upload_quota: None,
        }
    }
}

/// An address at which a user sets their password, once, within three days.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PasswordLink {
    pub url: String,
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
    /// For a user who has added an authenticator app.
    #[serde(default)]
    pub code: Option<String>,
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PasswordReset {
    /// A user name or e-mail address.
    pub name: String,
}

/// Sets a password through a one-time link.
#[derive(Clone, Debug, Serialize, Deserialize, Validate)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SetPassword {
    pub token: String,
    #[validate(length(min = MIN_PASSWORD_LENGTH, max = MAX_PASSWORD_LENGTH))]
    pub password: String,
    /// For a user who has added an authenticator app.
    #[serde(default)]
    pub code: Option<String>,
}

const NO_ROLE: Message = Message::new(
    "role_required",
    "ゲスト以外のロールを選んでください",
    "Choose a role other than guest",
);

fn users_role(role: &Role) -> Verdict {
    require(*role != Role::Guest, NO_ROLE)
}
