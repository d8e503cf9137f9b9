//! Support for the unit tests: a reader in memory, damaged bytes, and a meter for memory.

mod allocations;
mod hostile_cards;
mod reader;

use std::io::Write;
use std::path::{Path, PathBuf};

pub use allocations::peak_memory;
use fastrand::Rng;
pub use reader::MemoryReader;

/// A path in the reference data beside the workspace. Without the data the
/// test says that it is skipped, or fails under `CI=true`.
pub fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared")
        .join(name);
    if path.exists() {
        return Some(path);
    }
    let in_ci = std::env::var("CI").is_ok_and(|ci| ci == "true");
    assert!(!in_ci, "{} is missing", path.display());
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    // Unlike eprintln!, this gets past libtest's capture.
    writeln!(
        std::io::stderr(),
        "SKIPPED {test}: {} is missing",
        path.display()
    )
    .unwrap();
    None
}

/// Damages `bytes` in one to four of the ways that trouble a TLV parser.
pub fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..rng.usize(1..=4) {
        let at = rng.usize(..=bytes.len());
        let end = (at + rng.usize(..8)).min(bytes.len());
        let (removed, inserted): (_, Vec<u8>) = match rng.u8(..8) {
            0 => (at..bytes.len(), vec![]),
            1 => (at..end, vec![]),
            2 => (at..end, vec![0x84, 0xFF, 0xFF, 0xFF, 0xFF]),
            3 => (at..at, [0x30, 0x82, 0x7F, 0x00].repeat(rng.usize(..2000))),
            4 => (at..at, bytes[rng.usize(..=at)..at].repeat(rng.usize(..4))),
            5 => (
                at..end,
                vec![rng.choice([0x00, 0x7F, 0x80, 0xFF]).unwrap(); end - at],
            ),
            _ => (at..end, (at..end).map(|_| rng.u8(..)).collect()),
        };
        bytes.splice(removed, inserted);
    }
}
