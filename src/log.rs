//! The log that `HEALTHCARD_LOG` turns on: a file's path, or `stderr`.
//!
//! Each line opens the file anew, so there is no lock for a fork to inherit
//! and no descriptor for an unload to leave behind.

use std::fmt::Arguments;
use std::io::Write;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::platform;

/// Logs one line. The arguments are evaluated only if there is a log.
macro_rules! log {
    ($($argument:tt)*) => {
        if let Some(target) = $crate::platform::variable("HEALTHCARD_LOG") {
            $crate::log::write(&target, format_args!($($argument)*));
        }
    };
}
pub(crate) use log;

/// For what the user has to hear even without a log.
pub(crate) fn warn(message: Arguments<'_>) {
    write(
        &platform::variable("HEALTHCARD_LOG").unwrap_or("stderr".into()),
        message,
    );
}

pub(crate) fn write(target: &std::ffi::OsStr, message: Arguments<'_>) {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default();
    let line = format!(
        "{}.{:03} healthcard[{}] {message}\n",
        now.as_secs(),
        now.subsec_millis(),
        std::process::id()
    );
    // A log that cannot be written must not fail a signature.
    let _ = if target == "stderr" {
        std::io::stderr().write_all(line.as_bytes())
    } else {
        platform::private_file()
            .create(true)
            .append(true)
            .open(target)
            .and_then(|mut file| file.write_all(line.as_bytes()))
    };
}
