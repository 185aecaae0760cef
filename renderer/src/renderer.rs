//! The renderer as its callers see it. Their input is checked here.

use std::fmt;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::rc::Rc;

use overplane_pixels::{
    Buffer, Dmabuf, Format, HostBuffer, Layout, Modifier, Rect, Region, Screen, Size,
};

use crate::draw_list::{Pasting, draw_list};
use crate::error::Error;
use crate::formats::{DmabufFormats, upload_formats};
use crate::host_pixels::HostPixels;
use crate::layer::Layer;
use crate::pipelines::Pipelines;
use crate::queue::{Queue, Submission};
use crate::target::{self, HostTargetLayout, Target};
use crate::texture::Texture;
use crate::texture_sets::TextureSets;
use crate::vulkan::{Device, DrmNodes, Instance, ValidationLog};

/// How to set up a [`Renderer`].
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The `dev_t` of the display's card. The GPU that owns it is preferred, else one that
    /// imports dma-bufs, an integrated one first, else any GPU, else a CPU driver.
    pub drm_device: Option<u64>,
    /// Whether to run under the Khronos validation layer, with its synchronization checks.
    pub validation: bool,
}

/// Draws layers into targets, on one Vulkan device and from one thread.
///
/// Its file descriptor becomes readable when a submission finishes; call [`Self::poll`] then.
/// Dropping it waits for the GPU.
pub struct Renderer {
    /// First, so that the GPU is idle before anything else is dropped.
    queue: Queue,
    pipelines: Pipelines,
    texture_sets: Rc<TextureSets>,
    texture_formats: Vec<Format>,
    dmabuf_formats: DmabufFormats,
    device: Rc<Device>,
}

impl Renderer {
    /// Loads Vulkan and chooses a device, which must have Vulkan 1.2.
    pub fn new(options: &Options) -> Result<Self, Error> {
        let device = Device::new(Instance::new(options.validation)?, options.drm_device)?;
        let texture_sets = TextureSets::new(&device)?;
        Ok(Self {
            queue: Queue::new(&device)?,
            pipelines: Pipelines::new(&device, texture_sets.layout())?,
            texture_sets,
            texture_formats: upload_formats(&device),
            dmabuf_formats: DmabufFormats::of(&device),
            device,
        })
    }

    /// What the driver calls the device.
    pub fn device_name(&self) -> &str {
        &self.device.adapter.name
    }

    /// Whether the device is the CPU.
    pub fn is_software(&self) -> bool {
        self.device.adapter.is_software()
    }

    /// The longest side that a texture or a target can have.
    pub fn max_image_side(&self) -> u32 {
        self.device.adapter.max_image_side()
    }

    /// The device's DRM nodes, if it has any and its driver tells.
    pub fn drm_nodes(&self) -> Option<DrmNodes> {
        self.device.adapter.nodes
    }

    /// What [`Self::import_texture`] takes: nothing without dma-buf import, and never
    /// [`Modifier::Invalid`].
    pub fn dmabuf_formats(&self) -> &[(Format, Modifier)] {
        self.dmabuf_formats.pairs()
    }

    /// The formats that [`Self::create_texture`] takes.
    pub fn texture_formats(&self) -> &[Format] {
        &self.texture_formats
    }

    /// How many Vulkan objects all renderers of this process hold, for finding leaks.
    pub fn live_objects() -> usize {
        crate::vulkan::live_objects()
    }

    /// What the validation layer says. It stays empty without [`Options::validation`].
    pub fn validation_log(&self) -> ValidationLog {
        self.device.instance.log().clone()
    }

    /// A texture whose bytes are all zero.
    pub fn create_texture(&self, size: Size, format: Format) -> Result<Texture, Error> {
        Texture::new(&self.device, &self.texture_sets, size, format)
    }

    /// A texture that shows what `dmabuf` holds when a frame runs. YUV is limited-range BT.709.
    ///
    /// The description is checked, so it may come from anybody. No fence is waited for: render
    /// only once the buffer's writer is done, and keep writers off until the submission finishes.
    pub fn import_texture(&self, dmabuf: &Dmabuf) -> Result<Texture, Error> {
        let (image, chroma) = self.dmabuf_formats.import(&self.device, dmabuf)?;
        Texture::imported(&self.texture_sets, image, chroma, dmabuf.format)
    }

    /// Copies the part of `region` that lies in `buffer` to `texture`, for the next render on.
    ///
    /// The buffer is read on this thread, and is not needed after the call.
    pub fn upload(
        &mut self,
        texture: &Texture,
        buffer: &HostBuffer,
        region: &Region<Buffer>,
    ) -> Result<(), Error> {
        self.check_fit(texture, buffer.layout())?;
        let mut region = region.clipped(Rect::of_size(texture.size()));
        region.add(&texture.shared.lagging());
        if !region.is_empty() {
            if self.queue.open_frame()?.is_full() {
                self.queue.submit()?;
            }
            self.queue.open_frame()?.upload(&texture.shared, buffer, &region)?;
        }
        texture.shared.unlink();
        Ok(())
    }

    /// Lets the device read `buffer` where it is, which only a CPU driver does.
    ///
    /// The driver's threads do the reading, so a file behind the buffer must hold all of it and be
    /// sealed against shrinking. Otherwise its owner can end this process with SIGBUS.
    pub fn import_host_pixels(&self, buffer: &HostBuffer) -> Result<HostPixels, Error> {
        HostPixels::import(&self.device, buffer)
    }

    /// Makes `texture` show `pixels`, which differ from what it showed only inside `changed`.
    ///
    /// Unlike an upload this copies nothing: each render reads what it needs. So keep the pixels,
    /// and keep writers off them, until the renders that show the texture have finished. The next
    /// link or upload ends this one.
    pub fn link(
        &self,
        texture: &Texture,
        pixels: &HostPixels,
        changed: &Region<Buffer>,
    ) -> Result<(), Error> {
        self.check_own(pixels.shared.range.device(), "host memory")?;
        self.check_fit(texture, pixels.shared.layout)?;
        texture.shared.link_to(&pixels.shared, &changed.clipped(Rect::of_size(texture.size())));
        Ok(())
    }

    /// The modifiers that [`Self::target_in_dmabuf`] takes: none without dma-buf import.
    pub fn target_modifiers(&self) -> Vec<Modifier> {
        target::modifiers(&self.device)
    }

    /// A target in an `Argb8888` dma-buf. Other devices may read it once a submission has finished.
    ///
    /// A CPU driver needs a stride that is a multiple of 64 bytes, and memory for a multiple of 4
    /// rows. A buffer allocated to [`Self::host_target_layout`] has both.
    pub fn target_in_dmabuf(&self, dmabuf: &Dmabuf) -> Result<Target, Error> {
        Target::in_dmabuf(&self.pipelines.pass, dmabuf)
    }

    /// The layout that [`Self::target_in_host_memory`] needs, if it can work at this size.
    pub fn host_target_layout(&self, size: Size) -> Option<HostTargetLayout> {
        HostTargetLayout::of(&self.device, size)
    }

    /// A target in the very memory of an `Argb8888` buffer that starts at a page boundary.
    pub fn target_in_host_memory(&self, buffer: &HostBuffer) -> Result<Target, Error> {
        Target::in_host_memory(&self.pipelines.pass, buffer)
    }

    /// A target on the device, whose damage is copied to an `Argb8888` buffer by the time that a
    /// submission is reported finished. It works on every device and with any stride.
    pub fn target_copied_to(&self, buffer: &HostBuffer) -> Result<Target, Error> {
        Target::copied_to(&self.pipelines.pass, buffer)
    }

    /// A target, and the `Argb8888` texture through which later renders show its pixels.
    pub fn target_in_texture(&self, size: Size) -> Result<(Target, Texture), Error> {
        Target::in_texture(&self.pipelines.pass, &self.texture_sets, size)
    }

    /// Starts redrawing `damage` with `layers`, listed from bottom to top, over transparent black.
    pub fn render(
        &mut self,
        target: &Target,
        layers: &[Layer],
        damage: &Region<Screen>,
    ) -> Result<Submission, Error> {
        self.render_pasting(target, layers, damage, Pasting::WithAlpha)
    }

    /// As [`Self::render`], for a reader that ignores alpha. On a [CPU](Self::is_software) that is
    /// many times faster, and leaves the alpha of the damage undefined. A GPU makes no difference.
    pub fn render_without_alpha(
        &mut self,
        target: &Target,
        layers: &[Layer],
        damage: &Region<Screen>,
    ) -> Result<Submission, Error> {
        self.render_pasting(target, layers, damage, Pasting::WithoutAlpha)
    }

    /// Takes note of finished submissions, copies their pixels where a target needs that, and
    /// frees what only they were using. It does not wait.
    pub fn poll(&mut self) -> Result<(), Error> {
        self.queue.poll()
    }

    /// Whether `submission` had finished at the last [`Self::poll`] or [`Self::wait`].
    pub fn is_finished(&self, submission: Submission) -> bool {
        self.queue.is_finished(submission)
    }

    /// A sync file that signals once the target of `submission` can be read. It covers later
    /// submissions too, so ask right after rendering.
    ///
    /// With `None`, go by [`Self::is_finished`]. That is the answer of a device that exports none,
    /// for a target that is copied, and for a submission that is known to have finished.
    pub fn sync_file(&self, submission: Submission) -> Option<OwnedFd> {
        self.queue.sync_file(submission)
    }

    /// Blocks until `submission` has finished. For tests and tools.
    pub fn wait(&mut self, submission: Submission) -> Result<(), Error> {
        self.queue.wait(submission)
    }

    fn render_pasting(
        &mut self,
        target: &Target,
        layers: &[Layer],
        damage: &Region<Screen>,
        pasting: Pasting,
    ) -> Result<Submission, Error> {
        self.check_own(target.shared.image.device(), "target")?;
        for layer in layers {
            if let Layer::Image { texture, .. } = layer {
                self.check_own(texture.shared.image.device(), "texture")?;
                if Rc::ptr_eq(&texture.shared.image, &target.shared.image) {
                    return Err(Error::Feedback);
                }
            }
        }
        let damage = damage.clipped(Rect::of_size(target.size()));
        if !damage.is_empty() {
            let pasting = if self.device.adapter.pastes() { pasting } else { Pasting::Never };
            let list = draw_list(layers, &damage, pasting);
            self.queue.open_frame()?.draw(&self.pipelines, &target.shared, &list, &damage)?;
        }
        self.queue.submit()
    }

    /// Whether `texture` can take pixels that are laid out so.
    fn check_fit(&self, texture: &Texture, layout: Layout) -> Result<(), Error> {
        self.check_own(texture.shared.image.device(), "texture")?;
        if texture.shared.is_imported {
            return Err(Error::UploadToImported);
        }
        let (from, to) = ((layout.size, layout.format), (texture.size(), texture.format()));
        if from == to { Ok(()) } else { Err(Error::UploadMismatch { buffer: from, texture: to }) }
    }

    fn check_own(&self, device: &Rc<Device>, what: &'static str) -> Result<(), Error> {
        if Rc::ptr_eq(device, &self.device) { Ok(()) } else { Err(Error::Foreign(what)) }
    }
}

impl AsFd for Renderer {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.queue.as_fd()
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Renderer({})", self.device_name())
    }
}
