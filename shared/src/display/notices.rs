//! The notices at the head of an item's page.

use crate::Lang;
use crate::items::ItemView;
use crate::items::notices::{Notice, NoticeKind};

pub struct ShownNotice {
    pub class: &'static str,
    pub heading: &'static str,
    pub day: String,
    pub text: String,
    /// That of `text`, which may be written in only one language.
    pub lang: &'static str,
}

pub fn notices(item: &ItemView, lang: Lang) -> Vec<ShownNotice> {
    let shown = |(kind, class): (NoticeKind, &'static str)| {
        let Notice { notice, since, .. } = item.notice(kind)?;
        let is_japanese = lang.pick(!notice.ja.is_empty(), notice.en.is_empty());
        Some(ShownNotice {
            class,
            heading: kind.heading().get(lang),
            day: super::day(*since, lang),
            text: notice.get(lang).to_owned(),
            lang: if is_japanese { Lang::Ja } else { Lang::En }.code(),
        })
    };
    [(NoticeKind::Retraction, "notice notice-bad"), (NoticeKind::Takedown, "notice notice-warn")]
        .into_iter()
        .filter_map(shown)
        .collect()
}
