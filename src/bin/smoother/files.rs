//! Reading within the size limit, and writing whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use smoother_entropy::format::MAX_FILE_BYTES;
use smoother_entropy::{Error, Result};
use tempfile::NamedTempFile;

/// Reads `path` and hands its name and bytes to one of the library's readers.
pub fn read<T>(path: &Path, reader: impl FnOnce(&str, &[u8]) -> Result<T>) -> Result<T> {
    let load = || {
        let (file, limit, mut bytes) = (File::open(path)?, MAX_FILE_BYTES as u64, Vec::new());
        // A pipe has no length, so the reading is limited too.
        if file.metadata()?.len() > limit || file.take(limit + 1).read_to_end(&mut bytes)? > MAX_FILE_BYTES {
            return Err(io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20)));
        }
        Ok(bytes)
    };
    reader(&path.display().to_string(), &load().map_err(|fault| failure("read", path, &fault))?)
}

/// Fails now if `path` could not be written later, so that no solve is wasted.
pub fn check_writable(path: &Path) -> Result<()> {
    let checked = if path.is_dir() {
        Err(io::ErrorKind::IsADirectory.into())
    } else if is_stream(path) {
        Ok(())
    } else {
        beside(path).map(drop)
    };
    checked.map_err(|fault| failure("write", path, &fault))
}

/// Replaces `path` in one move, so that a failure leaves what was there.
pub fn write(path: &Path, text: &str) -> Result<()> {
    let replace = || {
        if is_stream(path) {
            return fs::write(path, text);
        }
        // A link keeps pointing at the file, and the file keeps its permissions.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut file = beside(&target)?;
        if let Ok(old) = target.metadata() {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|failed| failed.error)
    };
    replace().map_err(|fault| failure("write", path, &fault))
}

/// Such as `/dev/stdout`, which must be written to and not replaced.
fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made as any other file would be, and not private as temporary files are.
    tempfile::Builder::new().make_in(folder, |path| File::create_new(path))
}

fn failure(verb: &str, path: &Path, fault: &io::Error) -> Error {
    Error::Argument(format!("cannot {verb} {}: {fault}", path.display()))
}
