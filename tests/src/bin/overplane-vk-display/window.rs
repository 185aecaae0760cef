//! An X11 window's swapchain, which is the driver's, beside a display's.

use std::ffi::{CStr, c_int, c_uint, c_ulong, c_void};
use std::{mem, ptr};

use ash::{khr, vk};
use overplane_tests::picture::{Image, Picture};
use overplane_tests::wait;

use crate::chain::{Chain, draw_and_present, plain_plane, scanout};
use crate::gpu::Gpu;
use crate::pictures::{assert_exactly, quarters};

type Connection = *mut c_void;

/// # Safety
/// `F` is the type of the Xlib function with this name.
unsafe fn xlib<F: Copy>(name: &CStr) -> F {
    // SAFETY: the caller's promise.
    unsafe {
        let function =
            libc::dlsym(libc::dlopen(c"libX11.so.6".as_ptr(), libc::RTLD_NOW), name.as_ptr());
        assert!(!function.is_null(), "Xlib has no {name:?}");
        mem::transmute_copy(&function)
    }
}

fn open_window() -> (Connection, c_ulong) {
    type Create = extern "C" fn(
        Connection,
        c_ulong,
        c_int,
        c_int,
        c_uint,
        c_uint,
        c_uint,
        c_ulong,
        c_ulong,
    ) -> c_ulong;
    // SAFETY: the types are Xlib's.
    unsafe {
        let x = xlib::<extern "C" fn(*const u8) -> Connection>(c"XOpenDisplay")(ptr::null());
        assert!(!x.is_null(), "no X server");
        let root = xlib::<extern "C" fn(Connection) -> c_ulong>(c"XDefaultRootWindow")(x);
        let window = xlib::<Create>(c"XCreateSimpleWindow")(x, root, 0, 0, 64, 64, 0, 0, 0);
        xlib::<extern "C" fn(Connection, c_ulong) -> c_int>(c"XMapWindow")(x, window);
        xlib::<extern "C" fn(Connection, c_int) -> c_int>(c"XSync")(x, 0);
        (x, window)
    }
}

fn wait_for_color((x, window): (Connection, c_ulong), [red, green, blue]: [u8; 3]) {
    type GetImage = extern "C" fn(
        Connection,
        c_ulong,
        c_int,
        c_int,
        c_uint,
        c_uint,
        c_ulong,
        c_int,
    ) -> *mut c_void;
    const Z_PIXMAP: c_int = 2;
    // SAFETY: the types are Xlib's.
    wait::until("the window's colour", || unsafe {
        let image = xlib::<GetImage>(c"XGetImage")(x, window, 9, 9, 1, 1, !0, Z_PIXMAP);
        let pixel =
            xlib::<extern "C" fn(*mut c_void, c_int, c_int) -> c_ulong>(c"XGetPixel")(image, 0, 0);
        (pixel as u32).to_le_bytes()[..3] == [blue, green, red]
    });
}

pub(crate) fn beside_a_display(gpu: &Gpu) {
    let x11 = open_window();
    let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(x11.0.cast()).window(x11.1);
    let calls = khr::xlib_surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the connection and the window stay open.
    let window =
        Chain::on(gpu, unsafe { calls.create_xlib_surface(&info, None) }.unwrap()).created();
    window.show(&Image::solid(64, 64, [200, 10, 30]), None).unwrap();
    wait_for_color(x11, [200, 10, 30]);

    let mode = gpu.create_mode(gpu.all_displays()[0].display, (320, 240)).unwrap();
    let display = Chain::new(gpu, &plain_plane(gpu, mode, 0, (320, 240)));
    let (small, large) = (Image::solid(64, 64, [5, 90, 180]), quarters(320, 240, [0, 1, 2, 3]));
    let [first, second] = [&window, &display].map(|chain| chain.acquire(u64::MAX).unwrap());
    let drawings = [
        (&window, window.images()[first as usize], &small),
        (&display, display.images()[second as usize], &large),
    ];
    draw_and_present(gpu, &drawings, &[(&window, first), (&display, second)], None).unwrap();
    wait_for_color(x11, [5, 90, 180]);
    assert_exactly(
        &scanout("HDMI-A-1"),
        &Picture::black(320, 240).with(&large, (0, 0)),
        "both in one present",
    );
}
