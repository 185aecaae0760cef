//! A display's own modes, and new ones.

use overplane_pixels::{Blend, Format, Modifier, Rect, Size, View};

use super::device::Device;
use super::displays::Mode;
use super::image::Image;
use super::lower::Frame;
use super::properties::{DisplayHandle, ModeParameters, ModeProperties};
use super::update::PlaneUpdate;
use crate::card::{Blanking, Timings};
use crate::error::{Error, Refusal};
use crate::features::PlaneIndex;

/// The formats that trial images are made in, best first.
const TRIAL_FORMATS: [Format; 5] =
    [Format::Argb8888, Format::Abgr8888, Format::Xrgb8888, Format::Xbgr8888, Format::Rgb565];

/// The kinds of connector that may lead to a cathode ray tube, which needs full blanking.
const ANALOGUE: [&str; 2] = ["VGA-", "DVI-A-"];

/// A full-screen image on a CRTC's primary plane, without which many drivers pass no test.
pub(super) struct Backdrop {
    pub(super) plane: PlaneIndex,
    image: Image,
}

impl Backdrop {
    pub(super) fn update(&self) -> PlaneUpdate<'_> {
        let view = View::unscaled(Rect::of_size(self.image.size()));
        PlaneUpdate::new(self.plane, &self.image, view, Blend::OPAQUE)
    }
}

impl Device {
    /// `vkGetDisplayModePropertiesKHR`: the modes that the display itself offers.
    pub fn modes(&self, display: DisplayHandle) -> Result<Vec<ModeProperties>, Error> {
        self.displays.require_own(display, "VUID-vkGetDisplayModePropertiesKHR-display-parent")?;
        Ok(self.displays.connected(display)?.modes.clone())
    }

    /// `vkCreateDisplayModeKHR`: the display's own mode with these parameters, or else one with CVT
    /// timings that the card has passed in a test. The least blanking is tried first, or the
    /// most on an analogue connector. The result has the rate that the timings really give.
    ///
    /// Fails with [`Refusal::Mode`] if the card will not take it. Changes nothing on screen.
    pub fn create_mode(
        &mut self,
        display: DisplayHandle,
        parameters: ModeParameters,
    ) -> Result<ModeProperties, Error> {
        self.check_parameters(display, parameters)?;
        if let Some(own) = self.modes(display)?.iter().find(|own| own.parameters == parameters) {
            return Ok(*own);
        }
        let mut blankings = [Blanking::ReducedV2, Blanking::Reduced, Blanking::Full];
        let name = &self.displays.get(display)?.connector.name;
        if ANALOGUE.iter().any(|kind| name.starts_with(kind)) {
            blankings.reverse();
        }
        self.create_cvt_mode(display, parameters, &blankings)
    }

    /// As [`Self::create_mode`], but always with CVT timings, and with this blanking.
    pub fn create_mode_with(
        &mut self,
        display: DisplayHandle,
        parameters: ModeParameters,
        blanking: Blanking,
    ) -> Result<ModeProperties, Error> {
        self.check_parameters(display, parameters)?;
        self.create_cvt_mode(display, parameters, &[blanking])
    }

    fn check_parameters(
        &self,
        display: DisplayHandle,
        parameters: ModeParameters,
    ) -> Result<(), Error> {
        self.displays.require_own(display, "VUID-vkCreateDisplayModeKHR-display-parent")?;
        let ModeParameters { visible_region: size, refresh_rate: millihertz } = parameters;
        for (value, vuid, rule) in [
            (size.width, "VUID-VkDisplayModeParametersKHR-width-01990", "a mode needs a width"),
            (size.height, "VUID-VkDisplayModeParametersKHR-height-01991", "a mode needs a height"),
            (
                millihertz,
                "VUID-VkDisplayModeParametersKHR-refreshRate-01992",
                "a mode needs a rate",
            ),
        ] {
            Error::require(value > 0, vuid, rule)?;
        }
        Ok(())
    }

    fn create_cvt_mode(
        &mut self,
        display: DisplayHandle,
        ModeParameters { visible_region: size, refresh_rate: millihertz }: ModeParameters,
        blankings: &[Blanking],
    ) -> Result<ModeProperties, Error> {
        self.observe()?;
        for timings in
            blankings.iter().filter_map(|&each| Timings::cvt_with(size, millihertz, each))
        {
            match self.test_mode(Mode { display, timings }) {
                Err(error) if error.is_refusal() => {}
                verdict => return verdict.map(|()| self.displays.add_mode(display, timings)),
            }
        }
        Err(Refusal::Mode { size, millihertz }.into())
    }

    fn test_mode(&self, mode: Mode) -> Result<(), Error> {
        let crtc = self.route(mode.display, &[], |_| true)?;
        let backdrop = self.backdrop(crtc, mode.timings.size())?;
        let planes: Vec<_> = backdrop.iter().map(Backdrop::update).collect();
        self.test_frames(&[Frame { mode, planes: &planes, variable_refresh: false }])
    }

    pub(super) fn backdrop(&self, crtc: usize, size: Size) -> Result<Option<Backdrop>, Error> {
        let plane = self.primary_of(crtc).map(|index| self.features[index].index);
        plane.map(|plane| Ok(Backdrop { plane, image: self.trial_image(plane, size)? })).transpose()
    }

    /// An image for test commits on a plane, with alpha if the plane reads that.
    pub(super) fn trial_image(&self, plane: PlaneIndex, size: Size) -> Result<Image, Error> {
        let formats = &self.features[plane.0 as usize].formats;
        let format = (TRIAL_FORMATS.into_iter())
            .find(|&format| formats.contains(&(format, Modifier::Linear)))
            .ok_or(Refusal::Blend(plane, Format::Xrgb8888))?;
        self.allocate_blank_image(size, format)
    }
}
