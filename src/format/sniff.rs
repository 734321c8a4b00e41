//! Tells what a file is from how it starts, so that one of another kind is called by its name.

use std::borrow::Cow;

use super::gzip;
use crate::model::limits::Limit;

const ARCHIVES: [(&[u8], &str); 4] =
    [(b"PK\x03\x04", "zip"), (b"BZh", "bzip2"), (b"\xFD7zXZ", "xz"), (b"\x28\xB5\x2F\xFD", "zstd")];

/// The contents of a file that may be gzipped. Unpacking stops at the limit.
pub fn unpack(bytes: &[u8], limit: Limit) -> Result<Cow<'_, [u8]>, String> {
    if let Some((_, kind)) = ARCHIVES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(format!("this is a {kind} archive; unpack it first, as only gzip is read directly"));
    }
    if !bytes.starts_with(gzip::MAGIC) {
        return limit.refusal(bytes.len()).map_or(Ok(bytes.into()), Err);
    }
    match gzip::unpack(bytes, limit.most) {
        Err(fault) => Err(format!("this gzip file is damaged or cut short: {fault}")),
        Ok(unpacked) if unpacked.len() > limit.most => {
            Err(format!("it unpacks to too many bytes: the limit is {}", limit.most))
        }
        Ok(unpacked) if unpacked.get(257..262) == Some(b"ustar") => {
            Err("this is a tar archive; unpack it first".to_owned())
        }
        Ok(unpacked) => Ok(unpacked.into()),
    }
}

/// Whether a model is JSON or `.pomdp`, or else what it is instead.
pub fn is_json(text: &str) -> Result<bool, &'static str> {
    let mut lines = text.split(['\n', '\r']).map(str::trim_start).filter(|line| !line.is_empty()).peekable();
    lines.peek().ok_or("the file is empty")?;
    let first = lines.find(|line| !line.starts_with('#')).unwrap_or_default();
    if first.starts_with('<') {
        let head = text.chars().take(1 << 16).collect::<String>().to_ascii_lowercase();
        return Err(match () {
            () if head.contains("<html") => "this is a web page, not a model; download the raw file",
            () if head.contains("<pomdpx") => "this is POMDPX, which is not read; convert it to a .pomdp file",
            () => "this is XML, such as POMDPX, which is not read; a model is a .pomdp file or JSON",
        });
    }
    // No `.pomdp` file starts with a slash or a backtick, but JSON under a comment or in a Markdown fence does.
    Ok(first.starts_with(['{', '[', '/', '`']))
}
