//! The interfaces of all globals. Every other interface is reached from one of these.

use wayland_client::Proxy;
use wayland_client::backend::protocol::Interface;
use wayland_client::protocol as core;
use wayland_protocols::{ext, wp, xdg, xwayland};
use wayland_protocols_misc as misc;
use wayland_protocols_wlr as wlr;

macro_rules! interfaces {
    ($($proxy:ty,)*) => { vec![$(<$proxy>::interface()),*] };
}

pub(super) fn all() -> Vec<&'static Interface> {
    interfaces![
        core::wl_compositor::WlCompositor,
        core::wl_data_device_manager::WlDataDeviceManager,
        core::wl_output::WlOutput,
        core::wl_seat::WlSeat,
        core::wl_shm::WlShm,
        core::wl_subcompositor::WlSubcompositor,
        ext::data_control::v1::client::ext_data_control_manager_v1::ExtDataControlManagerV1,
        ext::foreign_toplevel_list::v1::client::ext_foreign_toplevel_list_v1::ExtForeignToplevelListV1,
        ext::idle_notify::v1::client::ext_idle_notifier_v1::ExtIdleNotifierV1,
        ext::session_lock::v1::client::ext_session_lock_manager_v1::ExtSessionLockManagerV1,
        misc::zwp_input_method_v2::client::zwp_input_method_manager_v2::ZwpInputMethodManagerV2,
        misc::zwp_virtual_keyboard_v1::client::zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1,
        wlr::data_control::v1::client::zwlr_data_control_manager_v1::ZwlrDataControlManagerV1,
        wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1,
        wlr::gamma_control::v1::client::zwlr_gamma_control_manager_v1::ZwlrGammaControlManagerV1,
        wlr::layer_shell::v1::client::zwlr_layer_shell_v1::ZwlrLayerShellV1,
        wlr::output_management::v1::client::zwlr_output_manager_v1::ZwlrOutputManagerV1,
        wlr::output_power_management::v1::client::zwlr_output_power_manager_v1::ZwlrOutputPowerManagerV1,
        wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1,
        wlr::virtual_pointer::v1::client::zwlr_virtual_pointer_manager_v1::ZwlrVirtualPointerManagerV1,
        wp::alpha_modifier::v1::client::wp_alpha_modifier_v1::WpAlphaModifierV1,
        wp::commit_timing::v1::client::wp_commit_timing_manager_v1::WpCommitTimingManagerV1,
        wp::cursor_shape::v1::client::wp_cursor_shape_manager_v1::WpCursorShapeManagerV1,
        wp::drm_lease::v1::client::wp_drm_lease_device_v1::WpDrmLeaseDeviceV1,
        wp::fifo::v1::client::wp_fifo_manager_v1::WpFifoManagerV1,
        wp::fractional_scale::v1::client::wp_fractional_scale_manager_v1::WpFractionalScaleManagerV1,
        wp::idle_inhibit::zv1::client::zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1,
        wp::keyboard_shortcuts_inhibit::zv1::client::zwp_keyboard_shortcuts_inhibit_manager_v1::ZwpKeyboardShortcutsInhibitManagerV1,
        wp::linux_dmabuf::zv1::client::zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1,
        wp::linux_drm_syncobj::v1::client::wp_linux_drm_syncobj_manager_v1::WpLinuxDrmSyncobjManagerV1,
        wp::pointer_constraints::zv1::client::zwp_pointer_constraints_v1::ZwpPointerConstraintsV1,
        wp::pointer_gestures::zv1::client::zwp_pointer_gestures_v1::ZwpPointerGesturesV1,
        wp::presentation_time::client::wp_presentation::WpPresentation,
        wp::primary_selection::zv1::client::zwp_primary_selection_device_manager_v1::ZwpPrimarySelectionDeviceManagerV1,
        wp::relative_pointer::zv1::client::zwp_relative_pointer_manager_v1::ZwpRelativePointerManagerV1,
        wp::security_context::v1::client::wp_security_context_manager_v1::WpSecurityContextManagerV1,
        wp::single_pixel_buffer::v1::client::wp_single_pixel_buffer_manager_v1::WpSinglePixelBufferManagerV1,
        wp::tearing_control::v1::client::wp_tearing_control_manager_v1::WpTearingControlManagerV1,
        wp::text_input::zv3::client::zwp_text_input_manager_v3::ZwpTextInputManagerV3,
        wp::viewporter::client::wp_viewporter::WpViewporter,
        xdg::activation::v1::client::xdg_activation_v1::XdgActivationV1,
        xdg::decoration::zv1::client::zxdg_decoration_manager_v1::ZxdgDecorationManagerV1,
        xdg::shell::client::xdg_wm_base::XdgWmBase,
        xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1,
        xwayland::shell::v1::client::xwayland_shell_v1::XwaylandShellV1,
    ]
}
