//! The process's one module, safe across `fork`.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::token::{Error, Module, Result};

static CURRENT: Current = Current {
    holder: AtomicU32::new(NOBODY),
    module: UnsafeCell::new(None),
};

const NOBODY: u32 = 0;

/// The module and the process that made it, under a lock that names its holder.
/// A `Mutex` that another thread held at a fork would stay locked in the child.
struct Current {
    holder: AtomicU32,
    module: UnsafeCell<Option<(u32, Arc<Module>)>>,
}

// SAFETY: `module` is touched only in `with`, by one thread at a time.
unsafe impl Sync for Current {}

impl Current {
    /// `change` must be brief and must not panic: others spin meanwhile.
    fn with<T>(&self, change: impl FnOnce(&mut Option<(u32, Arc<Module>)>, u32) -> T) -> T {
        let process = std::process::id();
        // A holder other than our process is a thread that the fork left behind.
        while self.holder.swap(process, Ordering::Acquire) == process {
            std::thread::yield_now();
        }
        // SAFETY: the swap above lets one thread of this process through at a time.
        let module = unsafe { &mut *self.module.get() };
        if module.as_ref().is_some_and(|(owner, _)| *owner != process) {
            // The parent's. Dropping it would close its connections and log it out.
            std::mem::forget(module.take());
        }
        let result = change(module, process);
        self.holder.store(NOBODY, Ordering::Release);
        result
    }
}

pub(super) fn module() -> Result<Arc<Module>> {
    let module = CURRENT.with(|current, _| current.as_ref().map(|(_, module)| Arc::clone(module)));
    module.ok_or(Error::NotInitialized)
}

pub(super) fn install(module: Module) -> Result<()> {
    let module = Arc::new(module);
    CURRENT.with(|current, process| match current {
        Some(_) => Err(Error::AlreadyInitialized),
        None => {
            *current = Some((process, Arc::clone(&module)));
            Ok(())
        }
    })
}

pub(super) fn remove() -> Result<Arc<Module>> {
    let module = CURRENT.with(|current, _| current.take());
    module
        .map(|(_, module)| module)
        .ok_or(Error::NotInitialized)
}
