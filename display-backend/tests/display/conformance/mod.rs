//! One suite for the model, run on every built-in card and, in the guest, on vkms and virtio-gpu.
//!
//! Where a card lacks an ability, a check asserts that it is refused in the right way.

mod access;
mod control;
mod queries;
mod session;
mod subject;
mod surfaces;
mod swapchains;
mod usage;

use subject::Subject;

macro_rules! suite {
    ($($module:ident::$check:ident,)*) => {$(
        mod $check {
            #[test]
            fn on_every_built_in_card() {
                for card in overplane_display::SimulatedCard::builtins() {
                    println!("on {}", card.name);
                    super::$module::$check(&super::Subject::built_in(card.name));
                }
            }

            #[test]
            #[ignore = "runs in the guest"]
            fn on_vkms() {
                super::$module::$check(&super::Subject::Kernel("card0", "vkms"));
            }

            #[test]
            #[ignore = "runs in the guest"]
            fn on_virtio_gpu() {
                super::$module::$check(&super::Subject::Kernel("card1", "virtio_gpu"));
            }
        }
    )*};
}

suite! {
    queries::displays_modes_and_planes_are_those_of_the_card,
    queries::created_modes_have_cvt_s_rates_or_fail_to_initialize,
    queries::capabilities_bound_every_view_that_the_card_takes,
    surfaces::only_the_first_present_changes_the_card,
    surfaces::each_alpha_mode_blends_by_its_equation_or_is_not_offered,
    surfaces::each_transform_turns_the_image_or_is_not_offered,
    surfaces::planes_stack_by_index_and_reorder_only_where_possible,
    surfaces::present_info_crops_places_scales_and_clips_as_the_plane_can,
    surfaces::a_present_is_persistent_only_where_the_display_is,
    swapchains::fifo_shows_each_image_for_a_cycle_and_never_hands_out_that_on_screen,
    swapchains::mailbox_and_immediate_never_wait_and_show_the_last_image,
    swapchains::a_present_waits_for_its_drawing_and_only_a_drawn_one_replaces_another,
    swapchains::threads_present_at_once_and_a_dropped_swapchain_leaves_the_screen,
    swapchains::a_swapchain_of_the_caller_s_images_takes_over_from_the_old_one,
    access::a_display_is_exclusive_until_it_is_released_or_its_owner_ends,
    access::an_unplug_revokes_access_and_keeps_handles_and_names,
    access::losing_the_card_loses_its_swapchains_until_it_is_acquired_again,
    access::a_lessee_has_the_display_until_either_side_ends_the_lease,
    control::a_display_that_is_off_takes_presents_and_wakes_with_the_last,
    control::first_pixels_and_the_counter_follow_the_refresh_cycle,
    usage::a_wrong_query_or_mode_is_answered_with_its_vuid,
    usage::a_wrong_surface_or_swapchain_is_answered_with_its_vuid,
    usage::a_wrong_present_is_answered_with_its_vuid_and_keeps_its_image,
}
