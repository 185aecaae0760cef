//! The events that have arrived and that no test has asked for yet.

use std::any::Any;
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use wayland_client::backend::{ObjectData, ObjectId};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_data_offer::WlDataOffer;
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle};
use wayland_protocols::ext::data_control::v1::client::ext_data_control_offer_v1::ExtDataControlOfferV1;
use wayland_protocols::ext::foreign_toplevel_list::v1::client::ext_foreign_toplevel_handle_v1::ExtForeignToplevelHandleV1;
use wayland_protocols::wp::drm_lease::v1::client::wp_drm_lease_connector_v1::WpDrmLeaseConnectorV1;
use wayland_protocols::wp::primary_selection::zv1::client::zwp_primary_selection_offer_v1::ZwpPrimarySelectionOfferV1;
use wayland_protocols::xdg::shell::client::xdg_wm_base::{self, XdgWmBase};
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_handle_v1::ZwlrForeignToplevelHandleV1;
use wayland_protocols_wlr::output_management::v1::client::{
    zwlr_output_head_v1::ZwlrOutputHeadV1, zwlr_output_mode_v1::ZwlrOutputModeV1,
};

#[derive(Default)]
pub struct Journal {
    events: HashMap<ObjectId, VecDeque<Box<dyn Any>>>,
}

impl Journal {
    pub(super) fn pop<I: Proxy<Event: Any>>(&mut self, object: &I) -> Option<I::Event> {
        let event = self.events.get_mut(&object.id())?.pop_front()?;
        Some(*event.downcast().expect("an object's events are of its interface"))
    }
}

impl<I: Proxy<Event: Any> + Any> Dispatch<I, ()> for Journal {
    fn event(
        this: &mut Self,
        object: &I,
        event: I::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let event: Box<dyn Any> = Box::new(event);
        match ((object as &dyn Any).downcast_ref::<XdgWmBase>(), event.downcast_ref()) {
            (Some(shell), Some(xdg_wm_base::Event::Ping { serial })) => shell.pong(*serial),
            _ => this.events.entry(object.id()).or_default().push_back(event),
        }
    }

    fn event_created_child(opcode: u16, queue: &QueueHandle<Self>) -> Arc<dyn ObjectData> {
        let child = I::interface().events[usize::from(opcode)].child_interface;
        match child.map(|interface| interface.name) {
            Some("wl_data_offer") => queue.make_data::<WlDataOffer, ()>(()),
            Some("wp_drm_lease_connector_v1") => queue.make_data::<WpDrmLeaseConnectorV1, ()>(()),
            Some("wl_buffer") => queue.make_data::<WlBuffer, ()>(()),
            Some("zwlr_output_head_v1") => queue.make_data::<ZwlrOutputHeadV1, ()>(()),
            Some("zwlr_output_mode_v1") => queue.make_data::<ZwlrOutputModeV1, ()>(()),
            Some("zwlr_foreign_toplevel_handle_v1") => {
                queue.make_data::<ZwlrForeignToplevelHandleV1, ()>(())
            }
            Some("ext_foreign_toplevel_handle_v1") => {
                queue.make_data::<ExtForeignToplevelHandleV1, ()>(())
            }
            Some("ext_data_control_offer_v1") => queue.make_data::<ExtDataControlOfferV1, ()>(()),
            Some("zwp_primary_selection_offer_v1") => {
                queue.make_data::<ZwpPrimarySelectionOfferV1, ()>(())
            }
            other => panic!("add {other:?} to the objects that events may create"),
        }
    }
}
