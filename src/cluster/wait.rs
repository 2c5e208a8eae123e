//! Waiting by polling, with a back-off.

use std::time::{Duration, Instant};

/// MPI spins while it waits. After this long we sleep instead, which leaves a shared core to the
/// rank that works.
const MAX_SPIN: Duration = Duration::from_micros(300);
/// A sleep lasts the time already waited over this, so that it adds little to the wait.
const SLEEP_DIVISOR: u32 = 20;
/// The longest sleep between two polls.
const MAX_SLEEP: Duration = Duration::from_millis(2);

/// Polls until there is an answer: eagerly at first, and then between sleeps.
pub fn wait_until<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = poll() {
            return answer;
        }
        let waited = start.elapsed();
        if waited > MAX_SPIN {
            std::thread::sleep((waited / SLEEP_DIVISOR).min(MAX_SLEEP));
        }
    }
}
