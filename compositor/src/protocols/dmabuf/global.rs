//! zwp_linux_dmabuf_v1, offered only where the renderer imports dma-bufs.

use std::sync::Arc;

use anyhow::{Context, Result};
use overplane_pixels::Modifier;
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::zwp_linux_dmabuf_v1::{
    EVT_MODIFIER_SINCE, REQ_GET_DEFAULT_FEEDBACK_SINCE, Request, ZwpLinuxDmabufV1,
};
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};
use tracing::info;

use super::feedback;
use super::offer::Offer;
use super::params::Params;
use crate::buffer::Gpu;
use crate::protocols::syncobj;
use crate::state::State;

const VERSION: u32 = 5;

impl State {
    /// Offers dma-bufs and explicit sync, as far as the devices can serve them.
    pub(crate) fn welcome_gpu_clients(&self) -> Result<()> {
        let renderer = &self.monitors.painter.renderer;
        let formats = renderer.dmabuf_formats().to_vec();
        if formats.is_empty() {
            info!("the Vulkan driver imports no dma-bufs, so clients have to use wl_shm");
            return Ok(());
        }
        let gpu = Gpu::of(renderer);
        let cards = || self.monitors.cards().iter().filter_map(|card| card.node);
        // Clients render on the main device if they can, into memory that a CPU driver may be
        // unable to read. So without a GPU of our own, it is a card that cannot render, or none.
        let main_device = match &gpu {
            Some(gpu) => Some(gpu.render_node),
            None => cards().find(|&node| Gpu::behind(node).is_none()),
        };
        let display = &self.protocols.display;
        syncobj::advertise(display, gpu.clone().into_iter().chain(cards().filter_map(Gpu::behind)));
        let version = main_device.map_or(REQ_GET_DEFAULT_FEEDBACK_SINCE - 1, |_| VERSION);
        let offer = Offer::new(formats, gpu, main_device).context("cannot list dma-buf formats")?;
        display.create_global::<Self, ZwpLinuxDmabufV1, _>(version, Arc::new(offer));
        Ok(())
    }
}

impl GlobalDispatch<ZwpLinuxDmabufV1, Arc<Offer>> for State {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        factory: New<ZwpLinuxDmabufV1>,
        offer: &Arc<Offer>,
        init: &mut DataInit<'_, Self>,
    ) {
        let factory = init.init(factory, offer.clone());
        for &(format, modifier) in &offer.formats {
            let bits = u64::from(modifier);
            match factory.version() {
                REQ_GET_DEFAULT_FEEDBACK_SINCE.. => break,
                EVT_MODIFIER_SINCE => {
                    factory.modifier(format as u32, (bits >> 32) as u32, bits as u32);
                }
                _ if modifier == Modifier::Linear => factory.format(format as u32),
                _ => {}
            }
        }
    }
}

impl Dispatch<ZwpLinuxDmabufV1, Arc<Offer>> for State {
    fn request(
        _: &mut Self,
        _: &Client,
        _: &ZwpLinuxDmabufV1,
        request: Request,
        offer: &Arc<Offer>,
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        match request {
            Request::CreateParams { params_id } => {
                init.init(params_id, Params::new(offer.clone()));
            }
            Request::GetDefaultFeedback { id } => offer.send(&init.init(id, ()), None),
            Request::GetSurfaceFeedback { id, surface } => {
                feedback::subscribe(&surface, &init.init(id, ()), offer);
            }
            _ => {}
        }
    }
}
