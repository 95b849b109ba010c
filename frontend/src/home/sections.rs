//! What a top page lists under its head.

use bunko_shared::accounts::Role;
use bunko_shared::display::{day, item_count};
use bunko_shared::items::ItemSummary;
use bunko_shared::site_pages::{Headline, NEWS_PATH};
use bunko_shared::top_page::{CommunityCard, Shelf, TopPage, words};
use bunko_shared::{Label, Text, paths};
use leptos::prelude::*;

use crate::i18n::{label, lang, t, text};
use crate::indexes::{LinkedIndexes, ReaderTree};
use crate::search::hit_list;
use crate::state;

pub fn tree(page: &TopPage) -> AnyView {
    if page.community.is_none() {
        return view! { <ReaderTree /><LinkedIndexes /> }.into_any();
    }
    let row = |Shelf { id, name, items, .. }| {
        view! { <li><a href=paths::index(id)>{text(name)}</a><span class="count">{items}</span></li> }
    };
    let name = t("インデックスツリー", "Index tree");
    view! {
        <nav class="reader-tree" aria-label=name>
            <h2>{name}</h2>
            <ul class="plain">{page.indexes.iter().cloned().map(row).collect_view()}</ul>
        </nav>
    }
    .into_any()
}

fn section(name: Label, link: Option<AnyView>, content: AnyView) -> AnyView {
    view! { <section><div class="top-heading"><h2>{label(name)}</h2>{link}</div>{content}</section> }.into_any()
}

pub fn main(stored: StoredValue<TopPage>) -> AnyView {
    let page = stored.get_value();
    let feed = page.feed();
    let feed = view! { <a href=feed rel="external">"RSS"</a> }.into_any();
    let news = (!page.news.is_empty()).then(|| {
        let all = view! { <a href=NEWS_PATH>{label(words::ALL_NEWS)}</a> }.into_any();
        let list = view! { <ul class="plain top-news">{page.news.into_iter().map(headline).collect_view()}</ul> };
        section(words::NEWS, Some(all), list.into_any())
    });
    let about = move || {
        let page = stored.read_value();
        let (written_in, _, about) = page.introduction(lang());
        let html = Some(about.to_owned()).filter(|html| !html.is_empty())?;
        Some(section(
            words::ABOUT,
            None,
            view! { <div class="markdown" lang=written_in.code() inner_html=html /> }.into_any(),
        ))
    };
    let journals = (!page.journals.is_empty()).then(|| {
        let list = view! { <ul class="plain covers">{page.journals.into_iter().map(journal).collect_view()}</ul> };
        section(words::JOURNALS, None, list.into_any())
    });
    (news, about, journals, section(words::NEWEST, Some(feed), hit_list(page.newest))).into_any()
}

fn headline(entry: Headline) -> AnyView {
    let (address, date) = (entry.path(), entry.date);
    view! {
        <li><time datetime=date.to_string()>{move || day(date, lang())}</time><a href=address>{text(entry.title)}</a></li>
    }
    .into_any()
}

fn journal(Shelf { id, name, cover, items }: Shelf) -> AnyView {
    let name = text(name);
    let cover = match cover {
        Some(cover) => view! { <img src=cover alt="" loading="lazy" /> }.into_any(),
        None => view! { <span>{name}</span> }.into_any(),
    };
    view! {
        <li>
            <a href=paths::index(id)><span class="cover" aria-hidden="true">{cover}</span>{name}</a>
            <span class="muted">{text(Text::from_fn(|lang| item_count(items, lang)))}</span>
        </li>
    }
    .into_any()
}

pub fn side(page: &TopPage) -> AnyView {
    let read =
        |item: ItemSummary| view! { <li><a href=paths::item(item.id)>{text(item.titles)}</a></li> };
    let most_read = (!page.most_read.is_empty()).then(|| {
        view! {
            <section>
                <h2>{label(words::MOST_READ)}</h2>
                <ol class="most-read">{page.most_read.iter().cloned().map(read).collect_view()}</ol>
            </section>
        }
    });
    let community = |CommunityCard { slug, name, logo, .. }| {
        let logo = logo.map(|logo| view! { <img src=logo alt="" loading="lazy" /> });
        view! { <li><a href=paths::community(&slug)>{logo}{text(name)}</a></li> }
    };
    let communities = (!page.communities.is_empty()).then(|| view! {
        <section>
            <h2>{label(words::COMMUNITIES)}</h2>
            <ul class="plain communities">{page.communities.iter().cloned().map(community).collect_view()}</ul>
        </section>
    });
    (how_to_deposit(page), most_read, communities).into_any()
}

fn how_to_deposit(page: &TopPage) -> AnyView {
    let guide = page
        .deposit_guide
        .clone()
        .map(|guide| view! { <p><a href=guide.url>{text(guide.label)}</a></p> });
    let form = if state::role().is_staff() { "/deposit" } else { "/deposit/quick" };
    // A guest's analytics would report an address that the router goes to.
    let rel = if state::role() == Role::Guest { "external nofollow" } else { "nofollow" };
    let contact = Some(state::site().profile.contact_email).filter(|address| !address.is_empty());
    view! {
        <section class="top-deposit">
            <h2>{label(words::DEPOSIT)}</h2>
            <p>{label(words::INVITATION)}</p>
            <p><a class="button button-primary" href=form rel=rel>{label(words::START)}</a></p>
            {guide}
            {contact.map(|address| view! { <p><a href=format!("mailto:{address}")>{label(words::CONTACT)}</a></p> })}
        </section>
    }
    .into_any()
}
