//! Requests to stop at the next checkpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on SIGUSR1, SIGTERM and Ctrl-C ask for a stop. A second Ctrl-C ends the process at
/// once.
pub fn listen() -> Result<()> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let register = || {
        // A limit on the size of files then gives an error, as a full disk does.
        flag::register(SIGXFSZ, Arc::default())?;
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
        flag::register(SIGINT, Arc::clone(&interrupted))?;
        [SIGINT, SIGTERM, SIGUSR1]
            .into_iter()
            .try_for_each(|signal| flag::register(signal, Arc::clone(&STOP)).map(drop))
    };
    register().map_err(|cause| Error::failed(format!("cannot listen for signals: {cause}")))
}

/// Whether this rank has been asked to stop.
pub fn stop_requested() -> bool {
    STOP.load(Ordering::Relaxed)
}
