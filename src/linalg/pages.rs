//! Memory on huge pages, which Linux gives only to those who ask. They save most page faults, and
//! streaming through them is faster.

use std::sync::{Arc, Mutex, PoisonError, Weak};

const HUGE_PAGE: usize = 2 << 20;
/// Shared requests start on multiples of this, the usual size of a page.
const PAGE: usize = 4 << 10;
/// The size of a shared mapping.
const SLAB: usize = 64 << 20;

/// Asks for huge pages wherever they fit in memory that has yet to be touched.
pub fn advise_huge<T>(memory: &mut [T]) {
    let range = memory.as_mut_ptr_range();
    let (start, end) =
        ((range.start as usize).next_multiple_of(HUGE_PAGE), range.end as usize / HUGE_PAGE * HUGE_PAGE);
    if start < end {
        // SAFETY: advice, which changes no value and may be ignored, on a range inside `memory`.
        unsafe { libc::madvise(start as _, end - start, libc::MADV_HUGEPAGE) };
    }
}

/// Anonymous pages, which take no memory until they are touched.
struct Mapping {
    address: usize,
    len: usize,
}

impl Mapping {
    /// A mapping with `len` bytes on huge pages at [`Self::start`].
    fn new(len: usize) -> Option<Arc<Self>> {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let padded = len.checked_add(HUGE_PAGE)?;
        // SAFETY: a fresh private mapping.
        let base = unsafe { libc::mmap(std::ptr::null_mut(), padded, access, kind, -1, 0) };
        let mapping = (base != libc::MAP_FAILED).then(|| Self { address: base as usize, len: padded })?;
        // SAFETY: advice, which may be ignored, on a range inside it.
        unsafe { libc::madvise(mapping.start() as _, len, libc::MADV_HUGEPAGE) };
        Some(Arc::new(mapping))
    }

    fn start(&self) -> usize {
        self.address.next_multiple_of(HUGE_PAGE)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the very range that `new` mapped.
        unsafe { libc::munmap(self.address as _, self.len) };
    }
}

/// Zeroed bytes of a mapping, which no other value refers to.
pub struct Pages {
    mapping: Arc<Mapping>,
    address: usize,
    len: usize,
}

impl Pages {
    /// A mapping of their own; `None` if they would not fill a huge page.
    pub fn own(len: usize) -> Option<Self> {
        let mapping = (len >= HUGE_PAGE).then(|| Mapping::new(len))??;
        Some(Self { address: mapping.start(), mapping, len })
    }

    /// Like [`Self::own`], but small requests lie side by side on shared huge pages.
    pub fn shared(len: usize) -> Option<Self> {
        static CURRENT: Mutex<(Weak<Mapping>, usize)> = Mutex::new((Weak::new(), 0));
        if !(16 * PAGE..SLAB / 4).contains(&len) {
            return Self::own(len);
        }
        let mut current = CURRENT.lock().unwrap_or_else(PoisonError::into_inner);
        let (mapping, used) = match current.0.upgrade() {
            Some(mapping) if current.1 + len <= SLAB => (mapping, current.1),
            _ => (Mapping::new(SLAB)?, 0),
        };
        *current = (Arc::downgrade(&mapping), used + len.next_multiple_of(PAGE));
        Some(Self { address: mapping.start() + used, mapping, len })
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: mapped and initialised while `self.mapping` lives.
        unsafe { std::slice::from_raw_parts(self.address as _, self.len) }
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above, and these bytes are this value's alone.
        unsafe { std::slice::from_raw_parts_mut(self.address as _, self.len) }
    }
}

impl Drop for Pages {
    /// Gives the memory back even if others keep the mapping.
    fn drop(&mut self) {
        // SAFETY: only whole pages within this value's bytes are discarded.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let (start, end) = (self.address.next_multiple_of(page), (self.address + self.len) / page * page);
            if Arc::strong_count(&self.mapping) > 1 && start < end {
                libc::madvise(start as _, end - start, libc::MADV_DONTNEED);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_pages_start_at_zero_and_outlive_their_neighbors() {
        let filled = |value: u8| {
            let mut pages = Pages::shared(100_001).unwrap();
            assert!(pages.bytes().iter().all(|&byte| byte == 0));
            pages.bytes_mut().fill(value);
            pages
        };
        let [before, kept, after] = [1, 2, 3].map(filled);
        drop((before, after, filled(4)));
        assert!(kept.bytes().iter().all(|&byte| byte == 2));
    }
}
