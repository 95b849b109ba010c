//! The rules of DTOs that `validator` lacks, and the wording for each rule's `code`.

mod report;

pub use report::{findings, findings_below};
use validator::ValidationError;

use crate::{Finding, Message, Text, paths};

pub type Verdict = Result<(), ValidationError>;

const MAX_NAME_LENGTH: usize = 200;

const BAD_NAME: Message = Message::new(
    "name_unusable",
    "名前を、改行を含まない200文字以内で入力してください",
    "Enter a name of at most 200 characters, on one line",
);
const BAD_USER_NAME: Message = Message::new(
    "user_name_malformed",
    "ユーザー名は、半角英数字と . _ - @ + で入力してください",
    "Enter a user name of letters, digits and . _ - @ +",
);
const BAD_SLUG: Message = Message::new(
    "slug_malformed",
    "コミュニティIDは、半角英数字と - _ で入力してください",
    "Enter a community id of letters, digits, - and _",
);
const NO_SITE_NAME: Message =
    Message::new("required", "リポジトリ名を入力してください", "Enter the repository's name");
const BAD_CONTACT: Message = Message::new(
    "bad_email",
    "メールアドレスは library@example.ac.jp の形式で入力してください",
    "Enter the address like library@example.ac.jp",
);
const BAD_SCHEME_URL: Message = Message::new(
    "bad_scheme_url",
    "URL は https://example.org/## の形式で入力してください。## が識別子に置き換わります",
    "Write the URL like https://example.org/##, where ## stands for the identifier",
);

/// For the `code` that a DTO gives to one of `validator`'s own rules.
const WORDINGS: &[Message] = &[
    Message::new(
        "email_malformed",
        "メールアドレスは name@example.ac.jp の形式で入力してください",
        "Enter an e-mail address like name@example.ac.jp",
    ),
    Message::new(
        "bad_number",
        "{min} から {max} までの数で入力してください",
        "Enter a number from {min} to {max}",
    ),
    Message::new(
        "invalid_more",
        "初期表示数は {min} から {max} までの整数で入力してください",
        "Enter the number of children to show as a whole number from {min} to {max}",
    ),
    Message::new(
        "too_many_fields",
        "項目は {max} 個までです",
        "An item type takes at most {max} fields",
    ),
    Message::new(
        "too_many_activities",
        "一度に承認できるのは{max}件までです",
        "At most {max} activities can be approved at once",
    ),
    Message::new(
        "too_many_items",
        "一度に付与できるのは{max}件までです",
        "At most {max} items can be granted a DOI at once",
    ),
];

/// Fails if there are any `faults`. Their pointers start at the field that the rule is on.
pub fn refuse(faults: impl IntoIterator<Item = Finding>) -> Verdict {
    let faults = Vec::from_iter(faults);
    if faults.is_empty() {
        return Ok(());
    }
    let mut error = ValidationError::new("findings");
    error.add_param("findings".into(), &faults);
    Err(error)
}

/// `below` is the pointer from the field to the member at fault.
pub fn require_at(holds: bool, message: Message, below: &str) -> Verdict {
    refuse((!holds).then(|| message.at(below)))
}

pub fn require(holds: bool, message: Message) -> Verdict {
    require_at(holds, message, "")
}

fn is_name(name: &str) -> bool {
    (1..=MAX_NAME_LENGTH).contains(&name.chars().count()) && !name.contains(char::is_control)
}

fn is_plain(name: &str, symbols: &str) -> bool {
    is_name(name) && name.chars().all(|c| c.is_ascii_alphanumeric() || symbols.contains(c))
}

pub fn name(name: &str) -> Verdict {
    require(is_name(name), BAD_NAME)
}

pub fn names(name: &Text) -> Verdict {
    require_at(is_name(&name.ja), BAD_NAME, "/ja")?;
    require_at(is_name(&name.en), BAD_NAME, "/en")
}

pub fn user_name(name: &str) -> Verdict {
    require(is_plain(name, "._-@+"), BAD_USER_NAME)
}

pub fn slug(slug: &str) -> Verdict {
    require(is_plain(slug, "-_"), BAD_SLUG)
}

pub fn site_name(name: &Text) -> Verdict {
    require_at(!name.is_empty(), NO_SITE_NAME, "/ja")
}

/// The address may be empty. Otherwise its host needs a dot, as OAI-PMH's schema asks.
pub fn contact_email(email: &str) -> Verdict {
    let is_email = !email.contains(char::is_whitespace)
        && email.split_once('@').is_some_and(|(name, host)| {
            !name.is_empty() && host.contains('.') && host.split('.').all(|part| !part.is_empty())
        });
    require(email.is_empty() || is_email, BAD_CONTACT)
}

pub fn scheme_url(url: &str) -> Verdict {
    let has_place = paths::web_url(url).is_some_and(|url| url.contains("##"));
    require(url.is_empty() || has_place, BAD_SCHEME_URL)
}
