//! Arrays, `pNext` chains and two-call enumeration.

use std::ffi::{CStr, c_char, c_void};
use std::{iter, slice};

use ash::prelude::VkResult;
use ash::vk::{self, BaseOutStructure, TaggedStructure};

use super::failure::Failure;

/// # Safety
/// Unless `count` is zero or `first` is null, there are `count` elements that outlive `'a`.
pub(crate) unsafe fn array<'a, T>(first: *const T, count: u32) -> &'a [T] {
    // SAFETY: the caller's promise.
    if first.is_null() { &[] } else { unsafe { slice::from_raw_parts(first, count as usize) } }
}

/// # Safety
/// As for [`array`], and each element is a string.
pub(crate) unsafe fn names<'a>(first: *const *const c_char, count: u32) -> Vec<&'a CStr> {
    // SAFETY: the caller's promise.
    unsafe { array(first, count).iter().map(|&name| CStr::from_ptr(name)).collect() }
}

/// # Safety
/// `next` is null, or a chain of structures that outlives the iterator.
pub(crate) unsafe fn chain(
    next: *const c_void,
) -> impl Iterator<Item = *mut BaseOutStructure<'static>> {
    let present = |link: *mut BaseOutStructure<'static>| (!link.is_null()).then_some(link);
    iter::successors(present(next.cast_mut().cast()), move |&link| {
        // SAFETY: the caller's promise.
        present(unsafe { (*link).p_next })
    })
}

/// The structure of this type in a chain.
///
/// # Safety
/// As for [`chain`].
pub(crate) unsafe fn extension<'a, T: TaggedStructure>(next: *const c_void) -> Option<&'a T> {
    // SAFETY: the caller's promise, and the tag names the type.
    unsafe { tagged::<T>(next).map(|found| &*found) }
}

/// As [`extension`], in a chain that is there to be filled in.
///
/// # Safety
/// As for [`chain`], and the structures may be written.
pub(crate) unsafe fn extension_mut<'a, T: TaggedStructure>(next: *mut c_void) -> Option<&'a mut T> {
    // SAFETY: the caller's promise, and the tag names the type.
    unsafe { tagged::<T>(next).map(|found| &mut *found) }
}

unsafe fn tagged<T: TaggedStructure>(next: *const c_void) -> Option<*mut T> {
    // SAFETY: as the callers promise.
    unsafe { chain(next).find(|&link| (*link).s_type == T::STRUCTURE_TYPE).map(<*mut _>::cast) }
}

/// Answers either call of an enumeration.
///
/// # Safety
/// `count` may be read and written, and `out` is null or has room for that many elements.
pub(crate) unsafe fn enumerate<T: Copy>(
    items: &[T],
    count: *mut u32,
    out: *mut T,
) -> Result<(), Failure> {
    // SAFETY: the caller's promise.
    unsafe { enumerate_with(items, count, out, |slot, &item| slot.write(item)) }
}

/// As [`enumerate`], into structures whose `sType` and `pNext` have to stay.
///
/// # Safety
/// As for [`enumerate`], and the elements are initialised.
pub(crate) unsafe fn enumerate_inside<T: Copy, Outer>(
    items: &[T],
    count: *mut u32,
    out: *mut Outer,
    member: impl Fn(&mut Outer) -> &mut T,
) -> Result<(), Failure> {
    // SAFETY: the caller's promise.
    unsafe { enumerate_with(items, count, out, |slot, &item| *member(&mut *slot) = item) }
}

unsafe fn enumerate_with<T, Out>(
    items: &[T],
    count: *mut u32,
    out: *mut Out,
    store: impl Fn(*mut Out, &T),
) -> Result<(), Failure> {
    // SAFETY: as the callers promise.
    let room = if out.is_null() { items.len() } else { unsafe { count.read() as usize } };
    let given = &items[..room.min(items.len())];
    if !out.is_null() {
        given.iter().enumerate().for_each(|(index, item)| store(out.wrapping_add(index), item));
    }
    // SAFETY: as above.
    unsafe { count.write(given.len() as u32) };
    if given.len() < items.len() { Err(vk::Result::INCOMPLETE.into()) } else { Ok(()) }
}

/// Whether a list of extensions has this one.
pub(crate) fn lists(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|each| each.extension_name_as_c_str() == Ok(name))
}

/// Stores the value of a call that has succeeded.
///
/// # Safety
/// `out` may be written.
pub(crate) unsafe fn give<T>(out: *mut T, value: T) -> Result<(), Failure> {
    // SAFETY: the caller's promise.
    unsafe { out.write(value) };
    Ok(())
}

/// The result of one of ash's wrappers as a plain code.
pub(crate) fn code_of(result: VkResult<()>) -> vk::Result {
    result.err().unwrap_or(vk::Result::SUCCESS)
}
