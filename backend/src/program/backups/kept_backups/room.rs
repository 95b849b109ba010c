//! Keeps backups and trial restores from filling a disk.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use actix_web::http::StatusCode;
use bunko_shared::Message;
use bunko_shared::files::readable_size;

use crate::platform::disk;
use crate::platform::error::{Error, Result};

const NO_ROOM: Message = Message::new(
    "backup_no_room",
    "{folder} のディスクの空きが足りません。{needed} 以上が必要ですが、サイトの運用に残す分を除くと {room} しかありません",
    "The disk of {folder} has too little room. At least {needed} is needed, and it has {room} beyond what is left for the site",
);

fn too_little(folder: &Path, needed: u64, room: u64) -> Error {
    let cause = NO_ROOM.with("needed", readable_size(needed)).with("room", readable_size(room));
    Error::new(StatusCode::INSUFFICIENT_STORAGE, cause.with("folder", folder.display()))
}

pub fn require(folder: &Path, needed: u64) -> Result<()> {
    let room = disk::for_backups(folder)?;
    if needed > room { Err(too_little(folder, needed, room)) } else { Ok(()) }
}

/// A file whose size is not known beforehand. It takes no more than the room that there was.
pub struct Bounded<'a> {
    file: File,
    folder: &'a Path,
    room: u64,
    asked: u64,
}

impl<'a> Bounded<'a> {
    pub fn new(file: File, folder: &'a Path) -> io::Result<Self> {
        Ok(Self { file, folder, room: disk::for_backups(folder)?, asked: 0 })
    }

    pub fn size(&self) -> Result<u64> {
        if self.asked > self.room {
            return Err(too_little(self.folder, self.asked, self.room));
        }
        Ok(self.file.metadata()?.len())
    }
}

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.asked += bytes.len() as u64;
        if self.asked > self.room {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Bounded<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
