//! The two languages of the interface, and text that exists in both.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Lang {
    #[default]
    Ja,
    En,
}

impl Lang {
    pub fn code(self) -> &'static str {
        self.pick("ja", "en")
    }

    pub fn pick<T>(self, ja: T, en: T) -> T {
        match self {
            Self::Ja => ja,
            Self::En => en,
        }
    }

    /// The language of a tag such as `ja`, `en-GB` or `ja-Kana`.
    pub fn from_tag(tag: &str) -> Option<Self> {
        let primary = tag.trim().split('-').next()?;
        [Self::Ja, Self::En].into_iter().find(|lang| primary.eq_ignore_ascii_case(lang.code()))
    }
}

/// Built-in text. Having both languages in one value means that neither can be forgotten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub ja: &'static str,
    pub en: &'static str,
}

impl Label {
    pub const fn new(ja: &'static str, en: &'static str) -> Self {
        Self { ja, en }
    }

    pub fn get(self, lang: Lang) -> &'static str {
        lang.pick(self.ja, self.en)
    }
}

/// Text in Japanese and English. Either may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Text {
    pub ja: String,
    pub en: String,
}

impl Text {
    pub fn new(ja: impl Into<String>, en: impl Into<String>) -> Self {
        Self { ja: ja.into(), en: en.into() }
    }

    pub fn from_fn(make: impl Fn(Lang) -> String) -> Self {
        Self::new(make(Lang::Ja), make(Lang::En))
    }

    /// The text in `lang`, or in the other language when that is missing.
    pub fn get(&self, lang: Lang) -> &str {
        let (wanted, other) = lang.pick((&self.ja, &self.en), (&self.en, &self.ja));
        if wanted.is_empty() { other } else { wanted }
    }

    /// The language that [`Self::get`] gives.
    pub fn language(&self, wanted: Lang) -> Lang {
        let is_missing = wanted.pick(&self.ja, &self.en).is_empty() && !self.is_empty();
        if is_missing { wanted.pick(Lang::En, Lang::Ja) } else { wanted }
    }

    pub fn is_empty(&self) -> bool {
        self.ja.is_empty() && self.en.is_empty()
    }
}

impl From<Label> for Text {
    fn from(label: Label) -> Self {
        Self::new(label.ja, label.en)
    }
}
