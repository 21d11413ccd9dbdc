//! Jobs share the memory by taking turns. A search that stays small never waits, and only one at a
//! time may grow large. With the outcome on the screen, that makes two large ones at most.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use derivo_engine::Monitor;

/// A search needs the turn after this many steps, which take some tens of megabytes.
const SMALL_SEARCH: u64 = 2_000_000;

/// How often a job that waits looks at the turn, and at whether it was cancelled.
const GLANCE: Duration = Duration::from_millis(5);

#[derive(Default)]
pub struct Turns {
    is_taken: AtomicBool,
    /// How many jobs are waiting that the user waits for too.
    urgent: AtomicUsize,
}

/// One job's right to ask for the turn. Dropping it gives the turn back.
pub struct Ticket {
    turns: Arc<Turns>,
    has_turn: AtomicBool,
}

impl Ticket {
    pub fn new(turns: &Arc<Turns>) -> Arc<Self> {
        Arc::new(Self { turns: turns.clone(), has_turn: AtomicBool::new(false) })
    }

    /// A monitor whose search waits for the turn once it is large.
    pub fn urgent_monitor(self: &Arc<Self>) -> Monitor {
        // An outcome keeps its monitor, and must not keep the turn.
        let ticket = Arc::downgrade(self);
        Monitor::observed(move |monitor| {
            if let Some(ticket) = ticket.upgrade().filter(|ticket| ticket.must_wait(monitor)) {
                ticket.turns.urgent.fetch_add(1, SeqCst);
                while !monitor.is_cancelled() && !ticket.take_turn() {
                    std::thread::sleep(GLANCE);
                }
                ticket.turns.urgent.fetch_sub(1, SeqCst);
            }
        })
    }

    /// A monitor whose search lets urgent ones go first. It is cancelled if one needs its turn,
    /// and also when `job` is.
    pub fn yielding_monitor(self: &Arc<Self>, job: &Monitor) -> Monitor {
        let (ticket, job) = (Arc::downgrade(self), job.clone());
        Monitor::observed(move |monitor| {
            let Some(ticket) = ticket.upgrade() else { return };
            let is_wanted = || ticket.turns.urgent.load(SeqCst) > 0;
            while ticket.must_wait(monitor) && !job.is_cancelled() {
                if is_wanted() || !ticket.take_turn() {
                    std::thread::sleep(GLANCE);
                }
            }
            if job.is_cancelled() || (ticket.has_turn.load(SeqCst) && is_wanted()) {
                monitor.cancel();
            }
        })
    }

    fn must_wait(&self, monitor: &Monitor) -> bool {
        monitor.steps() > SMALL_SEARCH && !self.has_turn.load(SeqCst)
    }

    /// Says whether the turn was free.
    pub fn take_turn(&self) -> bool {
        let is_ours = !self.turns.is_taken.swap(true, SeqCst);
        self.has_turn.store(is_ours, SeqCst);
        is_ours
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if *self.has_turn.get_mut() {
            self.turns.is_taken.store(false, SeqCst);
        }
    }
}

#[cfg(test)]
mod tests {
    use derivo_engine::{Library, Limits, Verdict, Workbook};

    use super::*;

    const ENDLESS: &str = "eval (fix f. \\n. f (n + 1) : Int -> Int) 0";

    fn ask(query: &str, monitor: &Monitor) -> Option<Verdict> {
        let mut limits = Limits::default();
        limits.steps = 2 * SMALL_SEARCH;
        limits.monitor = monitor.clone();
        let statement = Workbook::parse(query).statements().next()?;
        Some(statement.ask(&Library::new(), "union-merge", &limits).verdict())
    }

    fn until_one_waits(turns: &Turns) {
        while turns.urgent.load(SeqCst) == 0 {
            std::thread::sleep(GLANCE);
        }
    }

    #[test]
    fn only_one_search_at_a_time_grows_large() {
        let turns = Arc::default();
        let [first, second] = [Ticket::new(&turns), Ticket::new(&turns)];
        assert_eq!(ask(ENDLESS, &first.urgent_monitor()), Some(Verdict::Limit));
        let monitor = second.urgent_monitor();
        assert_eq!(ask("eval 1 + 1", &monitor), Some(Verdict::Holds));
        std::thread::scope(|scope| {
            scope.spawn(|| ask(ENDLESS, &monitor));
            until_one_waits(&turns);
            assert!(monitor.steps() < SMALL_SEARCH + SMALL_SEARCH / 10);
            drop(first);
        });
        assert!(monitor.steps() > SMALL_SEARCH + SMALL_SEARCH / 2);
    }

    #[test]
    fn a_search_in_the_background_gives_way_and_one_that_waits_can_be_cancelled() {
        let turns = Arc::default();
        let [background, urgent] = [Ticket::new(&turns), Ticket::new(&turns)];
        let yielding = background.yielding_monitor(&Monitor::default());
        ask(ENDLESS, &yielding);
        assert!(!yielding.is_cancelled());
        let monitor = urgent.urgent_monitor();
        std::thread::scope(|scope| {
            scope.spawn(|| ask(ENDLESS, &monitor));
            until_one_waits(&turns);
            ask(ENDLESS, &yielding);
            monitor.cancel();
        });
        assert!(yielding.is_cancelled());
        assert!(!urgent.has_turn.load(SeqCst));
    }
}
