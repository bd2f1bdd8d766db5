//! Measures how long a program would take with a processor to itself: its CPU time, and the time that it sleeps. Other
//! programs on the machine then do not change whether it meets a limit.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::unistd::Pid;

use super::LONGEST_PAUSE;

/// However busy the machine is, a program is stopped after this many times its limit by the wall clock.
const MOST_SLOWDOWN: u32 = 50;

static MICROSECONDS_OF_PROGRAMS: AtomicU64 = AtomicU64::new(0);

/// A clock for deadlines that does not count waiting for a processor: the CPU time of this process, and the time of
/// every program that it has run.
pub(crate) fn busy_time() -> Duration {
    cpu_time(UsageWho::RUSAGE_SELF) + Duration::from_micros(MICROSECONDS_OF_PROGRAMS.load(Ordering::Relaxed))
}

fn cpu_time(who: UsageWho) -> Duration {
    let microseconds = getrusage(who).map_or(0, |usage| (usage.user_time() + usage.system_time()).num_microseconds());
    Duration::from_micros(microseconds.unsigned_abs())
}

pub struct Stopwatch {
    program: Pid,
    started: Instant,
    last_sample: Instant,
    cpu_of_earlier_programs: Duration,
    cpu: Duration,
    asleep: Duration,
}

impl Stopwatch {
    pub fn start(program: Pid) -> Self {
        let (started, zero) = (Instant::now(), Duration::ZERO);
        let cpu_of_earlier_programs = cpu_time(UsageWho::RUSAGE_CHILDREN);
        Self { program, started, last_sample: started, cpu_of_earlier_programs, cpu: zero, asleep: zero }
    }

    /// The time so far. Sleep is found by sampling, so this must be called often.
    pub fn read(&mut self) -> Duration {
        let interval = self.last_sample.elapsed();
        if interval >= LONGEST_PAUSE {
            self.last_sample += interval;
            let (cpu, is_runnable) = activity::of(self.program);
            self.cpu = self.cpu.max(cpu);
            if !is_runnable {
                self.asleep += interval;
            }
        }
        self.total()
    }

    /// For a program that has been waited for. Its CPU time is then known exactly.
    pub fn stop(mut self) -> Duration {
        self.cpu = self.cpu.max(cpu_time(UsageWho::RUSAGE_CHILDREN).saturating_sub(self.cpu_of_earlier_programs));
        let total = self.total();
        MICROSECONDS_OF_PROGRAMS.fetch_add(total.as_micros() as u64, Ordering::Relaxed);
        total
    }

    /// Several threads can use more CPU time than has passed, so the wall clock is the upper bound.
    fn total(&self) -> Duration {
        let wall = self.started.elapsed();
        (self.cpu + self.asleep).clamp(wall / MOST_SLOWDOWN, wall)
    }
}

#[cfg(target_os = "linux")]
mod activity {
    use std::fs;
    use std::path::Path;
    use std::time::Duration;

    use nix::unistd::Pid;

    /// The unit of the times in `/proc`, which is `USER_HZ`.
    const TICK: Duration = Duration::from_millis(10);

    /// The CPU time of a process and its descendants, and whether any of their threads runs or waits for a processor.
    pub fn of(process: Pid) -> (Duration, bool) {
        let (mut ticks, mut is_runnable, mut processes) = (0_u32, false, vec![process.to_string()]);
        while let Some(process) = processes.pop() {
            let folder = Path::new("/proc").join(process);
            // These are utime, stime, cutime and cstime: see proc_pid_stat(5).
            let times = fields_from_state(&folder).into_iter().skip(11).take(4);
            ticks = times.filter_map(|time| time.parse().ok()).fold(ticks, u32::saturating_add);
            for thread in folder.join("task").read_dir().into_iter().flatten().flatten() {
                // A thread with no state has only just ended, so it was not asleep.
                is_runnable |= fields_from_state(&thread.path()).first().is_none_or(|state| state == "R");
                let children = fs::read_to_string(thread.path().join("children")).unwrap_or_default();
                processes.extend(children.split_whitespace().map(String::from));
            }
        }
        (TICK * ticks, is_runnable)
    }

    /// The fields of `stat` after the command's name, which may itself hold spaces and brackets.
    fn fields_from_state(folder: &Path) -> Vec<String> {
        let stat = fs::read(folder.join("stat")).unwrap_or_default();
        let fields = stat.rsplit(|&byte| byte == b')').next().unwrap_or_default();
        String::from_utf8_lossy(fields).split_whitespace().map(String::from).collect()
    }
}

/// Other systems have no `/proc`. A program counts as asleep all the time there, which times it by the wall clock.
#[cfg(not(target_os = "linux"))]
mod activity {
    pub fn of(_: nix::unistd::Pid) -> (std::time::Duration, bool) {
        (std::time::Duration::ZERO, false)
    }
}
