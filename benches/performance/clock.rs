//! Timing that other work on the machine disturbs as little as possible.

use std::time::Duration;

/// The processor time of the calling thread, in user and kernel mode. The module starts no
/// thread, so this is all of its work and none of the simulator's.
fn thread_time() -> Duration {
    let mut now = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `now` is a valid place for the result.
    let result = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) };
    assert_eq!(result, 0);
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

/// Milliseconds of processor time.
pub fn cost(work: impl FnOnce()) -> f64 {
    let start = thread_time();
    work();
    (thread_time() - start).as_secs_f64() * 1e3
}

pub fn median(runs: usize, mut measure: impl FnMut() -> f64) -> f64 {
    let mut values: Vec<_> = (0..runs).map(|_| measure()).collect();
    values.sort_by(f64::total_cmp);
    values[runs / 2]
}

pub fn least(runs: usize, mut measure: impl FnMut() -> f64) -> f64 {
    (0..runs).map(|_| measure()).fold(f64::INFINITY, f64::min)
}
