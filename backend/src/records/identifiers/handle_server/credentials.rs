//! `handle_creds.json`, as WEKO and PyHandle have it.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};
use serde::Deserialize;
use serde_json::Value;

pub struct Credentials {
    /// Without a final slash.
    pub server_url: String,
    pub prefix: String,
    /// The index and the Handle of the identity that may change our Handles later.
    pub owner: (u32, String),
    pub proof: Proof,
    pub trust: Trust,
}

pub enum Proof {
    /// The certificate and its key, in PEM.
    Certificate(Vec<u8>),
    Password {
        user: String,
        password: String,
    },
}

/// Which certificates of the server `HTTPS_verify` accepts.
pub enum Trust {
    System,
    /// Those signed by one of these, in PEM.
    Authorities(Vec<u8>),
    Any,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct File {
    handle_server_url: String,
    prefix: String,
    private_key: Option<PathBuf>,
    certificate_only: Option<PathBuf>,
    certificate_and_key: Option<PathBuf>,
    username: Option<String>,
    password: Option<String>,
    handleowner: Option<String>,
    #[serde(rename = "HTTPS_verify")]
    https_verify: Value,
}

pub fn read_file(path: &Path) -> anyhow::Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

impl Credentials {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let bytes = read_file(path)?;
        // The parser's own message may quote the password.
        let file: File = serde_json::from_slice(
            bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes),
        )
        .map_err(|error| {
            anyhow!("{}, line {}: not the JSON that was expected", path.display(), error.line())
        })?;
        ensure!(
            file.handle_server_url.starts_with("https://"),
            "`handle_server_url` must start with https://"
        );
        let prefix = file.prefix.trim().to_owned();
        ensure!(!prefix.is_empty() && !prefix.contains('/'), "`prefix` must be like 20.500.12345");

        let beside = |name: &Path| read_file(&path.parent().unwrap_or(path).join(name));
        let named = |name: Option<PathBuf>| name.filter(|name| !name.as_os_str().is_empty());
        let files = (
            named(file.certificate_and_key),
            named(file.certificate_only),
            named(file.private_key),
        );
        let proof = match (files, file.username, file.password) {
            ((Some(both), ..), ..) => Proof::Certificate(beside(&both)?),
            ((_, Some(certificate), Some(key)), ..) => {
                Proof::Certificate([beside(&certificate)?, beside(&key)?].join(&b'\n'))
            }
            (_, Some(user), Some(password)) => Proof::Password { user, password },
            _ => bail!("give `certificate_only` and `private_key`, or `username` and `password`"),
        };
        let trust = match &file.https_verify {
            Value::Bool(false) => Trust::Any,
            Value::String(word) if word.eq_ignore_ascii_case("false") => Trust::Any,
            Value::String(name) if !name.is_empty() && !name.eq_ignore_ascii_case("true") => {
                Trust::Authorities(beside(Path::new(name))?)
            }
            _ => Trust::System,
        };
        let owner = file.handleowner.filter(|owner| !owner.is_empty());
        let owner = owner.unwrap_or_else(|| format!("200:0.NA/{prefix}"));
        let owner = owner
            .split_once(':')
            .and_then(|(index, handle)| Some((index.parse().ok()?, handle.to_owned())))
            .context("`handleowner` must be like 200:0.NA/20.500.12345")?;
        let server_url = file.handle_server_url.trim_end_matches('/').to_owned();
        Ok(Self { server_url, prefix, owner, proof, trust })
    }
}
