//! Deposit in three steps: what a researcher answers, and the terms that they agree to.

mod answers;
mod data;
mod parts;
mod policy;

pub use answers::{Answers, Manuscript, Openness, Sharing, Suggestion};
use chrono::{DateTime, Utc};
pub use data::{SUPPLEMENT_TO, SUPPLEMENTED_BY, data_deposit, take_data};
pub use parts::{Part, fill, relate};
pub use policy::{JournalPolicy, VersionPolicy};
use serde::{Deserialize, Serialize};

use crate::accounts::UserName;
use crate::files::ItemFile;
use crate::{Message, Text};

pub const NOT_AGREED: Message = Message::new(
    "terms_not_agreed",
    "提出するには、登録の条件に同意してください",
    "To submit, agree to the terms of deposit",
);

/// Give a manuscript, a DOI, both or neither.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct StartQuickDeposit {
    /// The full text, by its `name` and the `sha256` of its upload.
    pub file: Option<ItemFile>,
    /// The publisher's DOI. Without it, one is looked for in the file. A thesis takes none.
    pub doi: String,
    /// Whether it is a doctoral thesis.
    pub thesis: bool,
}

/// The library's terms, as they read when someone agreed to them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = DepositAgreement))]
pub struct Agreement {
    /// Null for an author who agreed through the library's link.
    pub user: Option<UserName>,
    /// Where that link was mailed to. Empty if staff passed it on themselves.
    pub link_sent_to: Option<String>,
    pub at: DateTime<Utc>,
    pub terms: Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct DepositSettings {
    /// What a depositor agrees to: plain text of up to 20,000 characters in each language.
    pub terms: Text,
    /// Whether SCPJ is asked for the policies of journals.
    pub journal_policies: bool,
    /// Whether an owner's deletion of an item waits for staff.
    pub deletion_needs_approval: bool,
}

impl DepositSettings {
    pub fn check(&self) -> Vec<crate::Finding> {
        const LIMIT: usize = 20_000;
        let name = Text::new("登録の条件", "the terms");
        let fault = |(terms, pointer): (&String, &str)| {
            let finding = match terms.trim().chars().count() {
                0 => crate::validate::REQUIRED.into(),
                1..=LIMIT => return None,
                _ => crate::validate::TOO_LONG.with("limit", LIMIT),
            };
            Some(finding.with_text("field", &name).at(pointer))
        };
        let both = [(&self.terms.ja, "/terms/ja"), (&self.terms.en, "/terms/en")];
        both.into_iter().filter_map(fault).collect()
    }
}

impl Default for DepositSettings {
    fn default() -> Self {
        let terms = Text::new(
            "1. 私は、この著作物とデータを登録する権利を持ち、共著者など他の権利者の同意を得ています。\n\
             2. 私は、図書館がこれを複製して保存し、私が選んだ条件でインターネット上に無償で公開することを許諾します。著作権は移転しません。\n\
             3. 図書館は、保存のためにファイルの形式を変え、題名や著者名などの情報を整えて、他の検索サービスに提供できます。\n\
             4. 公開できない個人情報や、第三者の権利を侵害する内容は含まれていません。問題が見つかったとき、図書館は公開を停止できます。",
            "1. I have the right to deposit this work and its data, and my co-authors and any other rights holders agree.\n\
             2. I allow the library to copy and preserve it, and to make it available online free of charge, as I have chosen. No copyright is transferred.\n\
             3. The library may convert the files to preserve them, and may correct the title, names and other details and pass those to search services.\n\
             4. It holds no personal data that may not be published, and infringes nobody's rights. The library may close it if a problem is found.",
        );
        Self { terms, journal_policies: false, deletion_needs_approval: false }
    }
}
