//! Standard output, for a reader who may stop early.

use std::io::{self, ErrorKind, Write};

/// Once the reader has gone, as `head` does, the rest is dropped and the command goes on, because
/// its exit status speaks for all of its input.
#[derive(Default)]
pub struct Output {
    is_closed: bool,
}

impl Output {
    fn attempt(&mut self, write: impl FnOnce(io::Stdout) -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        }
        let result = write(io::stdout());
        self.is_closed = result.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        if self.is_closed { Ok(()) } else { result }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|mut out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|mut out| out.flush())
    }
}
