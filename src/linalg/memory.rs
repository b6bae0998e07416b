//! How much memory the process may have. Running out of it would abort the program, so large needs are refused first.

use super::limits::Exceeded;
use std::sync::LazyLock;

/// Every machine has this much to spare, so a smaller need is not worth asking the system about.
const HARMLESS: f64 = 2e8;

#[cfg(unix)]
fn process_limit() -> Option<u64> {
    let soft = |resource: rlimit::Resource| resource.get_soft().ok();
    [rlimit::Resource::AS, rlimit::Resource::DATA].into_iter().filter_map(soft).min()
}

#[cfg(not(unix))]
fn process_limit() -> Option<u64> {
    None
}

/// The least of the machine's memory, its container's and the process's own limit, less a share for all else.
static USABLE: LazyLock<f64> = LazyLock::new(|| {
    const SHARE: f64 = 0.8;
    /// A limit on the address space also counts what the allocator, the threads and the libraries only reserve.
    const RESERVED: u64 = 1 << 30;
    let mut system = sysinfo::System::new().ok();
    system.iter_mut().for_each(sysinfo::System::refresh_memory);
    let of_machine = system.as_ref().map(sysinfo::System::total_memory);
    let of_container = system.and_then(|system| system.cgroup_limits()).map(|limits| limits.total_memory);
    let of_process = process_limit().map(|limit| limit.saturating_sub(RESERVED).max(limit / 4));
    let limits = [of_machine, of_container, of_process].into_iter().flatten();
    limits.filter(|&limit| limit > 0).min().map_or(f64::INFINITY, |limit| SHARE * limit as f64)
});

pub fn check(needed: f64) -> Result<(), Exceeded> {
    if needed > HARMLESS && needed > *USABLE { Err(Exceeded::Memory { needed, usable: *USABLE }) } else { Ok(()) }
}
