//! The old site's token, while a pull needs it. It is a file, so that no backup has it.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::platform::config::Config;

fn path(config: &Config, id: i64) -> PathBuf {
    config.data.join(super::service::FOLDER).join(format!("{id}.token"))
}

pub fn keep(config: &Config, id: i64, token: &str) -> io::Result<()> {
    let folder = config.data.join(super::service::FOLDER);
    crate::platform::disk::make_folder(config, &folder)?;
    // Only its owner can read a temporary file.
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(token.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path(config, id))?;
    Ok(())
}

pub fn read(config: &Config, id: i64) -> Option<String> {
    fs::read_to_string(path(config, id)).ok()
}

pub fn forget(config: &Config, id: i64) -> io::Result<()> {
    match fs::remove_file(path(config, id)) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Ok(()),
    }
}
