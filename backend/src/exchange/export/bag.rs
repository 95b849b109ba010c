//! A BagIt bag (RFC 8493), written as a zip from start to end.

use std::io::{self, Write};

use chrono::NaiveDate;
use sha2::{Digest, Sha256};
use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, ZipWriter};

pub struct Bag<W: Write> {
    zip: ZipWriter<StreamWriter<W>>,
    manifest: String,
    bytes: u64,
    files: u64,
}

/// A file that is being added.
pub struct Content<'a, W: Write> {
    bag: &'a mut Bag<W>,
    path: String,
    hasher: Sha256,
}

impl<W: Write> Content<'_, W> {
    pub fn end(self) {
        self.bag.manifest += &format!("{}  {}\n", hex::encode(self.hasher.finalize()), self.path);
        self.bag.files += 1;
    }
}

impl<W: Write> Write for Content<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bag.zip.write_all(bytes)?;
        self.hasher.update(bytes);
        self.bag.bytes += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<W: Write> Bag<W> {
    pub fn new(output: W) -> Self {
        Self { zip: ZipWriter::new_stream(output), manifest: String::new(), bytes: 0, files: 0 }
    }

    /// Adds a file below `data/`. One whose size is given is a stored file, which is not compressed again.
    pub fn add(
        &mut self,
        path: &str,
        size: Option<u64>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut content = self.begin(path, size)?;
        write(&mut content).map(|()| content.end())
    }

    /// As [`add`](Self::add), for a writer that waits between its writes.
    pub fn begin(&mut self, path: &str, size: Option<u64>) -> io::Result<Content<'_, W>> {
        let options = match size {
            Some(size) => SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .large_file(size >= u32::MAX.into()),
            None => SimpleFileOptions::default(),
        };
        let path = format!("data/{path}");
        self.zip.start_file(path.as_str(), options)?;
        Ok(Content { bag: self, path, hasher: Sha256::new() })
    }

    /// The version is 0.97, as in WEKO's own bags, under which a path's `%` stands for itself.
    pub fn finish(mut self, today: NaiveDate) -> io::Result<()> {
        let info = format!("Bagging-Date: {today}\nPayload-Oxum: {}.{}\n", self.bytes, self.files);
        let declaration = "BagIt-Version: 0.97\nTag-File-Character-Encoding: UTF-8\n";
        let tags = [
            ("bagit.txt", declaration),
            ("bag-info.txt", &info),
            ("manifest-sha256.txt", &self.manifest),
        ];
        let checksums: String = tags
            .iter()
            .map(|(name, text)| format!("{}  {name}\n", hex::encode(Sha256::digest(text))))
            .collect();
        self.zip.add_directory("data", SimpleFileOptions::default())?;
        for (name, text) in tags.into_iter().chain([("tagmanifest-sha256.txt", checksums.as_str())])
        {
            self.zip.start_file(name, SimpleFileOptions::default())?;
            self.zip.write_all(text.as_bytes())?;
        }
        self.zip.finish()?.flush()
    }
}
