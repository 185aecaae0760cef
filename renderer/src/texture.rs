//! Images that layers show.

use std::cell::RefCell;
use std::rc::{Rc, Weak};
use std::{fmt, iter};

use overplane_pixels::{Buffer, Format, Region, Size};

use crate::error::Error;
use crate::formats::upload_spec;
use crate::host_pixels::HostSource;
use crate::texture_sets::{TextureSet, TextureSets};
use crate::vulkan::{Commands, Device, Image, ImageUse};

/// Beyond this, copying the rectangles one by one costs more than the pixels between them.
const MAX_LAGGING_RECTS: usize = 64;

/// An image on the device, whose bytes are zero until something is uploaded, or in a dma-buf.
///
/// It may be dropped at any time: the renderer keeps it until the GPU is done with it.
pub struct Texture {
    pub(crate) shared: Rc<TextureImage>,
    format: Format,
}

impl Texture {
    pub(crate) fn new(
        device: &Rc<Device>,
        sets: &Rc<TextureSets>,
        size: Size,
        format: Format,
    ) -> Result<Self, Error> {
        let spec = upload_spec(device, format).ok_or(Error::TextureFormat(format))?;
        Self::of_our_own(sets, Rc::new(Image::new(device, spec, size)?), format)
    }

    pub(crate) fn of_our_own(
        sets: &Rc<TextureSets>,
        image: Rc<Image>,
        format: Format,
    ) -> Result<Self, Error> {
        Self::of(sets, (image, None), format, false)
    }

    pub(crate) fn imported(
        sets: &Rc<TextureSets>,
        image: Image,
        chroma: Option<Image>,
        format: Format,
    ) -> Result<Self, Error> {
        // Not fresh: an acquisition from the undefined layout would be free to discard the pixels.
        let foreign = |image: Image| image.after(ImageUse::Foreign);
        Self::of(sets, (Rc::new(foreign(image)), chroma.map(foreign)), format, true)
    }

    fn of(
        sets: &Rc<TextureSets>,
        (image, chroma): (Rc<Image>, Option<Image>),
        format: Format,
        is_imported: bool,
    ) -> Result<Self, Error> {
        let reading = if is_imported { ImageUse::ReadOnLoan } else { ImageUse::Sampled };
        let views = [image.view(), chroma.as_ref().unwrap_or(&image).last_view()];
        let (set, link) = (sets.describe(views, reading)?, RefCell::default());
        let shared = TextureImage { set, image, chroma, is_imported, link };
        Ok(Self { shared: Rc::new(shared), format })
    }

    /// The size in pixels.
    pub fn size(&self) -> Size {
        self.shared.image.size()
    }

    /// The pixel format.
    pub fn format(&self) -> Format {
        self.format
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Texture({} {})", self.size(), self.format)
    }
}

/// Host pixels that stand for a texture's own.
#[derive(Default)]
struct Link {
    /// Weak, so that a texture that is out of use keeps nobody's memory mapped.
    source: Weak<HostSource>,
    /// Where the image differs from them.
    lagging: Region<Buffer>,
}

/// The part of a texture that frames hold on to.
pub(crate) struct TextureImage {
    pub(crate) set: TextureSet,
    pub(crate) image: Rc<Image>,
    /// The chroma plane, if that is an image of its own.
    chroma: Option<Image>,
    pub(crate) is_imported: bool,
    link: RefCell<Link>,
}

impl TextureImage {
    /// `changed` lies inside the image.
    pub(crate) fn link_to(&self, source: &Rc<HostSource>, changed: &Region<Buffer>) {
        let mut link = self.link.borrow_mut();
        link.source = Rc::downgrade(source);
        link.lagging.add(changed);
        link.lagging.coarsen(MAX_LAGGING_RECTS);
    }

    /// Where the image lacks what was linked to it.
    pub(crate) fn lagging(&self) -> Region<Buffer> {
        self.link.borrow().lagging.clone()
    }

    pub(crate) fn unlink(&self) {
        self.link.take();
    }

    pub(crate) fn source(&self) -> Option<Rc<HostSource>> {
        self.link.borrow().source.upgrade()
    }

    /// Copies from `source`, the linked pixels, what the image lacks of `needed`.
    pub(crate) fn catch_up(
        &self,
        commands: &Commands,
        source: &HostSource,
        needed: &Region<Buffer>,
    ) {
        let lagging = &mut self.link.borrow_mut().lagging;
        let due = lagging.intersection(needed);
        if due.is_empty() {
            return;
        }
        lagging.subtract(&due);
        self.prepare_for_copy(commands, &due);
        let parts: Vec<_> = due.rects().iter().map(|&rect| source.part(rect, rect)).collect();
        // SAFETY: what lags lies inside the image, and the source has the same size and format.
        unsafe { commands.copy_to_image(source.range.handle(), &self.image, &parts) };
    }

    /// Readies the image for a copy that replaces `region`.
    pub(crate) fn prepare_for_copy(&self, commands: &Commands, region: &Region<Buffer>) {
        if region.area() < self.image.size().area() {
            self.clear_if_fresh(commands);
        }
        self.transition(commands, ImageUse::CopiedTo);
    }

    /// Readies the image to be sampled, or copied from.
    pub(crate) fn prepare_for_reading(&self, commands: &Commands, way: ImageUse) {
        self.clear_if_fresh(commands);
        let way = if self.is_imported { ImageUse::ReadOnLoan } else { way };
        if self.image.last_use() != way {
            self.transition(commands, way);
        }
    }

    /// Gives a dma-buf back to the other devices.
    pub(crate) fn finish_reading(&self, commands: &Commands) {
        if self.image.last_use() == ImageUse::ReadOnLoan {
            self.transition(commands, ImageUse::Foreign);
        }
    }

    /// New memory may still hold another window's pixels.
    fn clear_if_fresh(&self, commands: &Commands) {
        if self.image.last_use() == ImageUse::Fresh {
            self.transition(commands, ImageUse::CopiedTo);
            commands.clear(&self.image);
        }
    }

    fn transition(&self, commands: &Commands, to: ImageUse) {
        iter::once(&*self.image)
            .chain(&self.chroma)
            .for_each(|image| commands.transition(image, to));
    }
}
