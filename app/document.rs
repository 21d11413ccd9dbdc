//! Reading a user's file in whatever encoding it has, and writing it back in the same one.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::paths::{expand_home, real};

/// A text with `\n` for its line ends, and how it was stored.
#[derive(Clone, Debug)]
pub struct Document {
    pub text: String,
    encoding: &'static Encoding,
    line_end: &'static str,
}

/// Reads at most `limit` bytes, so that an endless source is refused too.
fn read_bytes(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        bail!("it is larger than the limit of {limit} bytes; --max-file-size raises it");
    }
    Ok(bytes)
}

fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    File::open(expand_home(path))
        .map_err(Into::into)
        .and_then(|file| read_bytes(file, limit))
        .with_context(|| format!("cannot read {}", path.display()))
}

impl Document {
    pub fn read(path: &Path, limit: u64) -> Result<Self> {
        Self::decode(&read_file(path, limit)?, &path.to_string_lossy())
    }

    pub fn read_stdin(limit: u64) -> Result<Self> {
        let bytes = read_bytes(std::io::stdin(), limit).context("cannot read standard input")?;
        Self::decode(&bytes, "<stdin>")
    }

    /// `name` is what an error calls the file.
    fn decode(bytes: &[u8], name: &str) -> Result<Self> {
        let (encoding, mark_length) =
            Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let bytes = &bytes[mark_length..];
        let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
            bail!("{name}:{}", first_stray(bytes, encoding));
        };
        let line_end = match text.find(['\r', '\n']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        };
        Ok(Self { text: with_newlines(&text), encoding, line_end })
    }

    /// `text` as it would be stored at the end of this document, or `None` if the encoding cannot hold it.
    fn encode_addition(&self, text: &str) -> Option<Vec<u8>> {
        self.encode(&text.replace('\n', self.line_end))
    }

    fn encode(&self, text: &str) -> Option<Vec<u8>> {
        // encoding_rs reads UTF-16, but writes UTF-8 when asked for it.
        if self.encoding == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, had_unmappable) = self.encoding.encode(text);
            (!had_unmappable).then(|| bytes.into_owned())
        }
    }

    /// Adds to the end of a file what `addition` makes of its text, and gives the whole new text.
    /// The file is written in place and none of its bytes is rewritten, so it keeps its owner and
    /// its links, and a crash cannot cost what it held.
    pub fn append(
        path: &Path,
        limit: u64,
        addition: impl FnOnce(&str) -> String,
    ) -> Result<String> {
        ensure!(!path.metadata()?.permissions().readonly(), "{} is read-only", path.display());
        let mut file = File::options().read(true).append(true).open(path)?;
        let bytes = read_bytes(&file, limit)?;
        let document = Self::decode(&bytes, &path.to_string_lossy())?;
        let addition = addition(&document.text);
        let encoded = document.encode_addition(&addition).with_context(|| {
            format!("the file is in {}, which cannot hold what you typed", document.encoding.name())
        })?;
        let length = bytes.len() as u64;
        ensure!(file.metadata()?.len() == length, "the file changed just now; save again");
        if let Err(error) = file.write_all(&encoded).and_then(|()| file.sync_all()) {
            // A full disk must not leave half a statement.
            let _ = file.set_len(length);
            return Err(error.into());
        }
        Ok(document.text + &addition)
    }

    /// Takes a file through the `versions` of its text, and gives the last. Only the bytes where
    /// one differs from the next are changed. It is written in place, so it keeps its owner and its
    /// links, and meanwhile a copy stands beside it.
    pub fn rewrite(
        path: &Path,
        limit: u64,
        versions: impl FnOnce(&str) -> Vec<String>,
    ) -> Result<String> {
        ensure!(!path.metadata()?.permissions().readonly(), "{} is read-only", path.display());
        let mut file = File::options().read(true).write(true).open(path)?;
        let old = read_bytes(&file, limit)?;
        let mut document = Self::decode(&old, &path.to_string_lossy())?;
        let mut bytes = old.clone();
        for version in versions(&document.text) {
            bytes = document.with_text(&bytes, &version).with_context(|| {
                format!(
                    "the file is in {}, which cannot hold what you typed",
                    document.encoding.name()
                )
            })?;
            document.text = version;
        }
        let folder = real(path).parent().map(Path::to_path_buf).unwrap_or_default();
        let mut copy = tempfile::Builder::new()
            .prefix("before-saving-")
            .suffix(".derivo")
            .tempfile_in(folder)?;
        copy.write_all(&old).and_then(|()| copy.as_file().sync_all())?;
        ensure!(
            file.metadata()?.len() == old.len() as u64,
            "the file changed just now; save again"
        );
        let mut write = |bytes: &[u8]| {
            file.rewind()?;
            file.write_all(bytes)?;
            file.set_len(bytes.len() as u64).and_then(|()| file.sync_all())
        };
        if let Err(error) = write(&bytes) {
            if write(&old).is_err() {
                bail!("{error}; what the file held is in {}", copy.keep()?.1.display());
            }
            return Err(error.into());
        }
        Ok(document.text)
    }

    /// `bytes`, which hold this document, changed as little as makes them hold `text`.
    fn with_text(&self, bytes: &[u8], text: &str) -> Option<Vec<u8>> {
        let (old, new): (Vec<char>, Vec<char>) =
            (self.text.chars().collect(), text.chars().collect());
        let same_start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
        let ends = old[same_start..].iter().rev().zip(new[same_start..].iter().rev());
        let same_end = ends.take_while(|(a, b)| a == b).count();
        let mark = Encoding::for_bom(bytes).map_or(0, |(_, length)| length);
        let stored = self.encoding.decode_without_bom_handling(&bytes[mark..]).0;
        // The bytes of the first `count` characters. A line end may be two characters as it is stored.
        let offset = |count: usize| {
            let starts = stored.char_indices().map(|(at, _)| at);
            let mut starts = starts
                .filter(|at| !(stored[..*at].ends_with('\r') && stored[*at..].starts_with('\n')));
            Some(mark + self.encode(&stored[..starts.nth(count).unwrap_or(stored.len())])?.len())
        };
        let middle =
            self.encode_addition(&String::from_iter(&new[same_start..new.len() - same_end]))?;
        Some(
            [&bytes[..offset(same_start)?], &middle, &bytes[offset(old.len() - same_end)?..]]
                .concat(),
        )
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
        _ if is_plainly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// `text` with `\n` for each of its line ends.
pub fn with_newlines(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

/// Whether the text is UTF-8, but for some stray bytes. Windows-1252 can spell a UTF-8 character by
/// chance, as `ß“` does, but then a rare one, and among more bytes that spell none.
fn is_plainly_utf8(bytes: &[u8]) -> bool {
    if std::str::from_utf8(bytes).is_ok() {
        return true;
    }
    // Accented Latin; Greek and Cyrillic; punctuation and mathematics; emoji.
    let is_common = |c: char| {
        matches!(c, '\u{a0}'..='\u{17f}' | '\u{370}'..='\u{4ff}' | '\u{2000}'..='\u{2bff}')
            || c >= '\u{10000}'
    };
    let (mut well_formed, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        if chunk.valid().contains(is_common) {
            return true;
        }
        well_formed += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    well_formed > 2 * stray
}

/// The line and column of the first byte that `encoding` cannot read, and what is wrong there.
fn first_stray(bytes: &[u8], encoding: &'static Encoding) -> String {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut before = String::with_capacity(room.unwrap_or_default());
    let at = match decoder.decode_to_string_without_replacement(bytes, &mut before, true) {
        (DecoderResult::Malformed(length, after), read) => read - usize::from(length + after),
        (_, read) => read,
    };
    let before = with_newlines(&before);
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
    format!(
        "{line}:{column}: the byte 0x{:02X} is not {}, as the rest of the text is; retype or remove it",
        bytes.get(at).copied().unwrap_or_default(),
        encoding.name()
    )
}
