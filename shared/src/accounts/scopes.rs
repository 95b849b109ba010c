//! What a token may be limited to. A scope only takes away: its user's role still decides.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::field_rules::{Verdict, require_at};
use crate::{Lang, Message};

const NONE_CHOSEN: Message =
    Message::new("no_scope", "スコープを一つ以上選んでください", "Choose at least one scope");

/// The names are WEKO3's, where it has the same scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub enum Scope {
    #[serde(rename = "item:read")]
    ItemRead,
    #[serde(rename = "deposit:write")]
    DepositWrite,
    #[serde(rename = "item:update")]
    ItemUpdate,
    #[serde(rename = "item:delete")]
    ItemDelete,
    #[serde(rename = "workflow:write")]
    WorkflowWrite,
    #[serde(rename = "author:write")]
    AuthorWrite,
    #[serde(rename = "report:read")]
    ReportRead,
    #[serde(rename = "user:email")]
    UserEmail,
}

pub type Scopes = BTreeSet<Scope>;

impl Scope {
    pub const ALL: [Self; 8] = [
        Self::ItemRead,
        Self::DepositWrite,
        Self::ItemUpdate,
        Self::ItemDelete,
        Self::WorkflowWrite,
        Self::AuthorWrite,
        Self::ReportRead,
        Self::UserEmail,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::ItemRead => "item:read",
            Self::DepositWrite => "deposit:write",
            Self::ItemUpdate => "item:update",
            Self::ItemDelete => "item:delete",
            Self::WorkflowWrite => "workflow:write",
            Self::AuthorWrite => "author:write",
            Self::ReportRead => "report:read",
            Self::UserEmail => "user:email",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|scope| scope.name() == name)
    }

    pub fn writes(self) -> bool {
        !matches!(self, Self::ItemRead | Self::ReportRead | Self::UserEmail)
    }

    /// What its user agrees to.
    pub fn label(self, lang: Lang) -> &'static str {
        match self {
            Self::ItemRead => lang.pick(
                "あなたが閲覧できるアイテムとファイルを読む (非公開のものを含む)",
                "Read the items and files that you may see, even those that are not public",
            ),
            Self::DepositWrite => lang.pick(
                "新しいアイテムを登録し、あなたが閲覧できるインデックス、タイトル、ファイル名を読む",
                "Deposit new items, and list the indexes, titles and file names that you may see",
            ),
            Self::ItemUpdate => {
                lang.pick("あなたが編集できるアイテムを変更する", "Change the items that you may edit")
            }
            Self::ItemDelete => {
                lang.pick("あなたが削除できるアイテムを削除する", "Delete the items that you may delete")
            }
            Self::WorkflowWrite => lang.pick(
                "ワークフローで登録、編集、申請、承認を行う",
                "Deposit, edit, submit and approve in workflows",
            ),
            Self::AuthorWrite => {
                lang.pick("著者データベースを読み、変更する", "Read and change the author database")
            }
            Self::ReportRead => {
                lang.pick("利用統計と報告書を読む", "Read usage statistics and reports")
            }
            Self::UserEmail => {
                lang.pick("あなたのメールアドレスを読む", "Read your e-mail address")
            }
        }
    }
}

/// As OAuth writes them, with spaces between.
pub fn names(scopes: &Scopes) -> String {
    Vec::from_iter(scopes.iter().map(|scope| scope.name())).join(" ")
}

/// Leaves out the names that are no scope.
pub fn parse(names: &str) -> Scopes {
    names.split_whitespace().filter_map(Scope::named).collect()
}

pub fn at_least_one(scopes: &Scopes) -> Verdict {
    require_at(!scopes.is_empty(), NONE_CHOSEN, "")
}
