//! Output files, which replace nothing unasked and are never left half-written.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Exit, Result};
use crate::text;

/// A place for a result. Nothing is on disk before [`Output::write`].
pub struct Output {
    path: PathBuf,
    replace: bool,
    private: bool,
}

impl Output {
    /// Checks that `path` can be written, so call it before asking for a PIN.
    /// `-` is standard output.
    pub fn new(path: &Path, force: bool) -> Result<Self> {
        let mut output = Self {
            path: path.to_owned(),
            replace: force,
            private: false,
        };
        if output.is_standard_output() {
            return Ok(output);
        }
        if path.symlink_metadata().is_ok() {
            if !path.is_file() {
                let cause = format!("{} is not an ordinary file.", path.display());
                let remedy = "Name a file with `--output`, or `-` for standard output.";
                return Err(Error::new(Exit::File, cause, remedy));
            }
            if !force {
                return Err(output.in_the_way());
            }
            // A link stays a link.
            output.path = fs::canonicalize(path).map_err(|error| Error::writing(path, &error))?;
        }
        output
            .draft()
            .map_err(|error| Error::writing(path, &error))?;
        Ok(output)
    }

    /// Makes the file readable by its owner alone.
    pub fn private(self) -> Self {
        Self {
            private: true,
            ..self
        }
    }

    pub fn is_standard_output(&self) -> bool {
        self.path == Path::new("-")
    }

    /// The file gets its name only once all of `content` is on disk.
    pub fn write(&self, content: &[u8]) -> Result<()> {
        if self.is_standard_output() {
            return text::print(content);
        }
        self.publish(content).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => self.in_the_way(),
            _ => Error::writing(&self.path, &error),
        })
    }

    fn publish(&self, content: &[u8]) -> io::Result<()> {
        let mut draft = self.draft()?;
        draft.as_file_mut().write_all(content)?;
        if let (false, Ok(old)) = (self.private, self.path.metadata()) {
            // Some file systems have no permissions to keep.
            let _ = draft.as_file().set_permissions(old.permissions());
        }
        draft.as_file().sync_all()?;
        match self.replace {
            true => draft.persist(&self.path)?,
            false => draft.persist_noclobber(&self.path)?,
        };
        Ok(())
    }

    /// In the same folder, since only there renaming is atomic.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        let mut options = fs::OpenOptions::new();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if self.private { 0o600 } else { 0o666 },
        );
        tempfile::Builder::new()
            .prefix(".healthcard-")
            .make_in(folder, |path| options.open(path))
    }

    fn in_the_way(&self) -> Error {
        Error::new(
            Exit::File,
            format!("{} exists already.", self.path.display()),
            "Choose another name with `--output`, or add `--force` to replace it.",
        )
    }
}

/// `letter.pdf` and `.p7s` give `letter.pdf.p7s`.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
