//! Results that are computed once, however many threads ask.

use super::task::{Cancelled, Task};
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::Duration;

type Shelf<V> = Arc<Mutex<Option<V>>>;

/// Keeps the values of the last few keys. Failures are not kept.
pub struct Memo<K, V> {
    cells: Mutex<Vec<(K, Shelf<V>)>>,
    capacity: usize,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self::keeping(16)
    }
}

impl<K, V> Memo<K, V> {
    pub fn keeping(capacity: usize) -> Self {
        Self { cells: Mutex::default(), capacity }
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    /// A second caller waits for the first, and takes over if that one is cancelled.
    pub fn get<E: From<Cancelled>>(&self, key: K, task: &Task, compute: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        let cell = {
            let mut cells = self.cells.lock();
            let cell = cells.iter().position(|cell| cell.0 == key).map(|at| cells.remove(at).1).unwrap_or_default();
            cells.insert(0, (key, cell.clone()));
            cells.truncate(self.capacity);
            cell
        };
        loop {
            match cell.try_lock_for(Duration::from_millis(10)).as_deref_mut() {
                Some(Some(known)) => return Ok(known.clone()),
                Some(unknown) => return Ok(unknown.insert(compute()?).clone()),
                None => task.check()?,
            }
        }
    }
}
