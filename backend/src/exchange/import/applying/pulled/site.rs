//! What stands around a pulled site's items: its name, logo, pages, news and OAI-PMH base.

use std::collections::HashMap;

use bunko_shared::site::Profile;
use bunko_shared::site_pages::{MenuEntry, NewsEntry, SitePage, SiteTexts};
use bunko_shared::{Finding, Lang, Message, Text, validate};
use url::Url;

use super::memory::{self, Part, Verdict};
use super::redirect;
use crate::app::App;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::steps::html::{self, Links};
use crate::exchange::import::steps::pulled::pages::{Place, Writing};
use crate::exchange::moving_in::folder::{Asset, Manifest};
use crate::platform::error::Result;
use crate::platform::storage::Blob;
use crate::reading::oai::former_base::FormerBase;
use crate::records::site_pages::texts::{LONGEST_FOOTER, LONGEST_INTRODUCTION, MOST_ENTRIES};
use crate::records::site_pages::wording::LONGEST_TITLE;
use crate::records::site_pages::{files, news, pages, texts};
use crate::site::db::{WriteTx, fingerprint};
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};

pub const PAGE_PART_DROPPED: Message = Message::new(
    "page_part_dropped",
    "{name} にあった画像や埋め込みの一部は、他のサイトにあるか取得できなかったため、移行しません",
    "Some pictures or embedded parts of {name} are left out, since they are on another site or could not be had",
);
pub const PAGE_IS_DRAFT: Message = Message::new(
    "page_is_draft",
    "{name} はメニューになく、元のアドレスがわからないため、下書きとして {path} に保存します",
    "No menu names {name}, and its address is not known, so it is a draft at {path}",
);
pub const PAGE_MOVED: Message = Message::new(
    "page_moved",
    "{name} は元の場所には置けないため、{path} のページにします",
    "{name} cannot stand where it did, so it is the page {path}",
);

/// Takes the old site's name and contact address only where this site has none yet.
pub async fn identity(tx: &WriteTx<'_>, actor: &Actor, old: &Manifest) -> Result<Vec<Finding>> {
    let site = tx.site();
    let mut profile = site.profile.clone();
    let mut take = |wanted: &dyn Fn(&Profile) -> Profile| {
        let wanted = wanted(&profile);
        if validate::findings(&wanted).is_empty() {
            profile = wanted;
        }
    };
    if let Some(name) = old.name.as_ref().filter(|_| site.profile.name == Profile::default().name) {
        take(&|profile| Profile { name: Text::new(name, name), ..profile.clone() });
    }
    if let Some(mail) = old.contact.as_ref().filter(|_| site.profile.contact_email.is_empty()) {
        take(&|profile| Profile { contact_email: mail.clone(), ..profile.clone() });
    }
    if profile != site.profile {
        settings::save(tx, actor, &profile).await?;
    }
    for address in old.top_addresses() {
        super::redirect(tx, &address, "/").await?;
    }
    let url = old.oai_url.as_deref().and_then(|url| Url::parse(url).ok());
    let path = url.map(|url| url.path().to_owned()).filter(|path| !matches!(&**path, "/" | "/oai"));
    let base = FormerBase(path);
    if base.0.is_some() && base != site.settings.get()? {
        settings::save(tx, actor, &base).await?;
    }
    Ok(Vec::new())
}

/// The logo or the favicon.
pub async fn picture<T: Setting>(
    tx: &WriteTx<'_>,
    actor: &Actor,
    said: &T,
    name: &Text,
) -> Result<Vec<Finding>> {
    let (part, here) = (Part::open(tx, T::NAME, "", said).await?, tx.site().settings.get::<T>()?);
    let verdict = part.verdict(&here, fingerprint(&here)? == fingerprint(&T::default())?)?;
    if verdict == Verdict::Write {
        settings::save(tx, actor, said).await?;
        part.remember(tx, None, said).await?;
    }
    Ok(verdict.told(name))
}

pub async fn asset(
    tx: &WriteTx<'_>,
    actor: &Actor,
    asset: &Asset,
    blob: &Blob,
    is_logo: bool,
) -> Result<Vec<Finding>> {
    let part = Part::open(tx, memory::ASSET, &asset.address, &blob.sha256).await?;
    let is_there = |file: &crate::records::site_pages::entities::file::Model| {
        Some(file.id) == part.local_id() && file.sha256 == blob.sha256
    };
    if !files::all(tx).await?.iter().any(is_there) && part.verdict(&(), true)? == Verdict::Write {
        let name = asset.name.replace(|c: char| c.is_control() || "/\\".contains(c), "_");
        let name = if files::check_name(&name).is_ok() { &name } else { "file" };
        let file = files::add(tx, actor, name, blob).await?;
        // A file is public only while a page links it, and none need link the logo.
        let path = if is_logo { settings::logo::PATH } else { file.url.as_str() };
        redirect(tx, &asset.address, path).await?;
        part.remember(tx, Some(file.id), &()).await?;
    }
    Ok(Vec::new())
}

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub app: &'a App,
    pub tx: &'a WriteTx<'a>,
    pub actor: &'a Actor,
    /// How a warning names the writing.
    pub name: &'a Text,
}

impl Writer<'_> {
    pub async fn write(&self, pulled: &Pulled, writing: &Writing) -> Result<Vec<Finding>> {
        let links = self.links(pulled).await?;
        let [(ja, lacks_ja), (en, lacks_en)] =
            [&writing.html.ja, &writing.html.en].map(|html| html::to_markdown(html, &links));
        let body = Text::new(ja, en);
        let title = |unless_given: (&str, &str)| match writing.title.is_empty() {
            true => Text::new(unless_given.0, unless_given.1),
            false => {
                Text::from_fn(|lang| writing.title.get(lang).chars().take(LONGEST_TITLE).collect())
            }
        };
        let key = &writing.key;
        let mut findings = match &writing.place {
            Place::Page(address) => {
                let page = SitePage {
                    path: address.clone().unwrap_or_default(),
                    title: title((key, key)),
                    body,
                    public: address.is_some(),
                    ..SitePage::default()
                };
                self.page(key, page).await?.1
            }
            Place::News(public) => {
                let (title, public) = (title(("お知らせ", "Notice")), *public);
                self.news(key, NewsEntry { title, body, public, ..NewsEntry::default() }).await?
            }
            Place::Introduction => {
                let title = title(("このリポジトリについて", "About this repository"));
                self.text(key, title, body, LONGEST_INTRODUCTION, |all| &mut all.introduction)
                    .await?
            }
            Place::Footer => {
                let title = title(("お問い合わせなど", "Contact and notices"));
                self.text(key, title, body, LONGEST_FOOTER, |all| &mut all.footer).await?
            }
        };
        let dropped =
            (lacks_ja || lacks_en).then(|| PAGE_PART_DROPPED.with_text("name", self.name));
        findings.extend(dropped.map(Finding::warning));
        Ok(findings)
    }

    async fn links(&self, pulled: &Pulled) -> Result<Links> {
        let (tx, mut paths) = (self.tx, HashMap::new());
        let all = files::all(tx).await?;
        for asset in &pulled.folder.manifest.assets {
            let id = memory::local_id(tx, memory::ASSET, &asset.address).await?;
            if let Some(file) = all.iter().find(|file| Some(file.id) == id) {
                let path = files::describe(&tx.site(), tx.today, file).url;
                paths.extend([&asset.link, &asset.address].map(|old| (old.clone(), path.clone())));
            }
        }
        Ok(Links { root: pulled.root.clone(), files: paths })
    }

    /// Gives the page's path too, unless staff have deleted it.
    async fn page(&self, key: &str, said: SitePage) -> Result<(Option<String>, Vec<Finding>)> {
        let Self { app, tx, actor, name } = *self;
        let (part, site) = (Part::open(tx, "page", key, &said).await?, tx.site());
        let here = part.local_id().and_then(|id| site.writings.page(id)).map(|page| &page.source);
        let verdict = part.verdict(&here, here.is_none())?;
        if verdict != Verdict::Write {
            return Ok((here.map(|page| page.path.clone()), verdict.told(name)));
        }
        let (id, mut findings) = (here.map(|page| page.id), Vec::new());
        let save = |page| tx.attempt(pages::save(app, tx, actor, id, page, None));
        let saved = match save(said.clone()).await {
            Err(error) if error.cause().pointer.as_deref() == Some("/path") => {
                let path = format!("/about/{}", key.replace(|c: char| !c.is_alphanumeric(), "-"));
                let told = if said.public { PAGE_MOVED } else { PAGE_IS_DRAFT };
                findings.push(told.with_text("name", name).with("path", &path).warning());
                redirect(tx, &said.path, &path).await?;
                save(SitePage { path, ..said.clone() }).await?
            }
            saved => saved?,
        };
        let mut all = site.writings.texts.clone();
        if id.is_none() && !said.path.is_empty() && all.menu.len() < MOST_ENTRIES {
            all.menu.push(MenuEntry { page: Some(saved.id), ..MenuEntry::default() });
            texts::save(tx, actor, all, None).await?;
        }
        part.remember(tx, Some(saved.id), &saved).await?;
        Ok((Some(saved.path), findings))
    }

    async fn news(&self, key: &str, said: NewsEntry) -> Result<Vec<Finding>> {
        let Self { tx, actor, name, .. } = *self;
        let (part, site) = (Part::open(tx, "news", key, &said).await?, tx.site());
        let here = part.local_id().and_then(|id| site.writings.news_entry(id));
        let here = here.map(|entry| &entry.source);
        let verdict = part.verdict(&here, here.is_none())?;
        if verdict == Verdict::Write {
            let saved = news::save(tx, actor, here.map(|entry| entry.id), said, None).await?;
            part.remember(tx, Some(saved.id), &saved).await?;
        }
        Ok(verdict.told(name))
    }

    /// The introduction or the footer. One that is too long for its place links a page instead.
    async fn text(
        &self,
        key: &str,
        title: Text,
        mut body: Text,
        longest: usize,
        place: fn(&mut SiteTexts) -> &mut Text,
    ) -> Result<Vec<Finding>> {
        let (Self { tx, actor, name, .. }, mut findings) = (*self, Vec::new());
        if [&body.ja, &body.en].iter().any(|text| text.chars().count() > longest) {
            let page = SitePage { title: title.clone(), body, public: true, ..SitePage::default() };
            let (Some(path), told) = self.page(key, page).await? else { return Ok(findings) };
            body = Text::from_fn(|lang: Lang| format!("[{}]({path})", title.get(lang)));
            findings = told;
        }
        let part = Part::open(tx, "text", key, &body).await?;
        let mut all = tx.site().writings.texts.clone();
        let here = std::mem::replace(place(&mut all), body);
        let verdict = part.verdict(&here, here.is_empty())?;
        if verdict == Verdict::Write {
            let mut saved = texts::save(tx, actor, all, None).await?;
            part.remember(tx, None, place(&mut saved)).await?;
        }
        Ok([findings, verdict.told(name)].concat())
    }
}
