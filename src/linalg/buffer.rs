//! Aligned memory for factors, and work space that is reused because page faults are costly.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use super::kernel::Segment;

/// Bytes in a cache line, and in the widest vector.
pub(super) const LINE: usize = 64;

/// A zeroed array that starts on a cache line; a large one asks for huge pages.
pub struct Buffer<T> {
    memory: Memory,
    start: usize,
    len: usize,
    element: PhantomData<T>,
}

enum Memory {
    Heap(Vec<u8>),
    #[cfg(target_os = "linux")]
    Mapped(huge::Mapping),
}

impl<T: Pod> Buffer<T> {
    pub fn zeros(len: usize) -> Self {
        let bytes = len.checked_mul(size_of::<T>()).expect("a buffer fits the address space");
        #[cfg(target_os = "linux")]
        if let Some((mapping, start)) = huge::Mapping::new(bytes) {
            return Self { memory: Memory::Mapped(mapping), start, len, element: PhantomData };
        }
        let heap = vec![0u8; bytes + LINE];
        Self {
            start: heap.as_ptr().align_offset(LINE),
            memory: Memory::Heap(heap),
            len,
            element: PhantomData,
        }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        let bytes = match &self.memory {
            Memory::Heap(heap) => heap.as_slice(),
            #[cfg(target_os = "linux")]
            Memory::Mapped(mapping) => mapping.bytes(),
        };
        bytemuck::cast_slice(&bytes[self.start..][..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes = match &mut self.memory {
            Memory::Heap(heap) => heap.as_mut_slice(),
            #[cfg(target_os = "linux")]
            Memory::Mapped(mapping) => mapping.bytes_mut(),
        };
        bytemuck::cast_slice_mut(&mut bytes[self.start..][..self.len * size_of::<T>()])
    }
}

#[cfg(target_os = "linux")]
mod huge {
    const HUGE_PAGE: usize = 2 << 20;

    /// Anonymous pages, which take no memory until they are touched.
    pub struct Mapping(*mut [u8]);

    // SAFETY: a mapping owns its bytes, as a `Box<[u8]>` does.
    unsafe impl Send for Mapping {}
    unsafe impl Sync for Mapping {}

    impl Mapping {
        /// A mapping and the offset in it of `bytes` bytes on huge pages; `None` if they would not fill one.
        pub fn new(bytes: usize) -> Option<(Self, usize)> {
            if bytes < HUGE_PAGE {
                return None;
            }
            let len = bytes.checked_add(HUGE_PAGE)?;
            let (access, kind) =
                (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
            // SAFETY: a fresh private mapping, and advice (which may be ignored) on a range inside it.
            unsafe {
                let base = libc::mmap(std::ptr::null_mut(), len, access, kind, -1, 0);
                if base == libc::MAP_FAILED {
                    return None;
                }
                let start = base.cast::<u8>().align_offset(HUGE_PAGE);
                libc::madvise(base.byte_add(start), bytes, libc::MADV_HUGEPAGE);
                Some((Self(std::ptr::slice_from_raw_parts_mut(base.cast(), len)), start))
            }
        }

        pub fn bytes(&self) -> &[u8] {
            // SAFETY: mapped and initialised until the drop.
            unsafe { &*self.0 }
        }

        pub fn bytes_mut(&mut self) -> &mut [u8] {
            // SAFETY: as above, and borrowed uniquely.
            unsafe { &mut *self.0 }
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: the very range that `new` mapped.
            unsafe { libc::munmap(self.0.cast(), self.0.len()) };
        }
    }
}

/// `count` entries rounded up to whole cache lines.
pub(super) fn padded<T>(count: usize) -> usize {
    count.next_multiple_of(LINE / size_of::<T>())
}

/// A column stride of an odd number of cache lines, so that a row spreads over all cache sets.
pub(super) fn odd_stride<T>(rows: usize) -> usize {
    padded::<T>(rows) | (LINE / size_of::<T>())
}

/// Work space of a kernel's caller.
#[derive(Default)]
pub(super) struct Scratch {
    pub values: Values,
    pub rows: Vec<Segment>,
    pub columns: Vec<u32>,
}

/// Aligned memory of any type, with whatever the last user left in it.
#[derive(Default)]
pub(super) struct Values(Option<Buffer<u8>>);

impl Values {
    /// Arrays of at least these lengths, each starting on a cache line.
    pub fn split<T: Pod, const N: usize>(&mut self, lengths: [usize; N]) -> [&mut [T]; N] {
        let bytes = lengths.iter().map(|&len| padded::<T>(len)).sum::<usize>() * size_of::<T>();
        self.0.take_if(|buffer| buffer.len < bytes);
        let buffer = self.0.get_or_insert_with(|| Buffer::zeros(bytes + bytes / 4));
        let mut rest: &mut [T] = bytemuck::cast_slice_mut(&mut buffer[..bytes]);
        lengths.map(|len| rest.split_off_mut(..padded::<T>(len)).expect("the lengths were summed"))
    }
}

impl Scratch {
    /// Lends work space from this thread's pool. It leaves the pool meanwhile, so `work` may call rayon,
    /// whose stolen tasks get their own.
    pub fn with<R>(work: impl FnOnce(&mut Scratch) -> R) -> R {
        const LARGEST_KEPT: usize = 32 << 20;
        thread_local!(static POOL: RefCell<Vec<Scratch>> = const { RefCell::new(Vec::new()) });
        let mut scratch = POOL.with_borrow_mut(Vec::pop).unwrap_or_default();
        let result = work(&mut scratch);
        scratch.values.0.take_if(|buffer| buffer.len > LARGEST_KEPT);
        POOL.with_borrow_mut(|pool| pool.push(scratch));
        result
    }
}
