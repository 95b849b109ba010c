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

struct Hashing<'a> {
    into: &'a mut dyn Write,
    hasher: Sha256,
    bytes: u64,
}

impl Write for Hashing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.into.write_all(bytes)?;
        self.hasher.update(bytes);
        self.bytes += bytes.len() as u64;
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
        let options = match size {
            Some(size) => SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .large_file(size >= u32::MAX.into()),
            None => SimpleFileOptions::default(),
        };
        self.zip.start_file(format!("data/{path}"), options)?;
        let mut content = Hashing { into: &mut self.zip, hasher: Sha256::new(), bytes: 0 };
        write(&mut content)?;
        self.manifest += &format!("{}  data/{path}\n", hex::encode(content.hasher.finalize()));
        self.bytes += content.bytes;
        self.files += 1;
        Ok(())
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
