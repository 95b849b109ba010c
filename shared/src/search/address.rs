//! A search as its query string, which is all the state that it has.

use std::fmt;

use percent_encoding::percent_decode_str;

use crate::{IndexId, paths};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SearchAddress(Vec<(String, String)>);

impl SearchAddress {
    /// Never fails. Parameters with no value are dropped.
    pub fn parse(query: &str) -> Self {
        let decode = |text: &str| {
            percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().trim().to_owned()
        };
        let pairs =
            query.trim_start_matches('?').split('&').filter_map(|pair| pair.split_once('='));
        let decoded = pairs.map(|(name, value)| (decode(name), decode(value)));
        Self(decoded.filter(|(_, value)| !value.is_empty()).collect())
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// The index whose page this is, at WEKO's address `search_type=2&q={id}`.
    pub fn index_page(&self) -> Option<IndexId> {
        let id = || self.get("q").map_or(0, |id| id.parse().unwrap_or(-1));
        (self.get("search_type") == Some("2")).then(|| IndexId(id()))
    }

    /// Only the indexes that it is confined to, which a search for new words keeps.
    pub fn scope(mut self) -> Self {
        self.0.retain(|(key, _)| key == super::Facet::Index.parameter());
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.0.retain(|(key, _)| key != name);
        self
    }

    /// Replaces the parameter. An empty value removes it.
    pub fn with(self, name: &str, value: &str) -> Self {
        let mut address = self.without(name);
        address.0.extend((!value.is_empty()).then(|| (name.to_owned(), value.to_owned())));
        address
    }

    /// Adds the value, or takes it away if it is there, and goes back to the first page.
    pub fn toggled(mut self, name: &str, value: &str) -> Self {
        match self.0.iter().position(|(key, known)| key == name && known == value) {
            Some(at) => drop(self.0.remove(at)),
            None => self.0.push((name.to_owned(), value.to_owned())),
        }
        self.without("page")
    }

    /// Titles and names sort as they are shown, so a search in their order names the reader's language.
    pub fn read_in(self, lang: crate::Lang) -> Self {
        match self.get("sort").map(|sort| sort.trim_start_matches('-')) {
            Some("wtl" | "creator") => self.with("lang", lang.code()),
            _ => self,
        }
    }

    /// The page that shows it.
    pub fn path(&self) -> String {
        format!("/search?{self}")
    }
}

impl fmt::Display for SearchAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, (name, value)) in self.0.iter().enumerate() {
            let joint = if at == 0 { "" } else { "&" };
            write!(f, "{joint}{}={}", paths::encode(name), paths::encode(value))?;
        }
        Ok(())
    }
}
