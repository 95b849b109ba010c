//! The `bunko` command. Exit status: 0 done, 1 refused, 2 wrong usage.

mod check;
mod demo;
mod host;
mod import;
mod moving;
mod operations;
mod password_link;
mod pull;
mod search;
mod serve;
mod sign_on;
mod sites;
mod token;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use clap::{Args, CommandFactory, Parser, Subcommand};
use serde::Serialize;
use serde_json::{Value, json};
use tracing_subscriber::EnvFilter;

use crate::app::{self, App};
use crate::platform::clock::Clock;
use crate::platform::config::{Config, DEFAULT_LISTEN};
use crate::program::host::folder::reserve_keeper;
use crate::program::server;
use crate::records::accounts;
use crate::records::accounts::users;
use crate::site::db::Conn;
use crate::site::policy::Actor;

/// An institutional repository in one program.
#[derive(Parser)]
#[command(name = "bunko", version)]
struct Cli {
    #[command(flatten)]
    common: Common,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
struct Common {
    /// The folder with the database, the files and bunko.toml. An empty one is set up.
    #[arg(
        long,
        global = true,
        env = "BUNKO_DATA",
        default_value = "bunko-data",
        value_name = "DIR"
    )]
    data: PathBuf,
    /// Print the result as one JSON value, and the log as lines of JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Serve(serve::Serve),
    Host(host::Host),
    /// Manage the sites that `host` serves.
    #[command(subcommand)]
    Sites(sites::Sites),
    Demo(demo::Demo),
    /// Manage bearer tokens.
    #[command(subcommand)]
    Token(token::Token),
    PasswordLink(password_link::PasswordLink),
    RemoveCode(sign_on::RemoveCode),
    LinkIdentities(sign_on::LinkIdentities),
    Check(check::Check),
    Reindex(search::Reindex),
    #[command(hide = true)]
    ReadPdf(search::ReadPdf),
    Import(import::Import),
    Pull(pull::Pull),
    #[command(flatten)]
    Operations(operations::Operations),
    /// Print the script that completes commands in a shell.
    #[command(after_help = "Example:\n  bunko completions bash > /etc/bash_completion.d/bunko")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the OpenAPI document.
    Openapi,
}

/// What a command has to say, for people and for programs.
struct Report {
    text: String,
    json: Value,
    refused: bool,
}

impl Report {
    fn new(text: String, json: impl Serialize) -> Self {
        Self { text, json: json!(json), refused: false }
    }

    fn refused_if(self, refused: bool) -> Self {
        Self { refused, ..self }
    }

    fn print(&self, as_json: bool) {
        // A closed pipe is the reader's choice, not a failure.
        let _ = match as_json {
            true => writeln!(std::io::stdout(), "{}", self.json),
            false if self.text.is_empty() => Ok(()),
            false => writeln!(std::io::stdout(), "{}", self.text),
        };
    }
}

impl Common {
    /// A command on a hosted site draws on its host's reserve.
    fn config(&self) -> anyhow::Result<Config> {
        Ok(Config { hosted_in: reserve_keeper(&self.data), ..Config::load(&self.data)? })
    }

    async fn open(&self) -> anyhow::Result<Arc<App>> {
        app::open(self.config()?.listening_on(DEFAULT_LISTEN), Clock::default()).await
    }
}

/// Whoever can run commands on the data folder acts as the user `admin`.
async fn operator(app: &App) -> anyhow::Result<Actor> {
    Ok(user_named(app.db.read(), accounts::ADMIN).await?.actor()?)
}

async fn user_named(conn: &Conn, name: &str) -> anyhow::Result<users::User> {
    users::find(conn, name)
        .await?
        .with_context(|| format!("there is no active user named `{name}`"))
}

pub fn main() -> ExitCode {
    let Cli { common, command } = Cli::parse();
    let filter = EnvFilter::try_from_env("BUNKO_LOG")
        .unwrap_or_else(|_| EnvFilter::new("warn,bunko=info,meilisearch_sdk=off"));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
    // Errors in writing the log are ignored, since reporting one, as on a full disk, would panic.
    let log = log.log_internal_errors(false);
    if common.json {
        log.json().init()
    } else {
        log.with_ansi(std::io::stderr().is_terminal()).init()
    }
    // Dependencies bring two TLS providers, so rustls must be told which to use.
    let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
    let report =
        actix_web::rt::System::new().block_on(run(&common, command)).unwrap_or_else(|error| {
            eprintln!("bunko: {error:#}");
            Some(
                Report::new(String::new(), json!({"error": format!("{error:#}")})).refused_if(true),
            )
        });
    report.iter().for_each(|report| report.print(common.json));
    ExitCode::from(u8::from(report.is_some_and(|report| report.refused)))
}

async fn run(common: &Common, command: Command) -> anyhow::Result<Option<Report>> {
    Ok(Some(match command {
        Command::Serve(serve) => return serve.run(common).await.map(|()| None),
        Command::Host(host) => return host.run(common).await.map(|()| None),
        Command::Sites(sites) => Box::pin(sites.run()).await?,
        Command::Demo(demo) => demo.run(common).await?,
        Command::Token(token) => token.run(common).await?,
        Command::PasswordLink(link) => link.run(common).await?,
        Command::RemoveCode(remove) => remove.run(common).await?,
        Command::LinkIdentities(link) => link.run(common).await?,
        Command::Check(check) => check.run()?,
        Command::Reindex(reindex) => reindex.run(common).await?,
        Command::ReadPdf(read) => return read.run().map(|()| None),
        Command::Import(import) => import.run(common).await?,
        Command::Pull(pull) => pull.run(common).await?,
        Command::Operations(operation) => operation.run(common).await?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bunko", &mut script);
            let script = String::from_utf8(script)?;
            Report::new(script.clone(), script)
        }
        Command::Openapi => Report::new(
            server::document().trim_end().to_owned(),
            server::document().parse::<Value>()?,
        ),
    }))
}
