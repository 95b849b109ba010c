use std::net::TcpListener;
use std::num::NonZero;
use std::pin::pin;
use std::time::Duration;

use anyhow::Context;
use bunko_shared::UserId;
use clap::Args;
use futures_util::future::select;
use serde_json::json;

use super::{Common, Report};
use crate::app::{self, App};
use crate::platform::clock::Clock;
use crate::platform::config::{Config, DEFAULT_LISTEN};
use crate::program::server::background;
use crate::program::{address, server};
use crate::records::accounts;
use crate::records::accounts::{passwords, users};

/// Serve the site, the API and OAI-PMH.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko serve --data /var/lib/bunko --listen 127.0.0.1:8080")]
pub struct Serve {
    /// The address and port to listen on. Port 0 takes a free one.
    #[arg(long, default_value = DEFAULT_LISTEN, value_name = "ADDRESS")]
    listen: String,
}

impl Serve {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<()> {
        let config = Config::load(&common.data)?;
        let listener = listen(&self.listen)?;
        let address = listener.local_addr()?.to_string();
        let app = app::open(config.listening_on(&address), Clock::default()).await?;
        address::keep_operators(&app.db).await;
        // Before anything can fill the disk. The background reports a failure.
        let _ = app.reserve.top_up();
        let link = first_password_link(&app).await?;
        let running = actix_web::rt::spawn(server::serve(app.clone(), listener, workers())?);

        let mut text = format!("Bunko is serving {} on {address}", app.config.public_url);
        if app.db.site().await?.is_copy()? {
            text += &format!("\n{}", super::operations::IS_COPY);
        }
        text.extend(link.iter().map(|link| {
            format!("\nSet the password of the user `admin` with this one-time link:\n  {link}")
        }));
        Report::new(
            text,
            json!({"url": app.config.public_url, "listen": address, "password_link": link}),
        )
        .print(common.json);
        let mut served = Ok(Ok(()));
        let working = background::run(&app, Duration::ZERO, async { served = running.await });
        select(Box::pin(working), pin!(watch(&app))).await;
        served??;
        Ok(background::wind_up(&app).await?)
    }
}

pub(super) fn listen(address: &str) -> anyhow::Result<TcpListener> {
    TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))
}

pub(super) fn workers() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// The watcher of a site that is never closed. The work that it wakes reports any failure.
async fn watch(app: &App) {
    loop {
        tokio::time::sleep(background::TICK).await;
        let _ = app.db.look().await;
    }
}

pub(super) async fn first_password_link(app: &App) -> anyhow::Result<Option<String>> {
    let Some(admin) = users::find(app.db.read(), accounts::ADMIN)
        .await?
        .filter(|admin| admin.password_hash.is_none())
    else {
        return Ok(None);
    };
    let tx = app.db.write().await?;
    let link = passwords::link(&tx, UserId(admin.id)).await?;
    tx.commit().await?;
    Ok(Some(link))
}
