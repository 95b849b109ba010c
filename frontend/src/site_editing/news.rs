//! The list of news and banners, and the editor of one.

use bunko_shared::site_pages::{NEWS_PATH, NewsEntry};
use leptos::prelude::*;

use super::editor::{self, Listed, Revised, badge, edit_link};
use super::markdown_field::title_and_body;
use crate::i18n::t;
use crate::state;
use crate::ui::{CheckField, DateField, bind, table};

pub fn news_screen() -> AnyView {
    editor::screen::<NewsEntry>(
        t("お知らせの編集", "News entries"),
        t("お知らせを追加", "Add an entry"),
    )
}

impl Revised for NewsEntry {
    fn revision(&self) -> i64 {
        self.revision
    }
}

impl Listed for NewsEntry {
    const PLURAL: &'static str = "news";
    const SINGULAR: &'static str = "news";

    fn blank() -> Self {
        Self { date: Some(state::site().today), ..Self::default() }
    }

    fn id(&self) -> i64 {
        self.id
    }

    fn address(&self) -> String {
        format!("{NEWS_PATH}/{}", self.id)
    }

    fn list(all: Vec<Self>) -> AnyView {
        let today = state::site().today;
        let row = |entry: Self| {
            let state = match entry {
                Self { public: false, .. } => badge("badge badge-warn", t("下書き", "Draft")),
                Self { date, .. } if date > Some(today) => badge("badge", t("掲載前", "Scheduled")),
                Self { ends: Some(end), .. } if end < today => badge("badge", t("終了", "Ended")),
                Self { banner: true, .. } => {
                    badge("badge badge-ok", t("バナーで掲載中", "Shown as a banner"))
                }
                _ => badge("badge badge-ok", t("掲載中", "Shown")),
            };
            let [date, ends] =
                [entry.date, entry.ends].map(|day| day.map(|day| day.to_string()).into_any());
            vec![edit_link(&entry, &entry.title), date, ends, state]
        };
        let columns = vec![
            t("タイトル", "Title"),
            t("掲載日", "Date"),
            t("終了日", "Last day"),
            t("状態", "State"),
        ];
        table(columns, all.into_iter().map(row).collect())
    }

    fn fields(form: RwSignal<Self>) -> AnyView {
        view! {
            {title_and_body([bind!(form, title.ja), bind!(form, title.en)], bind!(form, body))}
            <div class="field-pair">
                <DateField label=t("掲載日", "Date") pointer="/date" value=bind!(form, date)
                    hint=t("この日から表示されます", "Readers see it from this day on") />
                <DateField label=t("終了日", "Last day") pointer="/ends" value=bind!(form, ends)
                    hint=t("過ぎると、トップページとバナーから外れます", "It then leaves the top page and the banner") />
            </div>
            <CheckField label=t("すべてのページの上部に、バナーとして表示する", "Show it as a banner at the head of every page") value=bind!(form, banner) />
            <CheckField label=t("公開する", "Public") value=bind!(form, public) />
        }
        .into_any()
    }
}
