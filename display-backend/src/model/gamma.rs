//! Gamma tables. Vulkan has no call for them.

use super::device::Device;
use super::displays::GammaTable;
use super::owned::Owned;
use super::properties::DisplayHandle;
use crate::card::{Blob, Commit, Property, Request};
use crate::error::Error;

impl Device {
    /// The number of entries in the gamma table of a display that has a CRTC, if there is a table.
    pub fn gamma_size(&self, display: DisplayHandle) -> Option<usize> {
        self.gamma_size_of(self.crtc_of(display)?)
    }

    /// Gives the display a gamma table from its next present on, or takes it away.
    ///
    /// The table has [`Self::gamma_size`] entries of red, green and blue. It outlasts modesets and
    /// [`Self::suspend`], and ends when the display is unplugged.
    pub fn set_gamma(
        &mut self,
        display: DisplayHandle,
        table: Option<&[[u16; 3]]>,
    ) -> Result<(), Error> {
        let table = table.map(GammaTable::from);
        if let Some(table) = &table {
            self.test_gamma(display, table)?;
        }
        self.displays.get_mut(display)?.gamma = table;
        Ok(())
    }

    /// Whether the display waits for a present to get its new gamma table. That one cannot tear.
    pub fn is_gamma_pending(&self, display: DisplayHandle) -> bool {
        let crtc = self.crtc_of(display);
        crtc.is_some_and(|crtc| self.pipes[crtc].gamma != self.gamma_for(display, crtc))
    }

    /// A display that has moved to a CRTC with another size of table does without.
    pub(super) fn gamma_for(&self, display: DisplayHandle, crtc: usize) -> Option<GammaTable> {
        let table = self.displays.get(display).ok()?.gamma.clone();
        table.filter(|table| Some(table.len()) == self.gamma_size_of(crtc))
    }

    /// Commits `request`, and takes every table off the card with it. The console would keep one,
    /// and so would many a master.
    pub(super) fn clear_for_next_master(&mut self, mut request: Request) {
        for (pipe, crtc) in self.pipes.iter().zip(&self.resources.crtcs) {
            if pipe.gamma.is_some() {
                request.set(crtc.id, Property::GammaLut, 0);
            }
        }
        if !request.settings().is_empty()
            && let Err(error) = self.commit(&request, Commit::Wait { allow_modeset: false })
        {
            tracing::debug!("the card could not be cleared for the next master: {error}");
        }
    }

    fn gamma_size_of(&self, crtc: usize) -> Option<usize> {
        let properties = &self.resources.crtcs[crtc].properties;
        let size = usize::try_from(properties.value(Property::GammaLutSize)?).ok()?;
        (size > 0 && properties.can_set(Property::GammaLut)).then_some(size)
    }

    /// A table that the driver refuses would make every later present fail.
    fn test_gamma(&self, display: DisplayHandle, table: &GammaTable) -> Result<(), Error> {
        // After `suspend`, no display has a CRTC until it is reserved again.
        let known = self.displays.get(display)?;
        let own = self.crtc_of(display);
        let crtcs = self.crtcs_for(known).filter(|&crtc| own.is_none_or(|own| own == crtc));
        let sizes: Vec<_> = crtcs.filter_map(|crtc| self.gamma_size_of(crtc)).collect();
        if sizes.is_empty() {
            return Err(Error::Unsupported("apply a gamma table"));
        }
        if !sizes.contains(&table.len()) {
            return Err(Error::Misuse("a gamma table must have `gamma_size` entries"));
        }
        let Some((crtc, _)) = self.lit(display) else { return Ok(()) };
        let blob = self.card.create_blob(&Blob::Gamma(table.clone()));
        let blob = Owned::new(&self.card, blob.map_err(Error::from_card("make a blob"))?);
        let mut request = Request::default();
        request.set(self.resources.crtcs[crtc].id, Property::GammaLut, blob.id().into());
        self.commit(&request, Commit::Test { allow_modeset: false })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.clear_for_next_master(Request::default());
    }
}
