//! The journal information of an index: the columns of KBART, and ERDB-JP's own.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::catalog::Content;
use crate::typed::{self, standard_numbers};
use crate::validate::{REQUIRED, TOO_LONG};
use crate::{Finding, Label, Message, Text, catalog};

const MAX_CHARACTERS: usize = 255;

const WRONG_FORM: Message =
    Message::new("invalid_journal_value", "{field}: {form}", "{field}: {form}");
const UNKNOWN_FIELD: Message = Message::new(
    "unknown_journal_field",
    "「{name}」という雑誌情報の項目はありません",
    "A journal has no field “{name}”",
);
const ISSUE_NEEDS_VOLUME: Message = Message::new(
    "issue_needs_volume",
    "号を入力するときは、巻も入力してください",
    "Enter the volume that the issue belongs to",
);
const ENDS_BEFORE_START: Message = Message::new(
    "journal_ends_before_start",
    "最新巻号の出版年月日は、最古巻号の出版年月日以降にしてください",
    "The last issue's date cannot be before the first issue's",
);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Journal {
    /// Whether it is in the KBART list and on the index's page.
    pub output: bool,
    /// Values by KBART column name, such as `publication_title` and `print_identifier`.
    pub fields: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Text,
    StandardNumber,
    Date,
    Embargo,
    /// The first is the default.
    Choice(&'static [&'static str]),
    IndexId,
    Language,
    Ncid,
    Code,
    Ichushi,
}

pub struct Field {
    pub name: &'static str,
    pub label: Label,
    pub form: Form,
}

const fn field(name: &'static str, ja: &'static str, en: &'static str, form: Form) -> Field {
    Field { name, label: Label::new(ja, en), form }
}

pub const TITLE: &str = "publication_title";

#[rustfmt::skip]
pub const FIELDS: &[Field] = &[
    field(TITLE, "タイトル", "Title", Form::Text),
    field("print_identifier", "プリント版ISSN/プリント版ISBN", "Print ISSN or ISBN", Form::StandardNumber),
    field("online_identifier", "eISSN/eISBN", "Online ISSN or ISBN", Form::StandardNumber),
    field("date_first_issue_online", "最古オンライン巻号の出版年月日", "Date of the first issue online", Form::Date),
    field("num_first_vol_online", "提供最古巻", "First volume online", Form::Text),
    field("num_first_issue_online", "提供最古号", "First issue online", Form::Text),
    field("date_last_issue_online", "最新オンライン巻号の出版年月日", "Date of the last issue online", Form::Date),
    field("num_last_vol_online", "提供最新巻", "Last volume online", Form::Text),
    field("num_last_issue_online", "提供最新号", "Last issue online", Form::Text),
    field("embargo_info", "エンバーゴ情報", "Embargo", Form::Embargo),
    field("coverage_depth", "カバー範囲", "Coverage", Form::Choice(&["Fulltext", "Abstract", "Selected Articles"])),
    field("notes", "カバー範囲に関する注記", "Coverage notes", Form::Text),
    field("publisher_name", "出版者", "Publisher", Form::Text),
    field("publication_type", "資料種別", "Publication type", Form::Choice(&["Serial"])),
    field("parent_publication_title_id", "シリーズのタイトルID", "Parent title's id", Form::IndexId),
    field("preceding_publication_title_id", "変遷前誌のタイトルID", "Preceding title's id", Form::IndexId),
    field("access_type", "アクセスモデル", "Access type", Form::Choice(&["F", "P"])),
    field("language", "言語", "Language", Form::Language),
    field("title_alternative", "その他のタイトル", "Other title", Form::Text),
    field("title_transcription", "タイトルヨミ", "Reading of the title", Form::Text),
    field("ncid", "NCID", "NCID", Form::Ncid),
    field("ndl_callno", "NDL請求記号", "NDL call number", Form::Code),
    field("ndl_bibid", "NDL書誌ID", "NDL bibliographic id", Form::Code),
    field("jstage_code", "J-STAGE資料コード", "J-STAGE code", Form::Code),
    field("ichushi_code", "医中誌ジャーナルコード", "Ichushi code", Form::Ichushi),
];

/// Whether `value` has the shape: `9` stands for a digit, `A` for a capital, `X` for a digit or X.
fn has_shape(value: &str, shape: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| match wanted {
        b'9' => byte.is_ascii_digit(),
        b'A' => byte.is_ascii_uppercase(),
        b'X' => byte.is_ascii_digit() || byte == b'X',
        _ => byte == wanted,
    };
    value.len() == shape.len() && value.bytes().zip(shape.bytes()).all(fits)
}

fn date(typed: &str) -> Option<String> {
    Some(typed::date(typed)).filter(|date| Content::Date.accepts(date) && date.as_str() >= "1700")
}

fn is_embargo(value: &str) -> bool {
    let is_period = |period: &str, kind: char| {
        let number = period.strip_prefix(kind).and_then(|rest| rest.strip_suffix(['D', 'M', 'Y']));
        number.is_some_and(|n| !n.is_empty() && n.bytes().all(|byte| byte.is_ascii_digit()))
    };
    match value.split_once(';') {
        Some((open, closed)) => is_period(open, 'R') && is_period(closed, 'P'),
        None => is_period(value, 'R') || is_period(value, 'P'),
    }
}

impl Form {
    pub fn default_value(self) -> &'static str {
        match self {
            Self::Choice(choices) => choices[0],
            Self::Language => "jpn",
            _ => "",
        }
    }

    /// A stored value as readers get it.
    pub fn wording(self, value: &str) -> Text {
        match (self, value) {
            (Self::Choice(_), "F") => Text::new("F（無料）", "F (free)"),
            (Self::Choice(_), "P") => Text::new("P（有料）", "P (paid)"),
            (Self::Choice(_), "Fulltext") => Text::new("全文", "Full text"),
            (Self::Choice(_), "Abstract") => Text::new("抄録", "Abstracts"),
            (Self::Choice(_), "Selected Articles") => Text::new("一部の論文", "Selected articles"),
            (Self::Choice(_), "Serial") => Text::new("逐次刊行物", "Serial"),
            (Self::Language, _) => {
                Text::from_fn(|lang| crate::display::language_name(value, lang).to_owned())
            }
            _ => Text::new(value, value),
        }
    }

    /// What to enter.
    pub fn hint(self) -> Option<Label> {
        let (ja, en) = match self {
            Self::Text | Self::Choice(_) => return None,
            Self::StandardNumber => (
                "1234-5679 の形式の ISSN か ISBN を、正しいチェック数字まで入力してください",
                "Enter an ISSN like 1234-5679 or an ISBN, with the right check digit",
            ),
            Self::Date => (
                "2026、2026-04、2026-04-01 のいずれかの形式で入力してください",
                "Enter it like 2026, 2026-04 or 2026-04-01",
            ),
            Self::Embargo => (
                "P1Y（最新1年は非公開）、R180D（最新180日のみ公開）、R10Y;P30D の形式で入力してください",
                "Enter it like P1Y (the latest year is closed), R180D (only the latest 180 days are open) or R10Y;P30D",
            ),
            Self::IndexId => (
                "その雑誌のインデックスIDを入力してください",
                "Enter the id of that journal's index",
            ),
            Self::Language => (
                "jpn、eng、chi のような ISO 639-2 のコードを入力してください",
                "Enter an ISO 639-2 code such as jpn, eng or chi",
            ),
            Self::Ncid => ("AN12345678 の形式で入力してください", "Enter it like AN12345678"),
            Self::Code => ("半角20文字以内で入力してください", "Enter up to 20 ASCII characters"),
            Self::Ichushi => ("J12345 の形式で入力してください", "Enter it like J12345"),
        };
        Some(Label::new(ja, en))
    }

    /// The value as KBART has it, unless it is wrong.
    fn tidy(self, typed: &str) -> Option<String> {
        let code = typed::half_width(typed);
        let capitals = code.to_ascii_uppercase();
        match self {
            Self::Text => Some(typed.to_owned()),
            Self::StandardNumber => {
                standard_numbers::issn(typed).or_else(|| standard_numbers::isbn(typed))
            }
            Self::Date => date(&code),
            Self::Embargo => is_embargo(&capitals).then_some(capitals),
            Self::Choice(choices) => choices
                .iter()
                .find(|choice| choice.eq_ignore_ascii_case(&code))
                .map(|choice| (*choice).to_owned()),
            Self::IndexId => code.parse::<i64>().ok().map(|id| id.to_string()),
            Self::Language => [code.to_ascii_lowercase(), catalog::language_code(typed)]
                .into_iter()
                .find(|code| {
                    include_str!("iso_639_2.txt").split_whitespace().any(|known| known == code)
                }),
            Self::Ncid => has_shape(&capitals, "AA9999999X").then_some(capitals),
            Self::Code => (code.is_ascii() && code.len() <= 20).then_some(code),
            Self::Ichushi => has_shape(&capitals, "J99999").then_some(capitals),
        }
    }
}

impl Field {
    pub fn pointer(&self) -> String {
        format!("/fields/{}", self.name)
    }

    pub fn complaint(&self) -> Finding {
        let form = match self.form {
            Form::Choice(choices) => {
                let all = choices.join(", ");
                Text::new(format!("{all} から選んでください"), format!("Choose one of {all}"))
            }
            form => form.hint().map(Text::from).unwrap_or_default(),
        };
        WRONG_FORM
            .with_text("field", &self.label.into())
            .with_text("form", &form)
            .at(self.pointer())
    }
}

impl Journal {
    pub fn get(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }

    /// Puts each value into its KBART form, fills in defaults, and gives what is wrong.
    pub fn tidy(&mut self) -> Vec<Finding> {
        let mut typed = std::mem::take(&mut self.fields);
        let mut findings = Vec::new();
        for field in FIELDS {
            // KBART has no quoting, so a value holds no tab or line break.
            let value = typed.remove(field.name).unwrap_or_default().replace(char::is_control, " ");
            let value = Some(value.trim()).filter(|value| !value.is_empty());
            let value = value.unwrap_or(field.form.default_value());
            let about = |message: Message| {
                message.with_text("field", &field.label.into()).at(field.pointer())
            };
            match field.form.tidy(value) {
                _ if value.is_empty() => {
                    findings.extend((field.name == TITLE).then(|| about(REQUIRED)))
                }
                Some(value) if value.chars().count() > MAX_CHARACTERS => {
                    findings.push(about(TOO_LONG).with("limit", MAX_CHARACTERS));
                }
                Some(value) => drop(self.fields.insert(field.name.to_owned(), value)),
                None => findings.push(field.complaint()),
            }
        }
        findings.extend(typed.keys().map(|name| UNKNOWN_FIELD.with("name", name).at("/fields")));
        for end in ["first", "last"] {
            let volume = format!("num_{end}_vol_online");
            if self.get(&volume).is_empty()
                && !self.get(&format!("num_{end}_issue_online")).is_empty()
            {
                findings.push(ISSUE_NEEDS_VOLUME.at(format!("/fields/{volume}")));
            }
        }
        let (first, last) =
            (self.get("date_first_issue_online"), self.get("date_last_issue_online"));
        if last < &first[..first.len().min(last.len())] {
            findings.push(ENDS_BEFORE_START.at("/fields/date_last_issue_online"));
        }
        findings
    }
}
