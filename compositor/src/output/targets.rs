//! Images that the renderer draws into and a plane scans out, made in the best way that works.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use overplane_display::{Device, Image, Padding, PlaneFeatures};
use overplane_pixels::{Format, Modifier, Size};
use overplane_renderer::{Renderer, Target};
use tracing::debug;

use super::controller::Controller;
use crate::buffer::Gpu;

const FORMAT: Format = Format::Argb8888;

/// A way to get the renderer's pixels to the card.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TargetKind {
    Gbm,
    Dmabuf,
    Host,
    Copy,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct TargetWish {
    /// None for the best that works.
    pub(super) kind: Option<TargetKind>,
    pub(super) linear: bool,
}

impl TargetWish {
    /// Leaves video memory to the card's own GPU. A CPU would blend in it without a cache, or
    /// through one that the display does not see. Another GPU's import moves it out of the
    /// display's reach, which no test commit tells.
    pub(super) fn suited_to(self, controller: &Controller, renderer: &Renderer) -> Self {
        let is_outsider =
            || renderer.is_software() || !controller.reads_memory_of(Gpu::of(renderer).as_ref());
        let must_copy = controller.device.prefers_shadow() && is_outsider();
        Self { kind: self.kind.or(must_copy.then_some(TargetKind::Copy)), ..self }
    }
}

pub(super) struct ScanoutTarget {
    pub(super) image: Image,
    pub(super) target: Target,
}

impl TargetKind {
    const BEST_FIRST: [Self; 4] = [Self::Gbm, Self::Dmabuf, Self::Host, Self::Copy];

    /// The kinds worth trying, best first.
    pub(super) fn candidates(forced: Option<Self>, renderer: &Renderer) -> Vec<Self> {
        let worth_trying = |&kind: &Self| match forced {
            Some(forced) => kind == forced,
            // Without a GPU, GBM would load a whole OpenGL driver only to make dumb buffers.
            None => kind != Self::Gbm || !renderer.is_software(),
        };
        Self::BEST_FIRST.into_iter().filter(worth_trying).collect()
    }

    /// Makes a target that `primary` can scan out.
    pub(super) fn allocate(
        self,
        device: &mut Device,
        renderer: &mut Renderer,
        primary: &PlaneFeatures,
        (size, linear): (Size, bool),
    ) -> Result<ScanoutTarget> {
        let mut padding = Padding::default();
        match self {
            Self::Gbm => return allocate_on_gpu(device, renderer, primary, (size, linear)),
            Self::Dmabuf => {
                ensure!(!renderer.target_modifiers().is_empty(), "Vulkan imports no dma-bufs");
                // GPUs want linear rows aligned, and lavapipe draws in blocks of four rows.
                padding.min_stride = (size.width * 4).next_multiple_of(256);
                let rows = size.height.next_multiple_of(4);
                padding.min_len = padding.min_stride as usize * rows as usize;
            }
            Self::Host => {
                let layout = renderer.host_target_layout(size);
                let layout = layout.context("Vulkan cannot render into host memory")?;
                (padding.min_stride, padding.min_len) = (layout.stride, layout.len);
            }
            Self::Copy => {}
        }
        let host = device.allocate_host_image(size, FORMAT, padding)?;
        let target = match self {
            Self::Dmabuf => renderer.target_in_dmabuf(&host.export()?)?,
            Self::Host => renderer.target_in_host_memory(host.pixels())?,
            Self::Gbm | Self::Copy => renderer.target_copied_to(host.pixels())?,
        };
        Ok(ScanoutTarget { image: host.image().clone(), target })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gbm => "gbm",
            Self::Dmabuf => "dmabuf",
            Self::Host => "host",
            Self::Copy => "copy",
        }
    }
}

fn allocate_on_gpu(
    device: &mut Device,
    renderer: &mut Renderer,
    primary: &PlaneFeatures,
    (size, linear): (Size, bool),
) -> Result<ScanoutTarget> {
    let mut modifiers = renderer.target_modifiers();
    modifiers.retain(|&modifier| {
        primary.reads(FORMAT, modifier) && (!linear || modifier == Modifier::Linear)
    });
    ensure!(!modifiers.is_empty(), "Vulkan and the card have no modifier in common");
    let (image, dmabuf) = device.allocate_gpu_image(size, FORMAT, &modifiers)?;
    debug!("GBM chose the modifier {:?}", dmabuf.modifier);
    Ok(ScanoutTarget { image, target: renderer.target_in_dmabuf(&dmabuf)? })
}

impl fmt::Display for TargetKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self {
            Self::Gbm => "GPU buffers, rendered into directly",
            Self::Dmabuf => "dumb buffers, rendered into directly as dma-bufs",
            Self::Host => "dumb buffers, rendered into directly as host memory",
            Self::Copy => "dumb buffers, with the damage copied into them",
        };
        write!(f, "{} ({meaning})", self.name())
    }
}

impl FromStr for TargetKind {
    type Err = anyhow::Error;

    fn from_str(name: &str) -> Result<Self> {
        match Self::BEST_FIRST.into_iter().find(|kind| kind.name() == name) {
            Some(kind) => Ok(kind),
            None => bail!("{name:?} is none of gbm, dmabuf, host and copy"),
        }
    }
}
