//! The list of the site's pages, and the editor of one.

use bunko_shared::site_pages::SitePage;
use leptos::prelude::*;

use super::editor::{self, Listed, Revised, badge, edit_link};
use super::markdown_field::title_and_body;
use crate::i18n::t;
use crate::ui::{CheckField, TextField, bind, table};

pub fn pages_screen() -> AnyView {
    editor::screen::<SitePage>(t("ページの編集", "Pages"), t("ページを追加", "Add a page"))
}

impl Revised for SitePage {
    fn revision(&self) -> i64 {
        self.revision
    }
}

impl Listed for SitePage {
    const PLURAL: &'static str = "pages";
    const SINGULAR: &'static str = "page";

    fn blank() -> Self {
        Self::default()
    }

    fn id(&self) -> i64 {
        self.id
    }

    fn address(&self) -> String {
        self.path.clone()
    }

    fn list(all: Vec<Self>) -> AnyView {
        let row = |page: Self| {
            let state = match page.public {
                true => badge("badge badge-ok", t("公開中", "Public")),
                false => badge("badge badge-warn", t("下書き", "Draft")),
            };
            vec![
                edit_link(&page, &page.title),
                view! { <code>{page.path}</code> }.into_any(),
                state,
            ]
        };
        let columns = vec![t("タイトル", "Title"), t("パス", "Path"), t("状態", "State")];
        view! {
            {table(columns, all.into_iter().map(row).collect())}
            <p class="actions"><a href="/admin/menu">{t("メニューに載せるページを選ぶ", "Choose which pages the menu has")}</a></p>
        }
        .into_any()
    }

    fn fields(form: RwSignal<Self>) -> AnyView {
        let former = move || {
            let paths =
                Some(form.read().former_paths.join(", ")).filter(|paths| !paths.is_empty())?;
            Some(
                view! { <p class="small">{t("このページに転送される以前のパス: ", "Earlier paths that lead here: ")}<code>{paths}</code></p> },
            )
        };
        view! {
            {title_and_body([bind!(form, title.ja), bind!(form, title.en)], bind!(form, body))}
            <div class="narrow">
                <TextField label=t("パス", "Path") pointer="/path" value=bind!(form, path) required=true
                    hint=t("ページのアドレスの、/policy のような部分です。あとで変えても、以前のパスから転送されます", "The end of the page's address, like /policy. If you change it, the old one leads to the new") />
                {former}
            </div>
            <CheckField label=t("公開する", "Public") value=bind!(form, public) />
        }
        .into_any()
    }
}
