use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde_json::json;

use super::serve::{listen, workers};
use super::{Common, Report};
use crate::platform::cache;
use crate::platform::clock::Clock;
use crate::platform::config::DEFAULT_LISTEN;
use crate::program::host::{self, Limits};
use crate::program::server::{self, Sites};

/// The caches are this many times the size of one site's.
const CACHE_SCALE: u64 = 2;

/// Serve each subfolder of DIR as a site, chosen by the host of its `public_url`.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko host /var/lib/bunko-sites --listen 127.0.0.1:8080")]
pub struct Host {
    /// The folder that holds the sites' data folders.
    dir: PathBuf,
    /// The address and port to listen on. Port 0 takes a free one.
    #[arg(long, default_value = DEFAULT_LISTEN, value_name = "ADDRESS")]
    listen: String,
    /// Serve the figures of all sites for Prometheus on this address. It asks for no credentials.
    #[arg(long, value_name = "ADDRESS")]
    metrics: Option<String>,
    /// Close a site that has had no request for this long.
    #[arg(long, default_value_t = 60, value_name = "SECONDS")]
    idle_seconds: u64,
    /// Beyond this many open sites, close those that have been idle longest.
    #[arg(long, default_value_t = 1000, value_name = "N")]
    open_sites: usize,
}

impl Host {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<()> {
        let limits = Limits {
            idle: Duration::from_secs(self.idle_seconds),
            open_sites: self.open_sites,
            stall_seconds: host::shared_settings(&self.dir)?.stall_seconds,
        };
        let (listener, for_metrics) =
            (listen(&self.listen)?, self.metrics.as_deref().map(listen).transpose()?);
        let address = listener.local_addr()?;
        let metrics = for_metrics.as_ref().map(|listener| listener.local_addr()).transpose()?;
        cache::enlarge(CACHE_SCALE);
        let host = host::Host::new(&self.dir, limits, Clock::default())?;
        let running = server::serve(Sites::Hosted(host.clone()), listener, workers())?;
        if let Some(listener) = for_metrics {
            actix_web::rt::spawn(host::serve_metrics(host.clone(), listener)?);
        }
        let watching = actix_web::rt::spawn(host::watch(host.clone()));
        let sites = host.site_count();
        Report::new(
            format!("Bunko is hosting {sites} sites from {} on {address}", self.dir.display()),
            json!({"listen": address, "metrics": metrics, "sites": sites}),
        )
        .print(common.json);
        running.await?;
        watching.abort();
        host.close().await;
        Ok(())
    }
}
