//! The verdicts, which a workbook expects and an outcome gives.

use std::fmt;

/// How a query came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It has a derivation.
    Holds,
    /// It has none.
    Fails,
    /// The calculus lacks one of its constructs, or the judgment.
    Unsupported,
    /// The search was stopped.
    Limit,
    /// The query, or its calculus, has a mistake.
    Error,
}

impl Verdict {
    /// The verdicts that a workbook can expect.
    pub(crate) const ALL: [Self; 4] = [Self::Holds, Self::Fails, Self::Unsupported, Self::Limit];

    /// The word for it in workbooks and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unsupported => "unsupported",
            Self::Limit => "limit",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
