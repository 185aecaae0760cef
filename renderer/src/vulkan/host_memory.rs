//! Imports mapped memory as linear images and as buffers, through `VK_EXT_external_memory_host`.

use std::ffi::c_void;
use std::rc::Rc;
use std::sync::Arc;

use ash::{ext, vk};
use overplane_pixels::{HostBuffer, Mapping, Size};

use super::device::Device;
use super::image::{Image, ImageSpec, UnboundImage, check_size};
use super::memory::{self, Needs};
use super::owned::Owned;
use crate::error::{Check, Error};

const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;

/// A linear image that waits for host memory. The driver dictates the layout.
pub(crate) struct HostImage {
    unbound: UnboundImage,
    alignment: usize,
    pub(crate) stride: u32,
    pub(crate) len: usize,
}

impl HostImage {
    pub(crate) fn new(device: &Rc<Device>, spec: ImageSpec, size: Size) -> Result<Self, Error> {
        let unsupported =
            || Error::TargetMemory("the Vulkan device does not import host memory".into());
        let alignment = device.adapter.host_import_alignment.ok_or_else(unsupported)?;
        let (instance, adapter) = (&device.instance.raw, device.adapter.handle);
        // SAFETY: the adapter belongs to the instance.
        let format =
            unsafe { instance.get_physical_device_format_properties(adapter, spec.format) };
        if !format.linear_tiling_features.contains(spec.features) {
            return Err(unsupported());
        }
        check_size(
            size,
            spec.max_imported_side(device, HANDLE_TYPE, None, vk::ImageCreateFlags::empty())
                .ok_or_else(unsupported)?,
        )?;

        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(HANDLE_TYPE);
        let info = spec.create_info(size).tiling(vk::ImageTiling::LINEAR).push_next(&mut external);
        // SAFETY: the device has just said that it supports this.
        let unbound = unsafe { UnboundImage::new(device, spec, &info) }?;
        let color = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        // SAFETY: the image is linear.
        let layout =
            unsafe { device.raw.get_image_subresource_layout(unbound.image.handle(), color) };
        let len = unbound.requirements().size.next_multiple_of(alignment);
        match (layout.offset, layout.row_pitch.try_into(), len.try_into()) {
            (0, Ok(stride), Ok(len)) => {
                Ok(Self { unbound, alignment: alignment as usize, stride, len })
            }
            _ => Err(unsupported()),
        }
    }

    /// Puts the image in the memory of `buffer`, which must be writable.
    pub(crate) fn import(self, buffer: &HostBuffer) -> Result<Image, Error> {
        let start = self.start_in(buffer).map_err(Error::TargetMemory)?.cast();
        let types = self.unbound.requirements().memory_type_bits;
        // SAFETY: the range is aligned and inside the mapping, which the image keeps.
        unsafe {
            let memory = import(self.unbound.image.device(), start, self.len, types)?;
            self.unbound.bind(memory, Some(buffer.mapping().clone()))
        }
    }

    /// The address of the buffer's first pixel, or why the image cannot lie there.
    fn start_in(&self, buffer: &HostBuffer) -> Result<*mut u8, String> {
        let Self { alignment, stride, len, .. } = *self;
        let (layout, mapping) = (buffer.layout(), buffer.mapping());
        let start = mapping.as_ptr().wrapping_add(layout.offset as usize);
        let room = mapping.byte_len() - layout.offset as usize;
        if layout.stride != stride {
            Err(format!("its stride is {} bytes, the driver needs {stride}", layout.stride))
        } else if !start.addr().is_multiple_of(alignment) {
            Err(format!("its first pixel is not aligned to {alignment} bytes"))
        } else if room < len {
            Err(format!("it has {room} bytes, the driver needs {len}"))
        } else {
            Ok(start)
        }
    }
}

/// The pages that hold an image, as a buffer for transfers to read.
pub(crate) struct HostRange {
    buffer: Owned<vk::Buffer>,
    _memory: Owned<vk::DeviceMemory>,
    _mapping: Arc<Mapping>,
    /// Bytes from the start of the buffer to the first pixel.
    pub(crate) first_pixel: u64,
}

impl HostRange {
    pub(crate) fn import(device: &Rc<Device>, pixels: &HostBuffer) -> Result<Self, Error> {
        // A mapping is whole pages, so rounding outwards to a part of one stays inside it.
        let divides_pages =
            |&alignment: &u64| (rustix::param::page_size() as u64).is_multiple_of(alignment);
        let alignment = (device.adapter.host_import_alignment.filter(divides_pages))
            .ok_or(Error::HostImport("the Vulkan device does not import host memory"))?;
        let (layout, mapping) = (pixels.layout(), pixels.mapping());
        let first_pixel = u64::from(layout.offset) % alignment;
        let start = u64::from(layout.offset) - first_pixel;
        let len = layout.end().next_multiple_of(alignment) - start;

        let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(HANDLE_TYPE);
        let info = vk::BufferCreateInfo::default()
            .size(len)
            .usage(vk::BufferUsageFlags::TRANSFER_SRC)
            .push_next(&mut external);
        // SAFETY: `info` is complete, and the extension is enabled.
        let (buffer, wanted) = unsafe {
            let buffer = device.raw.create_buffer(&info, None).check("vkCreateBuffer")?;
            (Owned::new(device, buffer), device.raw.get_buffer_memory_requirements(buffer))
        };
        if wanted.size > len {
            return Err(Error::HostImport("the driver needs memory beyond the last page"));
        }
        let start = mapping.as_ptr().wrapping_add(start as usize).cast();
        // SAFETY: the range is aligned, as long as the buffer needs, and inside the mapping, which
        // is kept.
        let memory = unsafe {
            let memory = import(device, start, len as usize, wanted.memory_type_bits)?;
            let bound = device.raw.bind_buffer_memory(buffer.handle(), memory.handle(), 0);
            bound.check("vkBindBufferMemory")?;
            memory
        };
        Ok(Self { buffer, _memory: memory, _mapping: mapping.clone(), first_pixel })
    }

    pub(crate) fn handle(&self) -> vk::Buffer {
        self.buffer.handle()
    }

    pub(crate) fn device(&self) -> &Rc<Device> {
        self.buffer.device()
    }
}

/// # Safety
/// The device imports host memory. The range is aligned as it demands, and outlives the result.
unsafe fn import(
    device: &Rc<Device>,
    start: *mut c_void,
    len: usize,
    types: u32,
) -> Result<Owned<vk::DeviceMemory>, Error> {
    let functions = ext::external_memory_host::Device::new(&device.instance.raw, &device.raw);
    let query = functions.fp().get_memory_host_pointer_properties_ext;
    let mut properties = vk::MemoryHostPointerPropertiesEXT::default();
    // SAFETY: the caller's promise.
    unsafe { query(device.raw.handle(), HANDLE_TYPE, start, &mut properties) }
        .result()
        .check("vkGetMemoryHostPointerPropertiesEXT")?;
    let needs = Needs {
        purpose: "this host memory",
        types: types & properties.memory_type_bits,
        // Its other users have their own pointer, which no flush or invalidation would reach.
        required: vk::MemoryPropertyFlags::HOST_COHERENT,
        preferred: vk::MemoryPropertyFlags::empty(),
    };
    let mut import =
        vk::ImportMemoryHostPointerInfoEXT::default().handle_type(HANDLE_TYPE).host_pointer(start);
    let info = vk::MemoryAllocateInfo::default().allocation_size(len as u64).push_next(&mut import);
    // SAFETY: the caller's promise.
    unsafe { memory::allocate(device, info, needs) }
}
