//! Shares out the time that may be lost to hangs, so that a run ends soon even if every test hangs.

use std::time::Duration;

/// All the hangs of a run get so long, or so many whole timeouts if that is longer.
const ALLOWANCE: Duration = Duration::from_secs(40);
const TIMEOUTS_ALLOWED: u32 = 8;
/// Every test gets so long, or this share of the timeout if that is longer.
const LEAST: Duration = Duration::from_millis(250);
const LEAST_SHARE: u32 = 20;

pub(super) struct TimeLimits {
    timeout: Duration,
    least: Duration,
    /// What is left of the allowance, once every test has its least.
    spare: Duration,
}

impl TimeLimits {
    pub fn new(timeout: Duration, tests: usize) -> Self {
        let least = LEAST.max(timeout / LEAST_SHARE);
        let allowance = ALLOWANCE.max(timeout.saturating_mul(TIMEOUTS_ALLOWED));
        Self { timeout, least, spare: allowance.saturating_sub(least.saturating_mul(tests as u32)) }
    }

    /// The first few hangs get the whole timeout.
    pub fn next(&self) -> Duration {
        self.timeout.min(self.least.saturating_add(self.spare / 3))
    }

    /// Counts a run that had to be stopped.
    pub fn lose(&mut self, time: Duration) {
        self.spare = self.spare.saturating_sub(time.saturating_sub(self.least));
    }
}

#[test]
fn any_number_of_hangs_keeps_within_the_allowance() {
    for timeout in [1, 5].map(Duration::from_secs) {
        let mut limits = TimeLimits::new(timeout, 100);
        let times: Vec<Duration> = (0..100).map(|_| (limits.next(), limits.lose(limits.next())).0).collect();
        assert_eq!(times[0], timeout);
        assert!(times.iter().sum::<Duration>() <= ALLOWANCE && times[99] >= LEAST);
    }
}
