//! What bounds a query, and how a running one is watched and cancelled.

use std::fmt;
use std::panic::RefUnwindSafe;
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
    /// About how many bytes one output may take. It also bounds the work of explaining a verdict
    /// and of unfolding its derivation.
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
            terms: 2_000_000,
            output: 64 << 20,
            monitor: Monitor::default(),
        }
    }
}

/// A handle on a running search. Its clones share one state.
#[derive(Clone, Default)]
pub struct Monitor(Arc<Progress>);

type Observer = dyn Fn(&Monitor) + Send + Sync + RefUnwindSafe;

#[derive(Default)]
struct Progress {
    is_cancelled: AtomicBool,
    steps: AtomicU64,
    observer: Option<Box<Observer>>,
}

impl Monitor {
    /// A monitor that calls `observer` every few hundred steps, on the search's own thread. The
    /// search waits for it, so that several searches can take turns with the memory.
    pub fn observed(observer: impl Fn(&Self) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Arc::new(Progress { observer: Some(Box::new(observer)), ..Progress::default() }))
    }

    /// Asks the search to stop. Its verdict is then `limit`. An explanation or an export that is
    /// under way stops too, and says that it is incomplete.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Monitor::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.0.steps.load(Ordering::Relaxed)
    }

    fn report(&self, steps: u64) {
        self.0.steps.store(steps, Ordering::Relaxed);
        if let Some(observer) = &self.0.observer {
            observer(self);
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Monitor").field(&self.is_cancelled()).field(&self.steps()).finish()
    }
}

impl Limits {
    /// Whether work that has taken `spent` steps may go on.
    pub(crate) fn admit(&self, spent: u64) -> Result<(), Stop> {
        if spent > self.steps {
            return Err(Stop::Steps(self.steps));
        }
        self.monitor.report(spent);
        if self.monitor.is_cancelled() { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

/// The most tokens that one statement may have. Each takes some hundred bytes once it is parsed.
pub(crate) const MOST_TOKENS: usize = 2_000_000;

/// An entry in a table takes memory, so it costs this many steps.
pub(crate) const STEPS_PER_ENTRY: u64 = 4;

/// Why a query was stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Nesting(usize),
    Steps(u64),
    /// A variant has spent its part of the steps.
    Share(u64),
    Tokens,
    /// The parser has tried too many readings.
    Ambiguity,
    Depth(usize),
    Terms(usize),
    /// A term that is being reduced has become this deep.
    Growth(usize),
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
            Self::Share(n) => write!(
                f,
                "Undecided within this variant's share of {n} steps; ask it alone to give it all."
            ),
            Self::Tokens => {
                write!(f, "Reading this statement passes the limit of {MOST_TOKENS} tokens.")
            }
            Self::Ambiguity => {
                f.write_str("There are too many ways to try to read this; parentheses would help.")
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
            Self::Growth(n) => write!(
                f,
                "The term kept growing, and the reduction stopped at its depth limit of {n}; --max-nesting raises it."
            ),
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
