//! The primary selection, and wlr- and ext-data-control, by which tools reach both selections.
//!
//! Smithay forgets a selection device only when its client asks, and so never if the client just
//! exits. A request cannot be made up outside of a dispatch, so the farewells of such devices are
//! kept, and delivered before the next device is made.

use std::mem;

use smithay::reexports::wayland_protocols::ext::data_control::v1::server::{
    ext_data_control_device_v1::{self, ExtDataControlDeviceV1},
    ext_data_control_manager_v1::ExtDataControlManagerV1,
    ext_data_control_source_v1::ExtDataControlSourceV1,
};
use smithay::reexports::wayland_protocols::wp::primary_selection::zv1::server::{
    zwp_primary_selection_device_manager_v1::ZwpPrimarySelectionDeviceManagerV1,
    zwp_primary_selection_device_v1::{self, ZwpPrimarySelectionDeviceV1},
    zwp_primary_selection_source_v1::ZwpPrimarySelectionSourceV1,
};
use smithay::reexports::wayland_protocols_wlr::data_control::v1::server::{
    zwlr_data_control_device_v1::{self, ZwlrDataControlDeviceV1},
    zwlr_data_control_manager_v1::ZwlrDataControlManagerV1,
    zwlr_data_control_source_v1::ZwlrDataControlSourceV1,
};
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::protocol::{
    wl_data_device::{self, WlDataDevice},
    wl_data_device_manager::WlDataDeviceManager,
    wl_data_source::{self, WlDataSource},
};
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, Resource, WEnum, delegate_global_dispatch,
};
use smithay::wayland::selection::{
    data_device as core, ext_data_control as ext, primary_selection as primary,
    wlr_data_control as wlr,
};

use crate::protocols::clients::is_privileged;
use crate::protocols::screening::delegate_screened;
use crate::state::State;
use crate::tools::selections::Selections;

impl Selections<State> {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        let primary = primary::PrimarySelectionState::new::<State>(display);
        Self {
            wlr: wlr::DataControlState::new::<State, _>(display, Some(&primary), is_privileged),
            ext: ext::DataControlState::new::<State, _>(display, Some(&primary), is_privileged),
            primary,
            farewells: Vec::new(),
        }
    }
}

impl primary::PrimarySelectionHandler for State {
    fn primary_selection_state(&self) -> &primary::PrimarySelectionState {
        &self.protocols.tools.selections.primary
    }
}

impl wlr::DataControlHandler for State {
    fn data_control_state(&self) -> &wlr::DataControlState {
        &self.protocols.tools.selections.wlr
    }
}

impl ext::DataControlHandler for State {
    fn data_control_state(&self) -> &ext::DataControlState {
        &self.protocols.tools.selections.ext
    }
}

impl State {
    /// What a locker selects is part of a password, and must not reach clipboard managers.
    fn is_locker(&self, client: &Client) -> bool {
        let typed_into = self.input.keyboard.current_focus().and_then(|surface| surface.client());
        self.is_locked() && typed_into.as_ref() == Some(client)
    }
}

fn screen_source(source: &WlDataSource, request: &mut wl_data_source::Request, _: &State) -> bool {
    let wl_data_source::Request::SetActions { dnd_actions: WEnum::Unknown(mask) } = request else {
        return true;
    };
    let message = format!("{mask:#x} is not a set of actions");
    source.post_error(wl_data_source::Error::InvalidActionMask, message);
    false
}

fn let_through<I: Resource>(_: &I, _: &mut I::Request, _: &State) -> bool {
    true
}

macro_rules! delegate_selection {
    (
        $delegate:ty,
        $manager:ty: $global_data:ty | $manager_data:ty,
        $source:ty: $source_data:ty | $screen_source:path,
        $device:ty: $device_data:ty,
        $farewell:expr
    ) => {
        delegate_global_dispatch!(State: [$manager: $global_data] => $delegate);
        delegate_screened!($source: $source_data => $delegate, $screen_source);

        impl Dispatch<$manager, $manager_data> for State {
            fn request(
                state: &mut Self,
                client: &Client,
                manager: &$manager,
                request: <$manager as Resource>::Request,
                data: &$manager_data,
                display: &DisplayHandle,
                init: &mut DataInit<'_, Self>,
            ) {
                for farewell in mem::take(&mut state.protocols.tools.selections.farewells) {
                    farewell(state, client, display, init);
                }
                <$delegate>::request(state, client, manager, request, data, display, init);
            }
        }

        impl Dispatch<$device, $device_data> for State {
            fn request(
                state: &mut Self,
                client: &Client,
                device: &$device,
                request: <$device as Resource>::Request,
                data: &$device_data,
                display: &DisplayHandle,
                init: &mut DataInit<'_, Self>,
            ) {
                if request.opcode() == $farewell.opcode() || !state.is_locker(client) {
                    <$delegate>::request(state, client, device, request, data, display, init);
                }
            }

            fn destroyed(state: &mut Self, _: ClientId, device: &$device, _: &$device_data) {
                let device = device.clone();
                let farewells = &mut state.protocols.tools.selections.farewells;
                farewells.push(Box::new(move |state, client, display, init| {
                    let Some(data) = device.data::<$device_data>() else { return };
                    <$delegate>::request(state, client, &device, $farewell, data, display, init);
                }));
            }
        }
    };
}

delegate_selection!(
    core::DataDeviceState,
    WlDataDeviceManager: () | (),
    WlDataSource: core::DataSourceUserData | screen_source,
    WlDataDevice: core::DataDeviceUserData,
    wl_data_device::Request::Release
);
delegate_selection!(
    primary::PrimarySelectionState,
    ZwpPrimarySelectionDeviceManagerV1: primary::PrimaryDeviceManagerGlobalData | (),
    ZwpPrimarySelectionSourceV1: primary::PrimarySourceUserData | let_through,
    ZwpPrimarySelectionDeviceV1: primary::PrimaryDeviceUserData,
    zwp_primary_selection_device_v1::Request::Destroy
);
delegate_selection!(
    wlr::DataControlState,
    ZwlrDataControlManagerV1: wlr::DataControlManagerGlobalData | wlr::DataControlManagerUserData,
    ZwlrDataControlSourceV1: wlr::DataControlSourceUserData | let_through,
    ZwlrDataControlDeviceV1: wlr::DataControlDeviceUserData,
    zwlr_data_control_device_v1::Request::Destroy
);
delegate_selection!(
    ext::DataControlState,
    ExtDataControlManagerV1: ext::ExtDataControlManagerGlobalData | ext::ExtDataControlManagerUserData,
    ExtDataControlSourceV1: ext::ExtDataControlSourceUserData | let_through,
    ExtDataControlDeviceV1: ext::ExtDataControlDeviceUserData,
    ext_data_control_device_v1::Request::Destroy
);
