//! The site's own pages and its news, as readers see them.

use bunko_shared::site_pages::{Article, Headline, NEWS_FEED_PATH, NEWS_PATH, article_source};
use bunko_shared::{Text, display};
use chrono::NaiveDate;
use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::i18n::{Words, lang, t, text};
use crate::state;
use crate::ui::{Heading, Load, Rendered};

/// Any address that the client has no other route for may be a page. This is a route's view and not
/// the router's fallback, whose signals are disposed of at each change of address.
pub fn article_page() -> AnyView {
    let path = use_location().pathname;
    let page = move || {
        let source = article_source(&path.get());
        untrack(|| Load::new(move || source.clone()).view(article))
    };
    page.into_any()
}

fn language_of(words: &Text) -> Words {
    text(Text::from_fn(|lang| words.language(lang).code().to_owned()))
}

fn day(date: NaiveDate) -> AnyView {
    view! { <time datetime=date.to_string()>{move || display::day(date, lang())}</time> }.into_any()
}

fn article(Article { title, html, date, public, editor }: Article) -> AnyView {
    let language = language_of(&title);
    view! {
        <article class="article">
            {(!public).then(|| view! {
                <p class="notice notice-warn">{t("まだ公開されていません。管理者だけに表示されています。", "This is not public yet. Only administrators see it.")}</p>
            })}
            <header>
                {date.map(|date| view! { <p class="article-date"><a href=NEWS_PATH>{t("お知らせ", "News")}</a>{day(date)}</p> })}
                <Heading title=text(title) language />
            </header>
            <Rendered html />
            {state::role().is_administrator().then(|| view! {
                <p class="actions"><a class="button" href=editor>{t("編集する", "Edit")}</a></p>
            })}
        </article>
    }
    .into_any()
}

#[component]
pub fn NewsPage() -> impl IntoView {
    let row = |headline: Headline| {
        let (path, language) = (headline.path(), language_of(&headline.title));
        view! { <li>{day(headline.date)}<a href=path lang=language>{text(headline.title)}</a></li> }
    };
    let list = move |headlines: Vec<Headline>| {
        let none = headlines.is_empty().then(
            || view! { <p class="muted">{t("お知らせはありません。", "There is no news.")}</p> },
        );
        view! { {none}<ol class="headlines">{headlines.into_iter().map(row).collect_view()}</ol> }
    };
    view! {
        <div class="article">
            <header><Heading title=t("お知らせ", "News") /></header>
            {Load::new(|| "/headlines".to_owned()).view(list)}
            <p class="actions small">
                <a href=|| format!("{NEWS_FEED_PATH}?lang={}", lang().code()) rel="external">{t("フィードで購読する (Atom)", "Follow as a feed (Atom)")}</a>
            </p>
        </div>
    }
}
