//! Divides a run's time among the commands, and each command's share among its tests, so that one command's hangs never
//! shorten another command's limits. All times are those of [`busy_time`], which other programs on the machine do not change.
//!
//! Nothing starts once its share is used up, so the tests overrun their deadline by at most one timeout. The search for
//! evidence starts only what can end in time. By default a run thus takes under a minute, or two with the tests of memory.

use std::io;
use std::time::Duration;

use crate::sys::child::busy_time;

/// Times are counted in units of the timeout, but a shorter timeout than the default does not shorten the run.
const SHORTEST_UNIT: Duration = Duration::from_secs(5);
/// With the default timeout: 45 seconds for the tests, and 50 more for those under valgrind. The search for evidence may
/// go on until 10 seconds after that.
const UNITS_FOR_TESTS: u32 = 9;
pub(super) const UNITS_FOR_MEMORY: u32 = 10;
pub(super) const UNITS_FOR_EVIDENCE: u32 = 2;

/// No run is stopped before a quarter of a second, a twentieth of the timeout, or three times the command's slowest run.
const SHORTEST_LIMIT: Duration = Duration::from_millis(250);
const LEAST_SHARE_OF_TIMEOUT: u32 = 20;
const MARGIN_OVER_SLOWEST: u32 = 3;
/// From this many bytes on, a right but slow command may need far longer than in any earlier run.
const LARGE_INPUT: usize = 16 << 10;

/// Why work ended early.
pub(crate) enum Halt {
    OutOfBudget,
    Io(io::Error),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

pub(crate) type Budgeted<T> = Result<T, Halt>;

/// Turns the end of the budget into `None`.
pub(crate) fn within_budget<T>(result: Budgeted<T>) -> io::Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::OutOfBudget) => Ok(None),
        Err(Halt::Io(error)) => Err(error),
    }
}

/// The deadline of the current phase of a run.
pub(crate) struct Schedule {
    unit: Duration,
    deadline: Duration,
}

impl Schedule {
    pub fn for_tests(timeout: Duration) -> Self {
        let unit = timeout.max(SHORTEST_UNIT);
        Self { unit, deadline: busy_time().saturating_add(unit.saturating_mul(UNITS_FOR_TESTS)) }
    }

    pub fn extend(&mut self, units: u32) {
        self.deadline = self.deadline.saturating_add(self.unit.saturating_mul(units));
    }

    pub fn remaining(&self) -> Duration {
        self.deadline.saturating_sub(busy_time())
    }

    /// The time for finding the next trigger: at most one unit, and half of its share. The other half is for finding the line.
    pub fn time_for_trigger(&self, mistakes_left: usize) -> Duration {
        self.unit.min(self.share(1, mistakes_left) / 2)
    }

    /// The time for the next `tests` of the `tests_left` in this phase.
    pub fn share(&self, tests: usize, tests_left: usize) -> Duration {
        (self.remaining() / tests_left.max(1) as u32).saturating_mul(tests as u32)
    }
}

/// One command's time.
#[derive(Default)]
pub(crate) struct Budget {
    timeout: Duration,
    remaining: Duration,
    /// Not counting the test that is running.
    tests_left: u32,
    hangs: u32,
    finished_runs: u32,
    time_of_finished_runs: Duration,
    slowest: Duration,
}

impl Budget {
    pub fn new(timeout: Duration, share: Duration, tests: usize) -> Self {
        Self { timeout, remaining: share, tests_left: tests as u32, ..Self::default() }
    }

    pub fn begin_test(&mut self) {
        self.tests_left = self.tests_left.saturating_sub(1);
    }

    /// Whether a test may go on to another trial, and still leave each later test half again the mean time of a run.
    pub fn allows_further_trial(&self) -> bool {
        let mean = self.time_of_finished_runs / self.finished_runs.max(1);
        mean.saturating_mul(self.tests_left + 2) / 2 * 3 < self.remaining
    }

    /// The limit of the next run. It is the whole timeout until the command has hung. It is then cut as far as is needed to
    /// leave every later test its shortest limit, and for a small input each hang also halves it.
    pub fn limit(&self, input_len: usize) -> Budgeted<Duration> {
        let halved = self.timeout / 2_u32.saturating_pow(if input_len < LARGE_INPUT { self.hangs } else { 0 });
        match self.hangs {
            _ if self.remaining.is_zero() => Err(Halt::OutOfBudget),
            0 => Ok(self.timeout),
            _ => Ok(self.timeout.min(self.shortest_limit().saturating_add(halved.min(self.spare() / 3)))),
        }
    }

    /// The limit of a run under valgrind, which is made only if the same run ends without it.
    pub fn limit_under_valgrind(&self) -> Budgeted<Duration> {
        self.limit(0).and(Ok(self.timeout.max(SHORTEST_UNIT).saturating_mul(2).min(self.remaining)))
    }

    /// When to give up a diagnosis that starts now. That of a large wrong file could use up the time of the later tests.
    pub fn deadline_of_diagnosis(&self) -> Duration {
        (busy_time() + SHORTEST_LIMIT).saturating_add(self.spare() / 3)
    }

    /// What is left if each later test takes its shortest limit. Starting and stopping a command takes a little time too,
    /// so two more tests are allowed for.
    fn spare(&self) -> Duration {
        self.remaining.saturating_sub(self.shortest_limit().saturating_mul(self.tests_left + 3))
    }

    pub fn shortest_limit(&self) -> Duration {
        let of_command = self.slowest.saturating_mul(MARGIN_OVER_SLOWEST);
        SHORTEST_LIMIT.max(self.timeout / LEAST_SHARE_OF_TIMEOUT).max(of_command).min(self.timeout)
    }

    pub fn record_finished(&mut self, time: Duration) {
        self.remaining = self.remaining.saturating_sub(time);
        self.finished_runs += 1;
        self.time_of_finished_runs += time;
        self.slowest = self.slowest.max(time);
    }

    pub fn record_diagnosis(&mut self, time: Duration) {
        self.remaining = self.remaining.saturating_sub(time);
    }

    pub fn record_hang(&mut self, time: Duration) {
        self.remaining = self.remaining.saturating_sub(time);
        self.hangs += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMEOUT: Duration = Duration::from_secs(5);
    const SHARE: Duration = Duration::from_secs(15);

    #[test]
    fn a_command_that_always_hangs_gets_every_test_within_its_share() {
        let (mut budget, mut limits) = (Budget::new(TIMEOUT, SHARE, 33), Vec::new());
        for _ in 0..33 {
            budget.begin_test();
            budget.record_hang(*limits.push_mut(budget.limit(0).ok().unwrap()));
        }
        assert_eq!(limits[0], TIMEOUT);
        assert!(limits.iter().sum::<Duration>() <= SHARE && limits.iter().all(|&limit| limit >= SHORTEST_LIMIT));
    }

    #[test]
    fn hangs_never_cut_the_limit_below_what_the_command_needs() {
        let (mut budget, usual) = (Budget::new(TIMEOUT, SHARE, 33), Duration::from_millis(400));
        budget.record_finished(usual);
        (0..10).for_each(|_| budget.record_hang(Duration::from_secs(1)));
        assert_eq!(budget.limit(0).ok(), Some(3 * usual));
    }

    #[test]
    fn diagnosis_uses_up_the_share_but_does_not_count_as_a_slow_run() {
        let mut budget = Budget::new(TIMEOUT, SHARE, 33);
        budget.record_diagnosis(SHARE);
        assert!(budget.limit(0).is_err());
        assert_eq!(budget.shortest_limit(), SHORTEST_LIMIT);
    }

    #[test]
    fn a_slow_command_gives_up_further_trials_before_any_test() {
        let (mut budget, usual) = (Budget::new(TIMEOUT, SHARE, 33), Duration::from_millis(400));
        for _ in 0..33 {
            budget.begin_test();
            assert!(budget.limit(0).is_ok());
            budget.record_finished(usual);
            (0..3).for_each(|_| _ = budget.allows_further_trial().then(|| budget.record_finished(usual)));
        }
        assert!(budget.finished_runs < 4 * 33);
    }
}
