//! The characters that pictures are drawn with, in Unicode and in ASCII.

use derivo_engine::{Charset, Status, Verdict};

pub struct Glyphs {
    pub charset: Charset,
    pub holds: &'static str,
    pub fails: &'static str,
    pub stopped: &'static str,
    pub unsupported: &'static str,
    pub bar: &'static str,
    pub broken_bar: &'static str,
    pub branch: &'static str,
    pub last_branch: &'static str,
    pub trunk: &'static str,
    pub more: &'static str,
}

const UNICODE: Glyphs = Glyphs {
    charset: Charset::Unicode,
    holds: "✓",
    fails: "✗",
    stopped: "∞",
    unsupported: "∅",
    bar: "─",
    broken_bar: "╌",
    branch: "├ ",
    last_branch: "╰ ",
    trunk: "│ ",
    more: "⋮",
};

const ASCII: Glyphs = Glyphs {
    charset: Charset::Ascii,
    holds: "+",
    fails: "x",
    stopped: "?",
    unsupported: "-",
    bar: "-",
    broken_bar: "~",
    branch: "|-",
    last_branch: "`-",
    trunk: "| ",
    more: ":",
};

impl Glyphs {
    pub fn new(ascii: bool) -> &'static Self {
        if ascii { &ASCII } else { &UNICODE }
    }

    pub fn either<T>(&self, unicode: T, ascii: T) -> T {
        if self.charset == Charset::Unicode { unicode } else { ascii }
    }

    pub fn status(&self, status: Status) -> &'static str {
        match status {
            Status::Holds => self.holds,
            Status::Fails => self.fails,
            Status::Stopped => self.stopped,
        }
    }

    pub fn verdict(&self, verdict: Verdict) -> &'static str {
        match verdict {
            Verdict::Holds => self.holds,
            Verdict::Fails => self.fails,
            Verdict::Limit => self.stopped,
            Verdict::Unsupported => self.unsupported,
            Verdict::Error => "!",
        }
    }
}
