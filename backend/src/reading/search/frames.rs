//! A derived file that is written and read one small value at a time, so neither needs a copy of
//! the whole in memory. Each value comes with its length, and a checksum of the file up to there.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub struct Writer {
    file: File,
    path: PathBuf,
    checksum: DefaultHasher,
    is_whole: bool,
}

fn draft_of(path: &Path) -> PathBuf {
    path.with_extension("new")
}

impl Writer {
    /// None while another process is writing it. The draft has one name, so a crash leaves one at most.
    pub fn begin(path: &Path) -> Result<Option<Self>> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let file = options.create(true).write(true).truncate(false).open(draft_of(path))?;
        if !fs4::fs_std::FileExt::try_lock_exclusive(&file)? {
            return Ok(None);
        }
        file.set_len(0)?;
        Ok(Some(Self {
            file,
            path: path.to_owned(),
            checksum: Default::default(),
            is_whole: false,
        }))
    }

    pub fn put(&mut self, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value)?;
        self.checksum.write(&bytes);
        let head = [bytes.len() as u64, self.checksum.finish()].map(u64::to_le_bytes);
        self.file.write_all(head.as_flattened())?;
        Ok(self.file.write_all(&bytes)?)
    }

    /// Puts it in the old file's place. It is not synced: what a power cut spoils fails its checksum.
    pub fn finish(mut self) -> Result<()> {
        fs::rename(draft_of(&self.path), &self.path)?;
        self.is_whole = true;
        Ok(())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if !self.is_whole {
            let _ = fs::remove_file(draft_of(&self.path));
        }
    }
}

pub struct Reader {
    file: File,
    checksum: DefaultHasher,
    bytes: Vec<u8>,
}

impl Reader {
    pub fn new(file: File) -> Self {
        Self { file, checksum: DefaultHasher::new(), bytes: Vec::new() }
    }

    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T> {
        let mut head = [[0; 8]; 2];
        self.file.read_exact(head.as_flattened_mut())?;
        let [length, checksum] = head.map(u64::from_le_bytes);
        ensure!(length <= self.file.metadata()?.len(), "it is damaged");
        self.bytes.resize(length as usize, 0);
        self.file.read_exact(&mut self.bytes)?;
        self.checksum.write(&self.bytes);
        ensure!(self.checksum.finish() == checksum, "it is damaged");
        Ok(postcard::from_bytes(&self.bytes)?)
    }
}
