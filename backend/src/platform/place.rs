//! A folder or a prefix in an S3 bucket, as an operator names it.

use std::fmt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use url::Url;

/// It holds no secret, so it can be shown and logged.
#[derive(Clone)]
pub enum Place {
    Folder(PathBuf),
    Bucket(Url),
}

impl Place {
    /// A refusal does not quote the address, which may hold a key.
    pub fn parse(address: &str) -> anyhow::Result<Self> {
        const FORM: &str =
            "write a folder, or s3://bucket/prefix with its keys in the AWS_* variables";
        ensure!(!address.trim().is_empty(), FORM);
        if !address.contains("://") {
            return Ok(Self::Folder(address.into()));
        }
        let is_plain = |url: &Url| {
            url.scheme() == "s3" && url.has_host() && !address.contains(['@', '?', '#'])
        };
        Url::parse(address).ok().filter(is_plain).map(Self::Bucket).context(FORM)
    }

    pub fn join(&self, name: &str) -> Self {
        let mut place = self.clone();
        match &mut place {
            Self::Folder(folder) => folder.push(name),
            Self::Bucket(url) => {
                url.set_path(&format!("{}/{name}", url.path().trim_end_matches('/')));
            }
        }
        place
    }

    /// Whether both are on one file system, or in one bucket. A folder that is yet to be made
    /// counts as being where its parent is.
    pub fn shares_disk_with(&self, other: &Self) -> bool {
        let disk = |folder: &Path| {
            let folder = std::path::absolute(folder).ok()?;
            folder.ancestors().find_map(|folder| Some(folder.metadata().ok()?.dev()))
        };
        match (self, other) {
            (Self::Folder(one), Self::Folder(other)) => disk(one) == disk(other),
            (Self::Bucket(one), Self::Bucket(other)) => one.host() == other.host(),
            _ => false,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(folder) => folder.display().fmt(f),
            Self::Bucket(url) => url.fmt(f),
        }
    }
}

/// An error's text, fit to be shown. S3 quotes the key in its refusals, and its client quotes the endpoint.
pub fn without_keys(text: String) -> String {
    let secret = |(name, value): (String, String)| {
        if name.contains("ENDPOINT") {
            Url::parse(&value).ok()?.password().map(str::to_owned)
        } else {
            (name.contains("ACCESS_KEY") || name.ends_with("TOKEN")).then_some(value)
        }
    };
    let secrets = std::env::vars().filter(|(name, _)| name.starts_with("AWS_")).filter_map(secret);
    secrets
        .filter(|secret| !secret.is_empty())
        .fold(text, |text, secret| text.replace(&secret, "***"))
}
