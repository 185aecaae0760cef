//! A swapchain on a display surface, and the choice of its images.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use ash::vk;
use overplane_display::{self as model, PresentInfo, PresentMode, SurfacePresent, SwapchainInfo};
use overplane_pixels::{Modifier, Rect};

use super::gpu::Gpu;
use super::images::Images;
use super::recipe::{Recipe, Tiling};
use super::surface::Surface;
use crate::abi::failure::{Failure, lock};
use crate::abi::pointers::extension;
use crate::abi::values::{self, PRESENT_MODES};

/// With fewer, a mailbox can leave the program without an image to draw to.
const MAILBOX_IMAGES: u32 = 4;
/// A present this many ids ago is long past: no swapchain has that many images.
const KEPT_IDS: usize = 64;

pub(crate) struct Swapchain {
    /// First, so that the plane lets go of the images before they are destroyed.
    pub(crate) model: model::Swapchain,
    pub(crate) images: Arc<Images>,
    pub(crate) surface: Arc<Surface>,
    /// The latest of the program's present ids, each with the model's count of presents then.
    ids: Mutex<VecDeque<(u64, u64)>>,
    new_id: Condvar,
}

/// A `VkSwapchainCreateInfoKHR` in the model's terms.
pub(crate) struct Order {
    surface: Arc<Surface>,
    old: Option<Arc<Swapchain>>,
    info: SwapchainInfo,
    recipe: Recipe,
}

impl Order {
    /// # Safety
    /// `given` is valid.
    pub(crate) unsafe fn new(
        given: &vk::SwapchainCreateInfoKHR,
        surface: Arc<Surface>,
        old: Option<Arc<Swapchain>>,
    ) -> Result<Self, Failure> {
        let format = surface.formats()?.into_iter().find(|pair| pair.0 == given.image_format);
        let (_, format) =
            format.ok_or_else(|| Failure::misuse("the format must be one of the surface's"))?;
        let mode = PRESENT_MODES.into_iter().find(|pair| pair.0 == given.present_mode);
        let (_, present_mode) =
            mode.ok_or_else(|| Failure::misuse("the present mode must be one of the surface's"))?;
        // SAFETY: the caller's promise.
        let (counters, recipe) = unsafe {
            (extension::<vk::SwapchainCounterCreateInfoEXT>(given.p_next), Recipe::of(given))
        };
        let least = if present_mode == PresentMode::Fifo { 0 } else { MAILBOX_IMAGES };
        let info = SwapchainInfo {
            image_count: given.min_image_count.max(least),
            format,
            image_extent: values::size(given.image_extent),
            present_mode,
            vblank_counter: counters.is_some_and(|it| !it.surface_counters.is_empty()),
        };
        surface.capabilities()?.check(&info)?;
        Ok(Self { surface, old, info, recipe })
    }

    fn reads(&self, modifier: u64) -> bool {
        let wanted = (self.info.format, Modifier::from(modifier));
        self.surface.capabilities().is_ok_and(|known| known.formats.contains(&wanted))
    }

    /// Whether the card takes the image, as far as can be told before any present.
    fn takes(&self, images: &Images) -> bool {
        let (Ok(surface), Some(image)) = (self.surface.model(), images.shown.first()) else {
            return false;
        };
        let shown = surface.info().transform.apply_to_size(image.size());
        let (src_rect, dst_rect) = (Rect::of_size(image.size()), Rect::of_size(shown));
        let unscaled = PresentInfo { src_rect, dst_rect, persistent: false };
        [Some(unscaled), None].into_iter().any(|info| {
            let presents = [SurfacePresent { surface, image, info }];
            self.surface
                .card
                .presenter
                .with_device(|device| device.test_surfaces(&presents))
                .is_ok()
        })
    }
}

impl Swapchain {
    /// A swapchain for each order, all with the same images.
    pub(crate) fn create(gpu: &Arc<Gpu>, orders: &[Order]) -> Result<Vec<Self>, Failure> {
        let Some(first) = orders.first() else { return Ok(Vec::new()) };
        let count = orders.iter().map(|order| order.info.image_count).max().unwrap_or_default();
        let can_share = |order: &Order| {
            Arc::ptr_eq(&order.surface.card, &first.surface.card) && order.recipe == first.recipe
        };
        // One plane may want the format with alpha, and another its twin without.
        let suits_all = |format| {
            orders.iter().all(|order| {
                let info = SwapchainInfo { format, ..order.info };
                order.surface.capabilities().is_ok_and(|known| known.check(&info).is_ok())
            })
        };
        let by_need = |order: &&Order| !overplane_pixels::FormatInfo::has_alpha(order.info.format);
        let format = orders.iter().min_by_key(by_need).unwrap_or(first).info.format;
        if !orders.iter().all(can_share) || !suits_all(format) {
            let cause = "shared swapchains need one card, and images that are alike";
            return Err(Failure::new(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR, cause));
        }

        let presenter = &first.surface.card.presenter;
        let make = |tilings: &[Tiling]| {
            Images::new((gpu, presenter), (&first.recipe, format), count, tilings)
        };
        let mut tilings = first.recipe.tilings(gpu);
        tilings.retain(|&(modifier, _)| orders.iter().all(|order| order.reads(modifier)));
        // The driver's favourite may need more bandwidth than the card has; linear is the safest.
        let linear: Vec<_> =
            tilings.iter().copied().filter(|it| it.0 == 0 && tilings.len() > 1).collect();
        let direct = [tilings, linear].into_iter().filter(|tilings| !tilings.is_empty()).find_map(
            |tilings| {
                make(&tilings).ok().filter(|images| orders.iter().all(|order| order.takes(images)))
            },
        );
        let images = Arc::new(direct.map_or_else(|| make(&[]), Ok)?);

        let create = |Order { surface, old, info, .. }: &Order| {
            let info = SwapchainInfo { image_count: count, format, ..*info };
            let old = old.as_ref().map(|old| &old.model);
            let model =
                presenter.create_swapchain_of(&images.shown, surface.model()?, &info, old)?;
            let (ids, new_id) = Default::default();
            Ok(Self { model, images: images.clone(), surface: surface.clone(), ids, new_id })
        };
        orders.iter().map(create).collect()
    }

    /// The present that was just queued has this id.
    pub(crate) fn name_present(&self, id: u64) {
        let mut ids = lock(&self.ids);
        if ids.len() == KEPT_IDS {
            ids.pop_front();
        }
        ids.push_back((id, self.model.present_count()));
        self.new_id.notify_all();
    }

    /// Waits until a present with this id or a later one is on screen.
    pub(crate) fn wait_for_present(
        &self,
        id: u64,
        timeout: Option<Duration>,
    ) -> Result<(), Failure> {
        // Nothing wakes us when the display is lost, so its state is asked for now and then.
        const PATIENCE: Duration = Duration::from_millis(100);
        let start = Instant::now();
        let left = || timeout.map(|all| all.saturating_sub(start.elapsed()));
        let mut ids = lock(&self.ids);
        let count = loop {
            if let Some(&(_, count)) = ids.iter().find(|known| known.0 >= id) {
                break count;
            }
            self.model.status()?;
            if left() == Some(Duration::ZERO) {
                return Err(vk::Result::TIMEOUT.into());
            }
            let pause = left().unwrap_or(PATIENCE).min(PATIENCE);
            ids = self.new_id.wait_timeout(ids, pause).unwrap_or_else(PoisonError::into_inner).0;
        };
        drop(ids);
        self.model.wait_for_presents(count, left()).map_err(|error| match error {
            model::Error::NotReady => vk::Result::TIMEOUT.into(),
            error => error.into(),
        })
    }
}
