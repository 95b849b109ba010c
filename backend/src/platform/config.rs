//! The operator's settings: `bunko.toml` in the data folder, overridden by `BUNKO_*` variables.
//! What librarians set in the browser is in the database instead (see `settings`).

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, anyhow, bail, ensure};
use bunko_shared::doi::{self, Agency, SuffixMethod};
use bunko_shared::site::is_local_host;
use chrono_tz::Tz;
use config::Config as Layers;
use serde::{Deserialize, Serialize};

use crate::platform::http_client::is_protected;
use crate::platform::place::Place;

pub const FILE_NAME: &str = "bunko.toml";
/// Written to a new data folder. It lists every setting with its default.
pub const TEMPLATE: &str = include_str!("../../bunko.toml");
pub const DEFAULT_LISTEN: &str = "127.0.0.1:8080";
/// The local address from which the sample nginx connects. A tunnel comes from 127.0.0.1, and
/// passes on whatever a reader claims.
const SAMPLE_PROXY: &str = "127.0.8.80";

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Config {
    #[serde(skip)]
    pub data: PathBuf,
    /// The `bunko` program, which is run again to read each PDF.
    #[serde(skip)]
    pub program: PathBuf,
    /// The folder of the sites that `bunko host` serves, when this is one of them.
    #[serde(skip)]
    pub hosted_in: Option<PathBuf>,
    /// Without a final slash. The snapshot's settings have the address that the site keeps now.
    pub public_url: String,
    /// Whether the operator left `public_url` open, so that it holds the kept or the listening address.
    #[serde(skip)]
    pub url_is_default: bool,
    pub time_zone: Tz,
    pub database_url: Option<String>,
    pub storage_url: Option<String>,
    pub redis_url: Option<String>,
    pub max_upload_bytes: u64,
    pub upload_quota_bytes: u64,
    pub stall_seconds: u64,
    pub session_hours: u32,
    pub undo_days: u16,
    pub rate_limit: bool,
    pub requests_per_minute: u32,
    pub rate_limit_spares: Vec<String>,
    pub trusted_proxies: Vec<String>,
    /// Whether the operator wrote `trusted_proxies`, even if as its default.
    #[serde(skip)]
    pub proxies_are_set: bool,
    pub cors_origins: Vec<String>,

    pub oidc_issuer: Option<String>,
    pub oidc_client_id: Option<String>,
    pub oidc_client_secret: Option<String>,

    pub backup_to: Option<String>,
    pub backup_daily: bool,
    pub backup_hour: u32,
    pub backups_kept: u32,

    pub researchmap_url: String,
    pub researchmap_client_id: Option<String>,
    pub researchmap_key_file: Option<PathBuf>,
    pub lookup_doi_url: String,
    pub lookup_crossref_url: String,
    pub lookup_jalc_url: String,
    pub lookup_datacite_url: String,
    pub lookup_scpj_url: String,
    pub lookup_contact: Option<String>,
    pub meilisearch_url: Option<String>,
    pub meilisearch_key: Option<String>,
    pub meilisearch_index: String,
    pub search_cache: bool,
    pub extraction_seconds: u64,
    pub extraction_megabytes: u64,
    pub draw_thumbnails: bool,

    pub doi_suffix_method: SuffixMethod,
    pub doi_root_jalc: String,
    pub doi_root_crossref: String,
    pub doi_root_datacite: String,
    pub doi_root_ndl_jalc: String,
    pub handle_root: String,
    pub handle_credentials: Option<PathBuf>,
    pub handle_server_certificate: Option<PathBuf>,
    pub doi_resolver_url: String,

    pub smtp_url: Option<String>,
    pub mail_from: Option<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            data: PathBuf::new(),
            program: std::env::current_exe().unwrap_or_else(|_| "bunko".into()),
            hosted_in: None,
            public_url: String::new(),
            url_is_default: false,
            time_zone: chrono_tz::Asia::Tokyo,
            database_url: None,
            storage_url: None,
            redis_url: None,
            max_upload_bytes: 50 << 30,
            upload_quota_bytes: 20 << 30,
            stall_seconds: 30,
            session_hours: 12,
            undo_days: 90,
            rate_limit: true,
            requests_per_minute: 12_000,
            rate_limit_spares: Vec::new(),
            trusted_proxies: vec![SAMPLE_PROXY.to_owned()],
            proxies_are_set: false,
            cors_origins: Vec::new(),

            oidc_issuer: None,
            oidc_client_id: None,
            oidc_client_secret: None,

            backup_to: None,
            backup_daily: true,
            backup_hour: 3,
            backups_kept: 7,

            researchmap_url: "https://api.researchmap.jp".to_owned(),
            researchmap_client_id: None,
            researchmap_key_file: None,
            lookup_doi_url: "https://doi.org".to_owned(),
            lookup_crossref_url: "https://api.crossref.org".to_owned(),
            lookup_jalc_url: "https://api.japanlinkcenter.org".to_owned(),
            lookup_datacite_url: "https://api.datacite.org".to_owned(),
            lookup_scpj_url: "https://jpcoar.github.io/scpj-api/data".to_owned(),
            lookup_contact: None,
            meilisearch_url: None,
            meilisearch_key: None,
            meilisearch_index: "bunko".to_owned(),
            search_cache: true,
            extraction_seconds: 60,
            extraction_megabytes: 512,
            draw_thumbnails: true,

            doi_suffix_method: SuffixMethod::Automatic,
            doi_root_jalc: doi::RESOLVER.to_owned(),
            doi_root_crossref: doi::RESOLVER.to_owned(),
            doi_root_datacite: doi::RESOLVER.to_owned(),
            doi_root_ndl_jalc: doi::RESOLVER.to_owned(),
            handle_root: "http://hdl.handle.net".to_owned(),
            handle_credentials: None,
            handle_server_certificate: None,
            doi_resolver_url: doi::RESOLVER.to_owned(),

            smtp_url: None,
            mail_from: None,
        }
    }
}

impl Config {
    /// Names a client of `service`. The sites of one host have one between them.
    pub fn client_name<T>(&self, service: T) -> (PathBuf, T) {
        (self.hosted_in.as_ref().unwrap_or(&self.data).clone(), service)
    }

    pub fn load(data: &Path) -> anyhow::Result<Self> {
        let path = data.join(FILE_NAME);
        let file = match std::fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
            read => {
                read.with_context(|| format!("cannot read {} as UTF-8 text", path.display()))?
            }
        };
        let config = Self::parse(&file, |name| std::env::var(name).ok())?;
        Ok(Self { data: data.to_owned(), ..config })
    }

    fn parse(file: &str, variable: impl Fn(&str) -> Option<String>) -> anyhow::Result<Self> {
        // The parser's own message quotes the line, which may hold a password.
        let table: toml::Table =
            file.trim_start_matches('\u{FEFF}').parse().map_err(|error: toml::de::Error| {
                let line = error.span().map_or(1, |span| {
                    file.bytes().take(span.start).filter(|b| *b == b'\n').count() + 1
                });
                anyhow!("{FILE_NAME}, line {line}: {}", error.message())
            })?;
        let known = serde_json::to_value(Self::default())?;
        if let Some(name) = table.keys().find(|name| known.get(name).is_none()) {
            bail!("{FILE_NAME}: there is no setting named `{name}`");
        }
        let mut layers = Layers::builder().add_source(Layers::try_from(&table)?);
        for (name, default) in known.as_object().into_iter().flatten() {
            let text = variable(&format!("BUNKO_{}", name.to_uppercase()));
            layers = match text.filter(|text| !text.is_empty()) {
                Some(list) if default.is_array() => {
                    layers.set_override(name, Vec::from_iter(list.split(',').map(str::trim)))?
                }
                text => layers.set_override_option(name, text)?,
            };
        }
        let mut config: Self = serde_path_to_error::deserialize(layers.build()?)
            .map_err(|error| anyhow!(wrong(&error.path().to_string(), error.inner())))?;
        config.proxies_are_set = table.contains_key("trusted_proxies")
            || variable("BUNKO_TRUSTED_PROXIES").is_some_and(|text| !text.is_empty());
        config.public_url.truncate(config.public_url.trim_end_matches('/').len());
        ensure!(
            config.public_url.is_empty() || origin_of(&config.public_url).is_some(),
            wrong("public_url", "write it like https://repo.example.ac.jp, with no path")
        );
        // As a browser sends it, since that is what it is compared with.
        for origin in config.cors_origins.iter_mut().filter(|origin| *origin != "*") {
            *origin = origin_of(origin).with_context(|| {
                wrong("cors_origins", "write each like https://library.example.ac.jp, or *")
            })?;
        }
        if let Some(Err(error)) = config.backup_to.as_deref().map(Place::parse) {
            bail!(wrong("backup_to", error));
        }
        if let Some(issuer) = &config.oidc_issuer {
            let reason = "it must begin with https://; plain HTTP is taken on loopback only";
            ensure!(is_protected(issuer), wrong("oidc_issuer", reason));
            let needed = |name| wrong(name, "`oidc_issuer` needs it");
            ensure!(config.oidc_client_id.is_some(), needed("oidc_client_id"));
            ensure!(config.oidc_client_secret.is_some(), needed("oidc_client_secret"));
        }
        ensure!(config.backup_hour < 24, wrong("backup_hour", "it must be from 0 to 23"));
        for (name, value) in [
            ("backups_kept", config.backups_kept.into()),
            ("max_upload_bytes", config.max_upload_bytes),
            ("stall_seconds", config.stall_seconds),
            ("session_hours", config.session_hours.into()),
            ("requests_per_minute", config.requests_per_minute.into()),
            ("extraction_seconds", config.extraction_seconds),
            ("extraction_megabytes", config.extraction_megabytes),
        ] {
            ensure!(value > 0, wrong(name, "it must be at least 1"));
        }
        Ok(config)
    }

    /// Takes the listening address as the public one, unless that is set.
    pub fn listening_on(mut self, address: &str) -> Self {
        if self.public_url.is_empty() {
            (self.public_url, self.url_is_default) = (format!("http://{address}"), true);
        }
        self
    }

    /// With the address that the site keeps, unless the operator has set one.
    pub fn keeping(self: Arc<Self>, address: Option<String>) -> Arc<Self> {
        match address.filter(|_| self.url_is_default) {
            Some(public_url) => Arc::new(Self { public_url, ..Self::clone(&self) }),
            None => self,
        }
    }

    /// The operator's address, if others can reach it.
    pub fn lasting_url(&self) -> Option<&str> {
        (!self.url_is_default && !is_local_host(&self.host())).then_some(&self.public_url)
    }

    /// Whether the operator named the trusted proxies. The default one is believed for rate limits,
    /// but its word opens nothing.
    pub fn names_proxies(&self) -> bool {
        self.proxies_are_set || self.trusted_proxies != [SAMPLE_PROXY]
    }

    pub fn host(&self) -> String {
        host_of(&self.public_url)
    }

    /// The absolute form of a path of this site.
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.public_url)
    }

    pub fn doi_root(&self, agency: Agency) -> &str {
        match agency {
            Agency::Jalc => &self.doi_root_jalc,
            Agency::Crossref => &self.doi_root_crossref,
            Agency::DataCite => &self.doi_root_datacite,
            Agency::NdlJalc => &self.doi_root_ndl_jalc,
        }
    }
}

/// The address of a whole site, in its standard form.
pub fn origin_of(address: &str) -> Option<String> {
    let url = url::Url::parse(address).ok()?;
    let is_site =
        matches!(url.scheme(), "http" | "https") && url.path() == "/" && url.query().is_none();
    is_site.then(|| url.origin().ascii_serialization())
}

/// Empty for what is no address.
pub fn host_of(address: &str) -> String {
    let url = url::Url::parse(address).ok();
    url.and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
}

fn wrong(name: &str, reason: impl std::fmt::Display) -> String {
    format!("the setting `{name}` (BUNKO_{}) is wrong: {reason}", name.to_uppercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(file: &str, method: &str) -> anyhow::Result<Config> {
        Config::parse(file, |name| (name == "BUNKO_DOI_SUFFIX_METHOD").then(|| method.to_owned()))
    }

    #[test]
    fn a_variable_overrides_the_file() {
        let config =
            parse("doi_suffix_method = 1\npublic_url = 'https://a.example/'", "2").unwrap();
        assert_eq!(config.doi_suffix_method, SuffixMethod::Free);
        assert_eq!(config.public_url, "https://a.example");
    }

    #[test]
    fn a_variable_is_read_as_the_kind_of_value_that_its_setting_has() {
        let variable = |name: &str| match name {
            "BUNKO_RATE_LIMIT" => Some("off".to_owned()),
            "BUNKO_MEILISEARCH_KEY" | "BUNKO_SESSION_HOURS" => Some("007".to_owned()),
            "BUNKO_TRUSTED_PROXIES" => Some("127.0.0.1, ::1".to_owned()),
            _ => None,
        };
        let config = Config::parse("time_zone = 'UTC'\ncors_origins = []", variable).unwrap();
        assert_eq!(
            (config.rate_limit, config.session_hours, config.time_zone),
            (false, 7, Tz::UTC)
        );
        assert_eq!(config.meilisearch_key.as_deref(), Some("007"));
        assert_eq!(config.trusted_proxies, ["127.0.0.1", "::1"]);
    }

    #[test]
    fn an_origin_is_kept_as_a_browser_sends_it() {
        let config = parse("cors_origins = ['https://A.example:443/', '*']", "0").unwrap();
        assert_eq!(config.cors_origins, ["https://a.example", "*"]);
    }

    #[test]
    fn a_wrong_setting_is_named() {
        let complaint = |file, method| parse(file, method).err().unwrap().to_string();
        assert!(complaint("", "3").contains("BUNKO_DOI_SUFFIX_METHOD"));
        assert!(complaint("publicurl = 'x'", "0").contains("`publicurl`"));
        assert!(complaint("public_url = 'repo.example'", "0").contains("`public_url`"));
        assert!(complaint("cors_origins = ['library.example']", "0").contains("`cors_origins`"));
        assert!(complaint("session_hours = 0", "0").contains("`session_hours`"));
        assert!(complaint("oidc_issuer = 'http://idp.example'", "0").contains("loopback only"));
        assert!(complaint("oidc_issuer = 'http://[::1]:1'", "0").contains("`oidc_client_id`"));
        assert!(complaint("backups_kept = 0", "0").contains("`backups_kept`"));
        let broken = complaint("\ndatabase_url = postgres://u:hunter2@db", "0");
        assert!(broken.contains("line 2") && !broken.contains("hunter2"), "{broken}");
    }

    #[test]
    fn the_template_lists_every_setting() {
        for name in serde_json::to_value(Config::default()).unwrap().as_object().unwrap().keys() {
            assert!(
                TEMPLATE.contains(&format!("# {name} = ")),
                "{name} is missing from bunko.toml"
            );
        }
    }
}
