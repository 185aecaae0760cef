//! What a client behind a security context sees.

use std::collections::BTreeSet;
use std::os::fd::AsFd;
use std::os::unix::net::{UnixListener, UnixStream};

use overplane_tests::client::{Client, Window};
use overplane_tests::picture::Image;
use overplane_tests::wait;
use wayland_protocols::wp::security_context::v1::client::wp_security_context_manager_v1::{
    Error, WpSecurityContextManagerV1,
};
use wayland_protocols::wp::security_context::v1::client::wp_security_context_v1::WpSecurityContextV1;

use crate::stage;

/// The globals that watch or control other clients, or the machine.
const PRIVILEGED: &[&str] = &[
    "ext_data_control_manager_v1",
    "ext_foreign_toplevel_list_v1",
    "ext_session_lock_manager_v1",
    "wp_security_context_manager_v1",
    "zwlr_data_control_manager_v1",
    "zwlr_foreign_toplevel_manager_v1",
    "zwlr_gamma_control_manager_v1",
    "zwlr_layer_shell_v1",
    "zwlr_output_manager_v1",
    "zwlr_output_power_manager_v1",
    "zwlr_screencopy_manager_v1",
    "zwlr_virtual_pointer_manager_v1",
    "zwp_input_method_manager_v2",
    "zwp_virtual_keyboard_manager_v1",
];

const FOR_ALL: &[&str] = &[
    "ext_idle_notifier_v1",
    "wl_compositor",
    "wl_data_device_manager",
    "wl_output",
    "wl_seat",
    "wl_shm",
    "wl_subcompositor",
    "wp_alpha_modifier_v1",
    "wp_commit_timing_manager_v1",
    "wp_cursor_shape_manager_v1",
    "wp_fifo_manager_v1",
    "wp_fractional_scale_manager_v1",
    "wp_linux_drm_syncobj_manager_v1",
    "wp_presentation",
    "wp_single_pixel_buffer_manager_v1",
    "wp_tearing_control_manager_v1",
    "wp_viewporter",
    "xdg_activation_v1",
    "xdg_wm_base",
    "zwp_idle_inhibit_manager_v1",
    "zwp_linux_dmabuf_v1",
    "zwp_pointer_constraints_v1",
    "zwp_pointer_gestures_v1",
    "zwp_primary_selection_device_manager_v1",
    "zwp_relative_pointer_manager_v1",
    "zwp_text_input_manager_v3",
    "zxdg_decoration_manager_v1",
    "zxdg_output_manager_v1",
];

pub(crate) fn confine(
    launcher: &Client,
    socket: impl AsFd,
    lifeline: impl AsFd,
) -> WpSecurityContextV1 {
    let manager = launcher.global::<WpSecurityContextManagerV1>();
    let context = manager.create_listener(socket.as_fd(), lifeline.as_fd(), launcher.queue(), ());
    context.commit();
    context
}

#[test]
fn a_sandboxed_client_sees_every_ordinary_global_and_no_privileged_one() {
    let overplane = stage::start();
    let (launcher, path) = (overplane.client(), overplane.home().path("sandbox"));
    let (lifeline, holder) = std::io::pipe().unwrap();
    confine(&launcher, UnixListener::bind(&path).unwrap(), lifeline);
    launcher.roundtrip();

    let mut ordinary = BTreeSet::from_iter(launcher.interfaces());
    ordinary.retain(|name| !PRIVILEGED.contains(&name.as_str()));
    let unknown: Vec<_> =
        ordinary.iter().filter(|name| !FOR_ALL.contains(&name.as_str())).collect();
    assert!(unknown.is_empty(), "add {unknown:?} to PRIVILEGED or to FOR_ALL");
    let sandboxed = Client::connect(&path);
    assert_eq!(BTreeSet::from_iter(sandboxed.interfaces()), ordinary);

    drop(holder);
    wait::until("the socket to close", || UnixStream::connect(&path).is_err());
    let image = Image::pattern(640, 480, 0);
    let _window = Window::showing(&sandboxed, "a", &image);
    overplane.assert_shows(&stage::empty().with(&image, (0, 0)));
}

#[test]
fn a_sandbox_with_a_bad_socket_costs_nobody_else() {
    let mut overplane = stage::start();
    let (launcher, (lifeline, _holder)) = (overplane.client(), std::io::pipe().unwrap());
    confine(&launcher, UnixStream::pair().unwrap().0, &lifeline);
    launcher.roundtrip();
    overplane.wait_for_log("sandbox socket fails");
    confine(&launcher, &lifeline, &lifeline);
    assert_eq!(launcher.protocol_error().code, Error::InvalidListenFd as u32);
}
