//! Holds a zipped BagIt bag against every one of its manifests, in one pass over its bytes.

use std::collections::{HashMap, HashSet};
use std::io::Read;

use bunko_shared::{Finding, Message};
use md5::Md5;
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha512};

use super::members::is_incidental;
use super::package::Zip;
use crate::platform::storage::Blob;
use crate::platform::table::unreadable;

const DECLARATION: &str = "bagit.txt";
const MAX_MANIFEST_BYTES: u64 = 32 << 20;

const NO_MANIFEST: Message = Message::new(
    "bag_without_manifest",
    "バッグに検証できるマニフェスト (SHA-256、SHA-512、SHA-1 または MD5) がありません",
    "The bag has no manifest that can be checked: SHA-256, SHA-512, SHA-1 or MD5",
);
const MISSING: Message = Message::new(
    "bag_file_missing",
    "バッグを検証できません。{manifest} にある「{path}」が入っていません",
    "The bag does not verify: “{path}” is in {manifest}, but not in the bag",
);
const UNLISTED: Message = Message::new(
    "bag_file_unlisted",
    "バッグを検証できません。「{path}」が {manifest} にありません",
    "The bag does not verify: “{path}” is not in {manifest}",
);
const DAMAGED: Message = Message::new(
    "bag_checksum_differs",
    "バッグを検証できません。「{path}」のチェックサムが {manifest} と違います",
    "The bag does not verify: “{path}” does not have the checksum in {manifest}",
);

#[derive(Clone)]
enum Hasher {
    /// It is worked out for every file anyway.
    Sha256,
    Sha512(Sha512),
    Sha1(Sha1),
    Md5(Md5),
}

impl Hasher {
    /// SWORD spells the algorithm `sha-256`.
    fn for_manifest(name: &str) -> Option<Self> {
        let name = name.strip_prefix("tag").unwrap_or(name).strip_prefix("manifest-")?;
        Some(match name.strip_suffix(".txt")?.replace('-', "").as_str() {
            "sha256" => Self::Sha256,
            "sha512" => Self::Sha512(Sha512::new()),
            "sha1" => Self::Sha1(Sha1::new()),
            "md5" => Self::Md5(Md5::new()),
            _ => return None,
        })
    }

    fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Sha256 => {}
            Self::Sha512(hasher) => hasher.update(bytes),
            Self::Sha1(hasher) => hasher.update(bytes),
            Self::Md5(hasher) => hasher.update(bytes),
        }
    }

    fn finish(self, sha256: &str) -> String {
        match self {
            Self::Sha256 => sha256.to_owned(),
            Self::Sha512(hasher) => hex::encode(hasher.finalize()),
            Self::Sha1(hasher) => hex::encode(hasher.finalize()),
            Self::Md5(hasher) => hex::encode(hasher.finalize()),
        }
    }
}

struct Manifest {
    name: String,
    hasher: Hasher,
    /// By the place of each file in the zip.
    checksums: HashMap<usize, String>,
}

/// The bag's folder within the zip, ending in `/` unless it is the top. None if it is no bag.
pub fn root(zip: &Zip) -> Option<String> {
    let roots = zip.names.iter().filter_map(|(name, _)| name.strip_suffix(DECLARATION));
    let is_near_top = |root: &&str| root.find('/') == root.len().checked_sub(1);
    // One that lies deeper, beside other files, is only a part of the data.
    let is_all = |root: &&str| {
        root.ends_with('/')
            && zip.names.iter().all(|(name, _)| name.starts_with(root) || is_incidental(name))
    };
    roots
        .filter(|root| is_near_top(root) || is_all(root))
        .min_by_key(|root| root.len())
        .map(str::to_owned)
}

fn manifests(zip: &mut Zip, root: &str) -> Result<Vec<Manifest>, Finding> {
    let mut manifests = Vec::new();
    for (path, position) in zip.names.clone() {
        let Some(name) = path.strip_prefix(root) else { continue };
        let Some(hasher) = Hasher::for_manifest(name) else { continue };
        let (mut text, mut checksums) = (String::new(), HashMap::new());
        let entry = zip.entry(position).map_err(unreadable)?;
        entry.take(MAX_MANIFEST_BYTES).read_to_string(&mut text).map_err(unreadable)?;
        let lines = text.trim_start_matches('\u{FEFF}').split(['\r', '\n']);
        for (checksum, path) in lines.filter_map(|line| line.trim().split_once([' ', '\t'])) {
            let path = path.trim_start().trim_start_matches('*').replace('\\', "/");
            let path = format!("{root}{}", path.trim_start_matches("./"));
            // Only since version 1.0 is a path's `%` encoded.
            let found = zip.position(&path).or_else(|| zip.position(&path.replace("%25", "%")));
            let found = found.ok_or_else(|| MISSING.with("manifest", name).with("path", &path))?;
            checksums.insert(found, checksum.to_ascii_lowercase());
        }
        manifests.push(Manifest { name: name.to_owned(), hasher, checksums });
    }
    let of_payload = Vec::from_iter(manifests.iter().filter(|own| !own.name.starts_with("tag")));
    let payload = format!("{root}data/");
    for (path, position) in &zip.names {
        let lacking = of_payload.iter().find(|own| !own.checksums.contains_key(position));
        if let Some(manifest) =
            lacking.filter(|_| path.starts_with(&payload) && !is_incidental(path))
        {
            return Err(UNLISTED.with("manifest", &manifest.name).with("path", path));
        }
    }
    if of_payload.is_empty() { Err(NO_MANIFEST.into()) } else { Ok(manifests) }
}

/// Reads every entry, which checks its CRC too, and notes in the zip what it measured.
pub fn verify(zip: &mut Zip) -> Result<(), Finding> {
    let manifests = root(zip).map(|root| manifests(zip, &root)).transpose()?.unwrap_or_default();
    let (mut chunk, mut seen) = (vec![0; 256 << 10], HashSet::new());
    for (path, position) in zip.names.clone() {
        if !seen.insert(path.clone()) {
            return Err(unreadable(format!("the zip has “{path}” twice")));
        }
        let listing = manifests.iter().filter(|own| own.checksums.contains_key(&position));
        let mut hashers = Vec::from_iter(listing.map(|own| (own, own.hasher.clone())));
        let damaged = |error| unreadable(format!("{path}: {error}"));
        let (mut entry, mut sha256, mut size) =
            (zip.entry(position).map_err(damaged)?, Sha256::new(), 0);
        while let read @ 1.. = entry.read(&mut chunk).map_err(damaged)? {
            sha256.update(&chunk[..read]);
            hashers.iter_mut().for_each(|(_, hasher)| hasher.update(&chunk[..read]));
            size += read as u64;
        }
        drop(entry);
        let sha256 = hex::encode(sha256.finalize());
        for (manifest, hasher) in hashers {
            if hasher.finish(&sha256) != manifest.checksums[&position] {
                return Err(DAMAGED.with("manifest", &manifest.name).with("path", &path));
            }
        }
        zip.measured.insert(position, Blob { sha256, size, sniffed_type: String::new() });
    }
    Ok(())
}
