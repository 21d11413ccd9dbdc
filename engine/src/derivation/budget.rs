//! What bounds the work after the verdict: explaining it, unfolding its nodes and printing them.
//!
//! Unfolding searches again, so it runs on an allowance of steps. Whatever the caller asks for gets
//! one allowance, however many nodes that takes. An output also has room, counted in bytes.

use super::Derivation;
use crate::limits::{Limits, Monitor};
use crate::syntax::{LONGEST_TEXT, Style, Text};

/// One allowance is a step for this many bytes of the limit on output. A whole output gets two.
const BYTES_PER_STEP: usize = 8;

/// A user who wants little output still wants a verdict explained.
const LEAST_ALLOWANCE: u64 = 1_000_000;

/// Unfolding a node takes about as long as printing this many bytes.
const BYTES_OF_A_NODE: usize = 128;
const BYTES_OF_A_FRAME: usize = 2 * BYTES_OF_A_NODE;

/// About what the markup or the indentation around one formula takes.
const MARKUP: usize = 64;

/// Eliding tries each part at several widths, so a column of the result costs this many bytes.
const BYTES_PER_ELIDED_COLUMN: usize = 8;

/// A wide formula is tried at more levels too, so each this many columns add a byte to that.
const COLUMNS_PER_LEVEL: usize = 48;

/// It also reads parts that it leaves out, up to this many constructors for each column.
const READ_PER_ELIDED_COLUMN: usize = 32;

#[derive(Default)]
pub(super) struct Meter {
    /// The query's monitor. The solver has it only while an allowance runs.
    monitor: Monitor,
    is_running: bool,
    /// The bytes printed so far, and what else was charged in bytes.
    printed: usize,
    /// The value of [`Derivation::effort`] at which the output under way is out of room.
    end: Option<usize>,
    overflowed: bool,
    /// Whether some node was left folded for want of steps. It stays so.
    pub has_gaps: bool,
}

impl Limits {
    pub(crate) fn allowance(&self) -> u64 {
        ((self.output / BYTES_PER_STEP) as u64).max(LEAST_ALLOWANCE)
    }
}

impl Derivation {
    /// Ends the search. From here on, cancelling stops only what is under way at the time.
    pub(crate) fn end_search(&mut self) {
        self.meter.monitor = std::mem::take(&mut self.solver.limits.monitor);
    }

    /// Runs `work` on the allowance that is running, or else on a new one.
    pub(crate) fn on_allowance<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.on_steps(self.solver.limits.allowance(), work)
    }

    pub(crate) fn on_steps<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.meter.is_running {
            return work(self);
        }
        let budget = self.solver.lend_budget(steps);
        let idle = (!self.meter.monitor.is_cancelled()).then(|| {
            std::mem::replace(&mut self.solver.limits.monitor, self.meter.monitor.clone())
        });
        self.meter.is_running = true;
        let result = work(self);
        self.meter.is_running = false;
        if let Some(idle) = idle {
            self.solver.limits.monitor = idle;
        }
        self.solver.restore_budget(budget);
        result
    }

    /// Runs `show` as one output of about `bytes`, and says whether anything was left out of it.
    /// All that `show` prints and unfolds counts, and it is to stop when [`Derivation::has_room`]
    /// says so.
    pub fn within<T>(&mut self, bytes: usize, show: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let end = self.effort().saturating_add(bytes);
        let outer = (self.meter.end.replace(end), std::mem::take(&mut self.meter.overflowed));
        let shown = self.on_steps(self.solver.limits.allowance().saturating_mul(2), show);
        let is_incomplete = self.meter.overflowed || self.meter.has_gaps;
        (self.meter.end, self.meter.overflowed) = outer;
        (shown, is_incomplete)
    }

    /// Whether the output under way may go on. Ask only when there is more to show, since a
    /// refusal counts as an omission. Outside [`Derivation::within`] there is always room.
    pub fn has_room(&mut self) -> bool {
        let Some(end) = self.meter.end else { return true };
        self.meter.overflowed |= self.effort() >= end || self.solver.charge(0).is_err();
        !self.meter.overflowed
    }

    /// About how many bytes the nodes unfolded so far would take as text. An export counts these
    /// against the limit on output, since it unfolds nodes that it does not write.
    pub fn unfolded_bytes(&self) -> usize {
        self.nodes.len() * BYTES_OF_A_NODE
    }

    fn effort(&self) -> usize {
        self.meter.printed.saturating_add(self.unfolded_bytes())
    }

    pub(crate) fn spend(&mut self, bytes: usize) {
        self.meter.printed = self.meter.printed.saturating_add(bytes);
    }

    /// Pays for putting a term of the graph together. Each frame is new, so nothing known of the
    /// terms before it helps to print it.
    pub(super) fn spend_on_frames(&mut self, frames: usize) {
        self.spend(frames.saturating_mul(BYTES_OF_A_FRAME));
    }

    /// Pays for the text of a formula that has `size` constructors.
    pub(super) fn spend_on(&mut self, text: &Text, size: usize, style: Style) {
        let length = text.string.len();
        let is_elided = || text.string.contains('…') || text.string.contains("...");
        let cost = match style.width {
            // A formula that proves too long is printed up to the longest text first.
            None => length.max(size.min(LONGEST_TEXT)),
            Some(width) if is_elided() => {
                (BYTES_PER_ELIDED_COLUMN + length / COLUMNS_PER_LEVEL).saturating_mul(length)
                    + size.min(width.saturating_mul(READ_PER_ELIDED_COLUMN))
            }
            Some(_) => length,
        };
        self.spend(MARKUP + cost);
    }
}
