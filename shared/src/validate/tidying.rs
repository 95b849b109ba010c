//! Tidies a DTO into the form in which it is stored, before its rules are checked.

use serde::Serialize;
use validator::Validate;

use crate::accounts::oauth::{ClientSettings, OauthClient};
use crate::accounts::sign_on::{IdentityProvider, SignOnProtocol};
use crate::accounts::{Account, Community, Group};
use crate::authors::IdentifierScheme;
use crate::field_rules::findings_below;
use crate::items::Removal;
use crate::{Finding, Text};

pub trait Tidy: Validate + Serialize + Sized {
    fn tidy(&mut self);

    /// Tidies it, and gives what is still wrong.
    fn check(&mut self) -> Vec<Finding> {
        self.tidy();
        super::findings(self)
    }
}

/// As [`Tidy::check`], for a request that is a list.
pub fn check_each(list: &mut [impl Tidy]) -> Vec<Finding> {
    let rows = list.iter_mut().enumerate().flat_map(|(row, entry)| {
        entry.tidy();
        findings_below(&format!("/{row}"), entry)
    });
    rows.collect()
}

fn trim(text: &mut String) {
    *text = text.trim().to_owned();
}

/// A name in one language stands for both.
pub(crate) fn fill(name: &mut Text) {
    let trimmed = Text::new(name.ja.trim(), name.en.trim());
    *name = Text::from_fn(|lang| trimmed.get(lang).to_owned());
}

impl Tidy for Account {
    fn tidy(&mut self) {
        self.name = self.name.trim().to_lowercase();
        trim(&mut self.display_name);
        let email = self.email.as_deref().map(|email| email.trim().to_lowercase());
        self.email = email.filter(|email| !email.is_empty());
    }
}

impl Tidy for Group {
    fn tidy(&mut self) {
        let ranges = self.networks.iter().flat_map(|line| line.split([',', '，', '、', ';', '\n']));
        self.networks =
            ranges.map(str::trim).filter(|range| !range.is_empty()).map(str::to_owned).collect();
        trim(&mut self.name);
    }
}

impl Tidy for Community {
    fn tidy(&mut self) {
        trim(&mut self.slug);
        fill(&mut self.name);
    }
}

impl Tidy for OauthClient {
    fn tidy(&mut self) {
        let ClientSettings { name, redirect_uris, .. } = &mut self.settings;
        *name = name.trim().to_owned();
        let uris = redirect_uris.iter().map(|uri| uri.trim().to_owned());
        *redirect_uris = uris.filter(|uri| !uri.is_empty()).collect();
    }

    fn check(&mut self) -> Vec<Finding> {
        self.tidy();
        findings_below("/settings", &self.settings)
    }
}

impl Tidy for IdentityProvider {
    /// Also empties what the protocol has no use for.
    fn tidy(&mut self) {
        fill(&mut self.name);
        let Self { slug, issuer, client_id, key_attribute, metadata, .. } = self;
        let (url, certificate) = (&mut self.metadata_url, &mut self.metadata_certificate);
        if self.protocol != SignOnProtocol::Oidc {
            client_id.clear();
        }
        if self.protocol != SignOnProtocol::Saml {
            [&mut *url, &mut *certificate, &mut *metadata].into_iter().for_each(String::clear);
        }
        if self.protocol == SignOnProtocol::Proxy {
            (*slug, *issuer) = ("proxy".to_owned(), String::new());
        }
        let required =
            self.required.iter_mut().flat_map(|one| [&mut one.attribute, &mut one.value]);
        let rules = self.rules.iter_mut().flat_map(|rule| [&mut rule.attribute, &mut rule.value]);
        let own = [slug, issuer, client_id, key_attribute, url, certificate, metadata];
        own.into_iter().chain(required).chain(rules).for_each(trim);
    }
}

impl Tidy for Removal {
    fn tidy(&mut self) {
        trim(&mut self.reason);
    }
}

impl Tidy for IdentifierScheme {
    fn tidy(&mut self) {
        trim(&mut self.name);
        trim(&mut self.url);
    }
}
