//! Requests to stop at the next checkpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

/// Whether a signal has asked for a stop.
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Makes SIGUSR1, SIGTERM and Ctrl-C ask for a stop. A second Ctrl-C ends the process at once.
pub fn listen() -> Result<()> {
    register_handlers()
        .map_err(|cause| Error::failed(format!("cannot listen for signals: {cause}")))
}

fn register_handlers() -> std::io::Result<()> {
    // A limit on the size of files then gives an error, as a full disk does.
    flag::register(SIGXFSZ, Arc::default())?;

    // Handlers run in this order, so the first Ctrl-C finds the flag still clear.
    let interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
    flag::register(SIGINT, interrupted)?;

    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        flag::register(signal, Arc::clone(&STOP))?;
    }
    Ok(())
}

/// Returns whether a signal has asked this rank to stop.
pub fn stop_requested() -> bool {
    STOP.load(Ordering::Relaxed)
}
