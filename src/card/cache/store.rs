//! The cache's files: a first line with the format's version, then pairs of
//! OCTET STRINGs (name and content), then the SHA-256 of all that.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::iso7816::tlv::{self, OCTET_STRING, Objects};
use crate::log::log;
use crate::platform;

const FIRST_LINE: &[u8] = b"healthcard cache 1\n";
const MAX_FILE_SIZE: usize = 128 << 10;
/// Bounds how long a changed CIA goes unnoticed if no cached certificate changes with it.
const MAX_AGE: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const MAX_FILES: usize = 64;

type Entries = BTreeMap<Vec<u8>, Vec<u8>>;

pub(super) fn load(path: &Path) -> Entries {
    let parsed = read(path).and_then(|bytes| {
        parse(&bytes).ok_or(io::Error::other("it is damaged, or of another version"))
    });
    parsed.unwrap_or_else(|error| {
        if error.kind() != io::ErrorKind::NotFound {
            log!("ignoring the cache {}: {error}", path.display());
        }
        Entries::new()
    })
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::symlink_metadata(path)?;
    if !metadata.is_file() || !platform::is_ours_alone(&metadata) {
        return Err(io::Error::other(
            "it is not a file that only this user can write",
        ));
    }
    if metadata
        .modified()?
        .elapsed()
        .is_ok_and(|age| age > MAX_AGE)
    {
        return Err(io::Error::other("it is more than 30 days old"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?
        .take(MAX_FILE_SIZE as u64)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn parse(bytes: &[u8]) -> Option<Entries> {
    let (content, checksum) = bytes.split_last_chunk::<32>()?;
    let mut objects = Objects(content.strip_prefix(FIRST_LINE)?);
    let mut next = || objects.take_if(OCTET_STRING).map(<[u8]>::to_vec);
    (Sha256::digest(content)[..] == checksum[..])
        .then(|| std::iter::from_fn(|| next().zip(next())).collect())
}

/// Other processes see the old file or the new one, never a part.
pub(super) fn save(path: &Path, entries: &Entries) -> io::Result<()> {
    static DRAFTS: AtomicU32 = AtomicU32::new(0);
    let mut bytes = FIRST_LINE.to_vec();
    for part in entries.iter().flat_map(|(name, content)| [name, content]) {
        bytes.extend(tlv::encode(OCTET_STRING, part));
    }
    bytes.extend(Sha256::digest(&bytes));
    let folder = path.parent().filter(|_| bytes.len() <= MAX_FILE_SIZE);
    let folder = folder.ok_or(io::Error::other("the card has too much data"))?;

    platform::private_folder().create(folder)?;
    let draft = path.with_extension(format!(
        "{}-{}",
        std::process::id(),
        DRAFTS.fetch_add(1, Ordering::Relaxed)
    ));
    let written = platform::private_file()
        .create_new(true)
        .open(&draft)
        .and_then(|mut file| file.write_all(&bytes));
    if let Err(error) = written.and_then(|()| fs::rename(&draft, path)) {
        let _ = fs::remove_file(&draft);
        return Err(error);
    }
    prune(folder, path)
}

/// Removes the oldest of our files, abandoned drafts among them.
fn prune(folder: &Path, newest: &Path) -> io::Result<()> {
    let is_ours = |path: &Path| {
        let stem = path
            .file_stem()
            .and_then(|stem| stem.to_str())
            .unwrap_or_default();
        stem.len() == 20 && stem.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    let mut others: Vec<_> = fs::read_dir(folder)?
        .flatten()
        .filter(|entry| is_ours(&entry.path()) && entry.path() != newest)
        .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
        .collect();
    others.sort();
    others
        .iter()
        .rev()
        .skip(MAX_FILES - 1)
        .try_for_each(|(_, path)| fs::remove_file(path))
}
