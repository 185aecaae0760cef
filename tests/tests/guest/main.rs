//! The kms backend on a real kernel: vkms and virtio-gpu, under QEMU.

mod devices;
mod gpu_clients;
mod hotplug;
mod leasing;
mod login;
mod planes;
mod renderer;
mod seat;
mod stage;
mod vulkan_layer;

use std::process::ExitCode;

use overplane_tests::{guest, guest_tests};

fn main() -> ExitCode {
    guest::run(guest_tests![
        gpu_clients::an_ordinary_user_runs_vkcube_and_simple_egl,
        gpu_clients::rgb_and_nv12_dmabufs_reach_overlays_and_look_as_when_composited,
        gpu_clients::a_surface_is_advised_to_use_scanout_buffers_while_that_would_win_it_a_plane,
        gpu_clients::bad_dmabuf_parameters_get_the_protocols_errors,
        gpu_clients::a_commit_waits_for_the_implicit_fence_of_its_dmabuf,
        gpu_clients::a_commit_waits_for_its_acquire_point_and_holds_up_nobody_else,
        gpu_clients::parameter_sets_timelines_and_fences_end_at_their_limits,
        planes::displays_describes_vkms,
        planes::a_video_is_scanned_out_of_the_clients_memory_on_an_overlay,
        planes::an_unsealed_pool_reaches_an_overlay_as_a_copy,
        planes::the_kernel_turns_planes_the_way_the_renderer_does,
        planes::a_stack_of_stills_over_a_full_screen_surface_costs_nothing,
        planes::gbm_targets_keep_up_with_partial_repaints,
        planes::dmabuf_targets_keep_up_with_partial_repaints,
        planes::copy_targets_keep_up_with_partial_repaints,
        planes::an_idle_compositor_makes_no_commits_and_no_wake_ups,
        renderer::dmabufs_are_sampled_and_drawn_into_and_malformed_ones_refused,
        seat::foot_shows_on_vkms_and_takes_keys_from_qemu,
        seat::the_tablet_moves_the_cursor_plane_and_clicks,
        seat::an_ordinary_user_runs_it_on_virtio_gpu_and_qemu_sees_the_picture,
        seat::switching_consoles_leaves_no_plane_behind_and_comes_back,
        seat::sigterm_and_the_quit_key_give_the_console_back,
        seat::a_crash_or_a_fatal_error_gives_the_console_back,
        seat::auto_picks_kms_where_there_is_a_seat_and_a_card,
        seat::a_card_in_use_is_refused,
        seat::a_second_compositor_is_refused_and_the_first_carries_on,
        login::the_login_session_alone_exports_its_environment_and_before_it_is_ready,
        login::doctor_tells_a_user_how_to_get_access_and_its_report_replays_the_card,
        devices::devices_are_set_up_when_plugged_and_hold_nothing_down_when_they_go,
        devices::a_touch_screen_and_a_tablet_follow_their_monitors_rotation,
        vulkan_layer::vkcube_is_scanned_out_of_its_own_images,
        vulkan_layer::mpv_plays_through_displayvk,
        vulkan_layer::vulkaninfo_lists_the_layer_and_its_extensions,
        vulkan_layer::an_unplug_loses_the_surface_and_keeps_handles_and_names,
        leasing::a_client_presents_to_a_leased_display_until_it_is_killed_or_unplugged,
        leasing::a_lease_ends_with_its_object_or_the_seat_and_bad_requests_get_their_errors,
        hotplug::twenty_rounds_of_plugs_consoles_and_other_masters_lose_and_leak_nothing,
        hotplug::monitors_light_up_on_every_card_also_one_that_comes_and_goes,
    ])
}
