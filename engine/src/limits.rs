//! What bounds a query, and how a running one is watched and cancelled.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// The bounds on one query. They count work, never time, so a verdict is the same on every machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How deeply a type or term may nest.
    pub nesting: usize,
    /// How many steps the search may take.
    pub steps: u64,
    /// How deep the search may go, beyond an allowance for the size of its goal.
    pub depth: usize,
    /// How many terms a reduction graph may hold.
    pub terms: usize,
    /// How many bytes of formulas an exported derivation may hold.
    pub output: usize,
    /// Lets another thread watch and cancel the search.
    pub monitor: Monitor,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            nesting: 20_000,
            steps: 80_000_000,
            depth: 2_000,
            terms: 1_000_000,
            output: 64 << 20,
            monitor: Monitor::default(),
        }
    }
}

/// A handle on a running search. Its clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<(AtomicBool, AtomicU64)>);

impl Monitor {
    /// Asks the search to stop. Its verdict is then `limit`.
    pub fn cancel(&self) {
        self.0.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Monitor::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.0.load(Ordering::Relaxed)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.0.1.load(Ordering::Relaxed)
    }

    pub(crate) fn report(&self, steps: u64) {
        self.0.1.store(steps, Ordering::Relaxed);
    }
}

/// Why a query was stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Nesting(usize),
    Steps(u64),
    Depth(usize),
    Terms(usize),
    IntOverflow,
    FloatOverflow,
    NegatedCycle,
    Cancelled,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nesting(n) => {
                write!(f, "This nests deeper than the limit of {n}; --max-nesting raises it.")
            }
            Self::Steps(n) => {
                write!(f, "The search stopped at its limit of {n} steps; --max-steps raises it.")
            }
            Self::Depth(n) => write!(
                f,
                "The goals kept growing, and the search stopped at its depth limit of {n}; --max-depth raises it."
            ),
            Self::Terms(n) => {
                write!(
                    f,
                    "The reduction graph stopped at its limit of {n} terms; --max-terms raises it."
                )
            }
            Self::IntOverflow => f.write_str("An Int overflows its limit of 64 bits."),
            Self::FloatOverflow => f.write_str("A Float overflows its limit of 64 bits."),
            Self::NegatedCycle => {
                f.write_str("A goal depends on its own negation, so the rules do not decide it.")
            }
            Self::Cancelled => f.write_str("The search was cancelled."),
        }
    }
}

/// Runs one level of a recursion whose depth the user controls, on a larger stack if need be.
#[inline]
pub(crate) fn deep<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 32 << 20, recurse)
}
