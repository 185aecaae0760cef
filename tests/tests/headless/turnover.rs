//! A thousand clients come and go, and leave nothing behind.

use std::fs;

use overplane_tests::client::{Clipboard, Layout, Memory, Panel, Seat, Window};
use overplane_tests::fixture::{Control, Launch, Overplane};
use overplane_tests::picture::{Image, Rect};
use overplane_tests::wait;
use serde_json::json;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::Layer;

const AT_ONCE: usize = 10;
/// The heap has to be weighed, and with the driver's pools in it, it wanders by half a megabyte.
const HEAP_SLACK_PER_CLIENT: u64 = 1024;

#[derive(Debug)]
struct Holdings {
    files: usize,
    /// Those of files. Allocators map and merge anonymous memory as they please.
    mappings: usize,
    vulkan_objects: u64,
    heap_bytes: u64,
}

impl Holdings {
    fn of(overplane: &Overplane) -> Self {
        // It stays open while the files are counted, so that it is among them every time.
        let mut control = Control::connect(&overplane.control_path());
        let stats = control.request(&json!({ "command": "stats" }));
        let maps = fs::read_to_string(format!("/proc/{}/maps", overplane.program().pid())).unwrap();
        Self {
            files: overplane.program().open_files(),
            mappings: maps.lines().filter(|line| line.contains(" /")).count(),
            vulkan_objects: stats["vulkan_objects"].as_u64().unwrap(),
            heap_bytes: stats["heap_bytes"].as_u64().unwrap(),
        }
    }
}

/// Each leaves in one of three ways: tidily, by hanging up, or through an error.
fn come_and_go(overplane: &Overplane, clients: usize) -> Holdings {
    let image = Image::pattern(32, 32, 0);
    let open = |index: usize| {
        let client = overplane.client();
        let (_seat, clipboard) = (Seat::new(&client), Clipboard::new(&client));
        let window = Window::new(&client, "guest");
        let memory = [Memory::Sealed, Memory::Unsealed][index % 2];
        window.show_as(&image, Layout { memory, ..Layout::ALPHA });
        match index % 5 {
            0 => drop(window.subsurface(4, 4).show(&image)),
            1 => drop(window.popup(Rect::new(0, 0, 32, 32)).show(&image)),
            2 => drop(clipboard.copy(0)),
            3 => drop(Panel::showing(&client, (Layer::Top, [9; 3]), |it| it.set_size(8, 8))),
            _ => drop((window.frame(), window.feedback())),
        }
        window
    };
    let mut crowded = None;
    for _ in 0..clients / AT_ONCE {
        let windows: Vec<_> = (0..AT_ONCE).map(open).collect();
        crowded = Some(Holdings::of(overplane));
        for (index, window) in windows.into_iter().enumerate() {
            match index % 3 {
                0 => window.destroy(),
                1 => drop(window),
                _ => {
                    window.wl.set_buffer_scale(0);
                    window.client.protocol_error();
                }
            }
        }
    }
    wait::until("all to be gone", || overplane.windows().is_empty());
    crowded.unwrap()
}

#[test]
fn a_thousand_clients_leave_descriptors_mappings_heap_and_vulkan_objects_flat() {
    let overplane = Launch::backend("headless").args(["--mode", "320x240"]).start();
    overplane.move_pointer(160, 120);
    let crowded = come_and_go(&overplane, 100);
    let before = Holdings::of(&overplane);
    assert!(crowded.vulkan_objects > before.vulkan_objects, "{crowded:?} against {before:?}");

    come_and_go(&overplane, 1000);
    let after = wait::until_ok("everything to be given back", || {
        let after = Holdings::of(&overplane);
        let is_flat = after.files <= before.files
            && after.mappings <= before.mappings
            && after.vulkan_objects <= before.vulkan_objects
            && after.heap_bytes <= before.heap_bytes + 1000 * HEAP_SLACK_PER_CLIENT;
        if is_flat { Ok(after) } else { Err(format!("{before:?} became {after:?}")) }
    });
    println!("crowded: {crowded:?}\nbefore: {before:?}\nafter: {after:?}");
}
