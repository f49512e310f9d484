//! Checks for free memory, so that a document that is too large gives an error instead of killing the process.

use crate::support::error::{Error, ErrorKind, Result};
use std::fs::read_to_string;
use std::path::Path;

/// Left free for small allocations, and for what is used between two checks.
const MARGIN: usize = 100_000_000;

pub fn exhausted() -> Error {
    Error::new("out of memory: the document does not fit").of_kind(ErrorKind::Limit)
}

/// Fails unless `bytes` more, and a margin, could be had now.
pub fn ensure(bytes: usize) -> Result<()> {
    let wanted = bytes.saturating_add(MARGIN);
    // `ulimit -v` refuses a request, so a probe finds it. Other limits grant it and kill the process later.
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(wanted).is_ok();
    std::hint::black_box(&probe);
    let is_there = free_in_system().into_iter().chain(free_in_groups()).all(|free| free >= wanted as u64);
    if is_granted && is_there { Ok(()) } else { Err(exhausted()) }
}

/// By how much a buffer must grow to take `more`. A doubling would ask for far more than a large document needs.
pub fn growth(length: usize, capacity: usize, more: usize) -> usize {
    if capacity - length >= more { 0 } else { more + length / 4 }
}

pub fn reserve<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    list.try_reserve_exact(growth(list.len(), list.capacity(), more)).map_err(|_| exhausted())
}

/// The number after `key` on a line of `text`.
fn figure(text: &str, key: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| if words.next() == Some(key) { words.next()?.parse().ok() } else { None })
}

/// The memory and swap that are available. Known on Linux only.
fn free_in_system() -> Option<u64> {
    let facts = read_to_string("/proc/meminfo").ok()?;
    Some((figure(&facts, "MemAvailable:")? + figure(&facts, "SwapFree:").unwrap_or(0)) * 1024)
}

/// The memory left under the process's cgroups, with which containers set their limits.
fn free_in_groups() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let free = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let root = Path::new("/sys/fs/cgroup").join(controllers);
        let levels = Path::new(group).ancestors().filter(|_| matches!(controllers, "" | "memory"));
        levels.filter_map(|level| free_in_group(&root.join(level))).min()
    };
    groups.lines().filter_map(free).min()
}

/// The page cache does not count as used, as the system can drop it. Names are tried for cgroup v2, then v1.
fn free_in_group(folder: &Path) -> Option<u64> {
    let read = |name: &str| read_to_string(folder.join(name)).ok();
    let limit: u64 = read("memory.max").or_else(|| read("memory.limit_in_bytes"))?.trim().parse().ok()?;
    let facts = read("memory.stat")?;
    let used = figure(&facts, "anon").or_else(|| figure(&facts, "total_rss"))?;
    Some(limit.saturating_sub(used + figure(&facts, "shmem").unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_has_its_limit_less_what_cannot_be_dropped() {
        let free = |limit_file: &str, limit: &str, facts: &str| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join(limit_file), limit).unwrap();
            std::fs::write(folder.path().join("memory.stat"), facts).unwrap();
            free_in_group(folder.path())
        };
        assert_eq!(free("memory.max", "1000\n", "anon_thp 7\nanon 300\nfile 600\nshmem 50\n"), Some(650));
        assert_eq!(free("memory.limit_in_bytes", "1000\n", "cache 600\nrss 1\ntotal_rss 300\n"), Some(700));
        assert_eq!(free("memory.max", "max\n", "anon 300\n"), None);
    }

    #[test]
    fn more_than_any_machine_has_is_refused() {
        assert!(ensure(0).is_ok() && ensure(usize::MAX / 4).is_err());
    }
}
