//! The cores and the memory that this rank may use, and the memory that it has used.

use std::path::Path;

use super::Comm;
use super::cgroup::{System, entry};
use crate::Result;
use crate::error::refuse;

fn system() -> System<'static> {
    System(Path::new("/"))
}

/// The threads for this rank (collective): `RAYON_NUM_THREADS`, or else its share of the node's cores.
pub fn default_threads(comm: &dyn Comm) -> usize {
    let masks = comm.all_gather(allowed_cores(&system()));
    let node: Vec<&[usize]> = comm.node().iter().map(|&rank| &masks[rank][..]).collect();
    let chosen = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.trim().parse().ok());
    chosen
        .filter(|&count| count > 0)
        .unwrap_or_else(|| core_share(&masks[comm.rank()], &node, system().core_quota()))
}

/// Each core is split among the ranks that may run on it. The share is rounded down, since equal
/// ranks get equal work and a spare core on some would gain nothing.
fn core_share(own: &[usize], node: &[&[usize]], quota: Option<f64>) -> usize {
    let sharers = |core| node.iter().filter(|mask| mask.binary_search(core).is_ok()).count();
    let cores: f64 = own.iter().map(|core| 1.0 / sharers(core) as f64).sum();
    let share = quota.map_or(cores, |quota| cores.min(quota / node.len() as f64));
    // A sum of fractions may fall just short of a whole number.
    ((share + 1e-9) as usize).max(1)
}

/// The cores that this process may run on, in ascending order.
fn allowed_cores(system: &System) -> Vec<usize> {
    let status = system.read("/proc/self/status");
    let allowed = status.lines().find_map(|line| core_list(line.strip_prefix("Cpus_allowed_list:")?));
    let Some(mut allowed) = allowed else {
        return (0..std::thread::available_parallelism().map_or(1, usize::from)).collect();
    };
    if let Some(online) = core_list(&system.read("/sys/devices/system/cpu/online")) {
        allowed.retain(|core| online.binary_search(core).is_ok());
    }
    allowed
}

/// Reads a list such as `0-3,8`.
fn core_list(text: &str) -> Option<Vec<usize>> {
    let mut cores = Vec::new();
    for range in text.trim().split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cores.extend(first.parse::<usize>().ok()?..=last.parse().ok()?);
    }
    Some(cores)
}

/// The bytes that this rank may hold in all, with those it holds now. It is not collective.
///
/// The ranks on a node share equally what is free there, or `SCHWELL_MEMORY` if that is set.
pub fn available_memory(comm: &dyn Comm) -> u64 {
    let ranks = comm.ranks_on_node() as u64;
    match memory_override() {
        Ok(Some(bytes)) => bytes / ranks,
        _ => memory_share(&system(), ranks),
    }
}

/// What this process holds, plus the least of its share of the node's free memory and the room under its own limits.
fn memory_share(system: &System, ranks: u64) -> u64 {
    let status = system.read("/proc/self/status");
    let limits = system.read("/proc/self/limits");
    let node = kibibytes(&system.read("/proc/meminfo"), "MemAvailable").or_else(portable::physical_memory);
    let shared = [node, system.memory_headroom()].map(|free| Some(free? / ranks));
    let own = [("Max address space", "VmSize"), ("Max data size", "VmData")]
        .map(|(limit, used)| Some(entry(&limits, limit)?.saturating_sub(kibibytes(&status, used)?)));
    // Resident pages of files are cache, and so already counted as free.
    let held = kibibytes(&status, "RssAnon").or(kibibytes(&status, "VmRSS")).unwrap_or(0);
    shared.into_iter().chain(own).flatten().min().unwrap_or(u64::MAX).saturating_add(held)
}

/// In bytes, an entry that is given in KiB.
fn kibibytes(text: &str, key: &str) -> Option<u64> {
    entry(text, key)?.checked_mul(1024)
}

/// The bytes that `SCHWELL_MEMORY` grants to a node.
pub(super) fn memory_override() -> Result<Option<u64>> {
    let text = std::env::var_os("SCHWELL_MEMORY").unwrap_or_default();
    let text = text.to_string_lossy();
    let bytes = parse_size(&text);
    if bytes.is_none() && !text.trim().is_empty() {
        refuse!(
            "the environment variable SCHWELL_MEMORY is {text:?}: expected a size such as 4GB, 1.5GiB or 800MB"
        );
    }
    Ok(bytes)
}

/// Reads `4GB` in powers of 1000, and `4GiB` or, as schedulers write it, `4G` in powers of 1024.
fn parse_size(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = match &text.as_bytes()[number.len()..] {
        [] | [b'b'] => 1.0,
        [prefix, rest @ ..] => {
            let power = b"kmgt".iter().position(|known| known == prefix)? as i32 + 1;
            match rest {
                b"b" => 1000f64.powi(power),
                b"" | b"ib" => 1024f64.powi(power),
                _ => return None,
            }
        }
    };
    let bytes = number.trim().parse::<f64>().ok()? * unit;
    (bytes >= 1.0).then_some(bytes as u64)
}

/// Has the C library keep freed blocks of the size of an element's matrices. By default it hands each back to
/// the system, and the page faults of the next one cost a tenth of the assembly. No tuning of the two
/// thresholds is recorded.
pub fn retain_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: mallopt only sets thresholds, under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 6 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 24 << 20);
    }
}

/// Hands the free pages of the heap back to the system. The C library keeps those that lie between blocks in use, and
/// the factors, which have pages of their own, could not use them.
pub fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: malloc_trim touches only free blocks, under the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The most bytes that this process has held. Linux's `getrusage` would include the peak of the
/// program that started it.
pub fn peak_memory() -> u64 {
    kibibytes(&system().read("/proc/self/status"), "VmHWM").or_else(portable::peak_memory).unwrap_or(0)
}

/// The bytes that this process holds now, or its peak where the system does not say.
pub fn resident_memory() -> u64 {
    kibibytes(&system().read("/proc/self/status"), "VmRSS").unwrap_or_else(peak_memory)
}

/// What a system without `/proc` can tell.
#[cfg(unix)]
mod portable {
    pub fn physical_memory() -> Option<u64> {
        // SAFETY: sysconf takes no pointers, and returns −1 for what it does not know.
        let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
        // SAFETY: as above.
        let size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
        u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
    }

    pub fn peak_memory() -> Option<u64> {
        // SAFETY: rusage holds only integers, so zeros are valid, and getrusage writes just that struct.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage)
        };
        Some(u64::try_from(usage?.ru_maxrss).ok()? * if cfg!(target_vendor = "apple") { 1 } else { 1024 })
    }
}

#[cfg(not(unix))]
mod portable {
    pub fn physical_memory() -> Option<u64> {
        None
    }

    pub fn peak_memory() -> Option<u64> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::super::cgroup::mock;
    use super::*;

    #[test]
    fn ranks_share_cores_whether_bound_or_not() {
        let all: Vec<usize> = (0..12).collect();
        let (left, right) = all.split_at(6);
        assert_eq!(core_share(&all, &[&all], None), 12);
        assert_eq!(core_share(&all, &[&all[..]; 3], None), 4);
        assert_eq!(core_share(&all, &[&all[..]; 5], None), 2);
        assert_eq!(core_share(&all, &[&all[..]; 20], None), 1);
        assert_eq!(core_share(left, &[left, right], None), 6);
        assert_eq!(core_share(left, &[left, right, left], None), 3);
        assert_eq!(core_share(left, &[left, right], Some(5.0)), 2);
    }

    #[test]
    fn only_cores_that_are_online_count() {
        let root = mock(&[
            ("proc/self/status", "Cpus_allowed:\tff3d\nCpus_allowed_list:\t0,2-5,8-15\n"),
            ("sys/devices/system/cpu/online", "0-8\n"),
        ]);
        assert_eq!(allowed_cores(&System(root.path())), [0, 2, 3, 4, 5, 8]);
    }

    #[test]
    fn memory_is_shared_but_limits_of_the_process_are_not() {
        let share = |address_space: &str, ranks| {
            let root = mock(&[
                ("proc/meminfo", "MemTotal:  9000 kB\nMemAvailable:    8000 kB\n"),
                ("proc/self/status", "VmSize:\t 500 kB\nVmRSS:\t 130 kB\nRssAnon:\t 100 kB\n"),
                ("proc/self/limits", &format!("Max address space   {address_space}   unlimited   bytes\n")),
            ]);
            memory_share(&System(root.path()), ranks) / 1024
        };
        assert_eq!([share("unlimited", 1), share("unlimited", 4)], [8100, 2100]);
        assert_eq!([share("1024000", 1), share("1024000", 4)], [600, 600]);
    }

    #[test]
    fn sizes_are_read_with_their_units() {
        for (text, bytes) in
            [("4GB", 4_000_000_000), (" 1.5 GiB", 3 << 29), ("800m", 800 << 20), ("2e3", 2000)]
        {
            assert_eq!(parse_size(text), Some(bytes), "{text}");
        }
        for text in ["", "GB", "-1GB", "0", "4 GBs", "nan", "inf", "4é"] {
            assert_eq!(parse_size(text), None, "{text}");
        }
    }

    #[cfg(unix)]
    #[test]
    fn the_peak_includes_memory_that_is_in_use() {
        let block = std::hint::black_box(vec![1u8; 40 << 20]);
        assert!(resident_memory() >= block.len() as u64 && peak_memory() >= block.len() as u64);
    }
}
