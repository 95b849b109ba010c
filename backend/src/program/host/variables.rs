//! The `BUNKO_*` variables reach every site of a host, so none may be one site's own.

use std::env;
use std::path::Path;

use anyhow::{Context, ensure};

use crate::platform::config::{Config, FILE_NAME};

/// Addresses, databases, stores, and an institution's accounts with others.
const ONE_SITES_OWN: [&str; 10] = [
    "BUNKO_PUBLIC_URL",
    "BUNKO_DATABASE_URL",
    "BUNKO_STORAGE_URL",
    "BUNKO_BACKUP_TO",
    "BUNKO_OIDC_ISSUER",
    "BUNKO_OIDC_CLIENT_ID",
    "BUNKO_OIDC_CLIENT_SECRET",
    "BUNKO_RESEARCHMAP_CLIENT_ID",
    "BUNKO_RESEARCHMAP_KEY_FILE",
    "BUNKO_HANDLE_CREDENTIALS",
];
/// A relay may be shared, but not an account on it.
const SMTP: &str = "BUNKO_SMTP_URL";
/// Unless the server is named for all sites too, the key would go to whichever one a site names.
const SEARCH_KEY: &str = "BUNKO_MEILISEARCH_KEY";

/// The settings that the variables give all the sites in `root`. Refuses a variable that cannot be shared.
pub fn shared_settings(root: &Path) -> anyhow::Result<Config> {
    let value = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
    let has_account = value(SMTP).is_some_and(|url| url.contains('@'));
    let refused = ONE_SITES_OWN.into_iter().filter(|name| value(name).is_some());
    let has_loose_key = value(SEARCH_KEY).is_some() && value("BUNKO_MEILISEARCH_URL").is_none();
    let secrets = [has_account.then_some(SMTP), has_loose_key.then_some(SEARCH_KEY)];
    let refused = Vec::from_iter(refused.chain(secrets.into_iter().flatten()));
    ensure!(
        refused.is_empty(),
        "{} would give every site the same address, database, store or account; unset it, and write the setting in each site's {FILE_NAME}",
        refused.join(" and ")
    );
    root.read_dir().with_context(|| format!("cannot read the folder {}", root.display()))?;
    ensure!(
        !root.join(FILE_NAME).exists(),
        "{} is one site's data folder; name the folder that holds the sites' folders, or use `bunko serve`",
        root.display()
    );
    Config::load(root)
}
