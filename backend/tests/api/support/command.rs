//! The real `bunko` program, on a data folder of its own.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::Client;

pub struct Bunko {
    /// Scratch space; the data folder is `data` inside it.
    pub folder: TempDir,
    pub env: Vec<(&'static str, String)>,
}

/// Killed when dropped, with no chance to tidy up.
pub struct Running {
    child: Child,
    pub guest: Client,
    /// What `serve --json` printed.
    pub started: Value,
}

impl Bunko {
    pub async fn new() -> Self {
        let env = super::postgres::empty_database()
            .await
            .map(|url| ("BUNKO_DATABASE_URL", url))
            .into_iter()
            .collect();
        Self { folder: TempDir::new().unwrap(), env }
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bunko"));
        command
            .current_dir(&self.folder)
            .args(arguments)
            .args(["--data", "data", "--json"])
            .envs(self.env.clone());
        command
    }

    /// Checks the exit status, and gives the JSON that it printed.
    #[track_caller]
    pub fn run(&self, arguments: &[&str], status: i32) -> Value {
        let output = self.command(arguments).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert_eq!(
            output.status.code(),
            Some(status),
            "{printed}{}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_str(&printed).unwrap_or_default()
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn serve(&self) -> Running {
        self.serve_under(&[])
    }

    /// `wrapper` is a command that ends by becoming the program that follows it, such as `prlimit`.
    pub fn serve_under(&self, wrapper: &[&str]) -> Running {
        self.start(wrapper, &["serve"])
    }

    /// Starts `serve` or `host`, on a free port.
    pub fn start(&self, wrapper: &[&str], arguments: &[&str]) -> Running {
        let plain = self.command(&[arguments, &["--listen", "127.0.0.1:0"]].concat());
        let mut command = Command::new("env");
        command.args(wrapper).arg(plain.get_program()).args(plain.get_args());
        // Drawing a demo's PDFs would take the processor from the other tests.
        command.env("BUNKO_DRAW_THUMBNAILS", "off");
        command.current_dir(&self.folder).envs(self.env.clone());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .expect("the server starts")
            .unwrap();
        let started: Value = line.parse().unwrap();
        Running {
            child,
            guest: Client::new(&format!("http://{}", started["listen"].as_str().expect(&line))),
            started,
        }
    }

    pub fn admin(&self, server: &Running) -> Client {
        let token = self.run(&["token", "create", "admin"], 0);
        server
            .guest
            .with_header("authorization", &format!("Bearer {}", token["token"].as_str().unwrap()))
    }
}

impl Running {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn terminate(mut self) -> ExitStatus {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill {}", self.id())])
                .status()
                .unwrap()
                .success()
        );
        self.child.wait().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
