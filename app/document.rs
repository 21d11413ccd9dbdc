//! Reading a user's file in whatever encoding it has, and writing it back in the same one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A text with `\n` for its line ends, and how it was stored.
#[derive(Clone, Debug)]
pub struct Document {
    pub text: String,
    encoding: &'static Encoding,
    line_end: &'static str,
}

/// Reads at most `limit` bytes, so that an endless source is refused too.
pub fn read_bytes(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        bail!("it is larger than the limit of {limit} bytes; --max-file-size raises it");
    }
    Ok(bytes)
}

pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    File::open(path)
        .map_err(Into::into)
        .and_then(|file| read_bytes(file, limit))
        .with_context(|| format!("cannot read {}", path.display()))
}

impl Document {
    pub fn read(path: &Path, limit: u64) -> Result<Self> {
        Ok(Self::decode(&read_file(path, limit)?))
    }

    pub fn decode(bytes: &[u8]) -> Self {
        let (encoding, mark_length) =
            Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let text = encoding.decode_without_bom_handling(&bytes[mark_length..]).0;
        let line_end = match text.find(['\r', '\n']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        };
        let text = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text.into_owned()
        };
        Self { text, encoding, line_end }
    }

    /// `text` as it would be stored at the end of this document, or `None` if the encoding cannot hold it.
    pub fn encode_addition(&self, text: &str) -> Option<Vec<u8>> {
        let text = text.replace('\n', self.line_end);
        // encoding_rs reads UTF-16, but writes UTF-8 when asked for it.
        if self.encoding == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, had_unmappable) = self.encoding.encode(&text);
            (!had_unmappable).then(|| bytes.into_owned())
        }
    }

    pub fn encoding_name(&self) -> &'static str {
        self.encoding.name()
    }
}

/// Text in UTF-16 is mostly ASCII here, so one byte of most pairs is zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(1024)];
    let is_mostly_zero = |offset: usize| {
        start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() * 4 > start.len()
    };
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
