//! What Bunko tells users when something is wrong. Each feature declares its own [`Message`]s.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use crate::questions::Question;
use crate::{ItemId, Label, Lang, Text};

/// A stable code with its wording. `{name}` in the wording is a placeholder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub code: &'static str,
    pub text: Label,
}

impl Message {
    pub const fn new(code: &'static str, ja: &'static str, en: &'static str) -> Self {
        Self { code, text: Label::new(ja, en) }
    }

    pub fn with(self, name: &str, value: impl Display) -> Finding {
        Finding::from(self).with(name, value)
    }

    pub fn with_text(self, name: &str, value: &Text) -> Finding {
        Finding::from(self).with_text(name, value)
    }

    pub fn at(self, pointer: impl Into<String>) -> Finding {
        Finding::from(self).at(pointer)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// Stops the request.
    #[default]
    Error,
    Warning,
}

/// One thing that is wrong, in both languages.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Finding {
    pub code: String,
    pub message: Text,
    pub severity: Severity,
    /// A JSON Pointer to the input that it is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// The item that it is about, when a request touches several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<ItemId>,
    /// What a row of an import asks. It is answered in the import's options.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub question: Option<Box<Question>>,
}

impl From<Message> for Finding {
    fn from(message: Message) -> Self {
        Self {
            code: message.code.to_owned(),
            message: message.text.into(),
            severity: Severity::Error,
            pointer: None,
            item: None,
            question: None,
        }
    }
}

impl Finding {
    pub fn with(self, name: &str, value: impl Display) -> Self {
        let value = value.to_string();
        self.with_text(name, &Text::new(value.clone(), value))
    }

    pub fn with_text(mut self, name: &str, value: &Text) -> Self {
        let placeholder = format!("{{{name}}}");
        self.message =
            Text::from_fn(|lang| self.message.get(lang).replace(&placeholder, value.get(lang)));
        self
    }

    pub fn at(mut self, pointer: impl Into<String>) -> Self {
        self.pointer = Some(pointer.into());
        self
    }

    pub fn about(mut self, item: ItemId) -> Self {
        self.item = Some(item);
        self
    }

    pub fn warning(mut self) -> Self {
        self.severity = Severity::Warning;
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// An error answer (RFC 9457).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Problem {
    #[serde(rename = "type")]
    pub kind: String,
    pub title: String,
    pub status: u16,
    /// Stable; programs should decide on this.
    pub code: String,
    /// In the language of `Accept-Language`.
    pub detail: String,
    /// `detail` in both languages.
    pub message: Text,
    /// The fields or items at fault.
    #[serde(default)]
    pub errors: Vec<Finding>,
}

impl Problem {
    pub fn new(status: u16, title: &str, cause: Finding, errors: Vec<Finding>, lang: Lang) -> Self {
        Self {
            kind: format!("urn:bunko:problem:{}", cause.code),
            title: title.to_owned(),
            status,
            detail: cause.message.get(lang).to_owned(),
            code: cause.code,
            message: cause.message,
            errors,
        }
    }
}
