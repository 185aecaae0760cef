//! A display surface.

use std::sync::Arc;

use ash::vk;
use overplane_display::{self as model, ModeParameters, SurfaceCapabilities};
use overplane_pixels::{Format, Modifier};

use super::card::Card;
use crate::abi::failure::Failure;
use crate::abi::values::FORMATS;

pub(crate) struct Surface {
    pub(crate) card: Arc<Card>,
    /// None if its display was gone already: creating a surface has no error for that.
    pub(crate) model: Option<model::Surface>,
    pub(crate) mode: ModeParameters,
}

impl Surface {
    pub(crate) fn model(&self) -> Result<&model::Surface, Failure> {
        let lost = || Failure::new(vk::Result::ERROR_SURFACE_LOST_KHR, "the display is unplugged");
        self.model.as_ref().ok_or_else(lost)
    }

    pub(crate) fn capabilities(&self) -> Result<SurfaceCapabilities, Failure> {
        let surface = self.model()?;
        Ok(self.card.presenter.with_device(|device| device.surface_capabilities(surface))?)
    }

    /// The formats that can always be shown: if not as they are, then through a linear copy.
    pub(crate) fn formats(&self) -> Result<Vec<(vk::Format, Format)>, Failure> {
        let readable = self.capabilities()?.formats;
        let uses_alpha = self.model()?.info().alpha_mode.uses_pixel_alpha();
        let pair = |(format, [with, without]): (vk::Format, [Format; 2])| {
            let wanted = if uses_alpha { [with, without] } else { [without, with] };
            let is_readable = |&each: &Format| readable.contains(&(each, Modifier::Linear));
            Some((format, wanted.into_iter().find(is_readable)?))
        };
        Ok(FORMATS.into_iter().filter_map(pair).collect())
    }
}
