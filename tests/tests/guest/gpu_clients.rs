//! dma-bufs, their feedback and their fences.

use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use overplane_tests::client::{
    Buffer, Client, Dmabuf, DmabufFeedback, Surface, Timeline, Vgem, Window,
};
use overplane_tests::fixture::{Overplane, Source};
use overplane_tests::guest::{Card, Monitor};
use overplane_tests::picture::{Image, Rect};
use overplane_tests::program::Program;
use overplane_tests::wait;
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::{
    Error as ParamsError, Event, Flags, ZwpLinuxBufferParamsV1 as Params,
};
use wayland_protocols::wp::linux_drm_syncobj::v1::client::wp_linux_drm_syncobj_surface_v1::Error as SyncError;

use crate::stage::{self, USER, VIDEO_GROUP};

const SHEET: Rect = Rect::new(272, 236, 256, 128);

fn pattern(seed: i32) -> Image {
    Image::pattern(SHEET.width, SHEET.height, seed)
}

pub(crate) fn an_ordinary_user_runs_vkcube_and_simple_egl() {
    let overplane = stage::small().user(USER, VIDEO_GROUP).start();
    let vkcube = ["vkcube", "--wsi", "wayland", "--width", "256", "--height", "256"];
    for line in [&vkcube[..], &["weston-simple-egl"]] {
        let mut command = overplane.command(line[0]);
        let mut program = Program::start(command.args(&line[1..]).uid(USER).gid(VIDEO_GROUP));
        let rect = wait::until_ok("its window", || {
            assert!(program.is_running(), "{} ended: {}", line[0], program.stderr());
            overplane.windows().pop().map(|window| window.rect).ok_or("there is none")
        });
        let first = overplane.screenshot(Source::Composed);
        wait::until("it to move", || {
            overplane.screenshot(Source::Composed).compare(&first).is_err()
        });
        program.freeze();
        // Frames that it has queued still come.
        let picture = wait::until_ok("scanout and composition to agree", || {
            let scanout = overplane.screenshot(Source::Scanout);
            scanout.compare(&overplane.screenshot(Source::Composed)).map(|()| scanout)
        });
        picture.keep(line[0]);
        let (x, y) = rect.at(rect.width / 2, rect.height / 2);
        assert_ne!(picture.pixel(x, y), picture.pixel(rect.x, rect.y), "no shape in the middle");
        drop(program);
        wait::until("its window to go", || overplane.windows().is_empty());
    }
}

pub(crate) fn rgb_and_nv12_dmabufs_reach_overlays_and_look_as_when_composited() {
    let overplane = stage::small().user(USER, VIDEO_GROUP).start();
    let (client, background) = (overplane.client(), Image::solid(800, 600, [90; 3]));
    let sheet = Window::showing(&client, "a", &background).subsurface(SHEET.x, SHEET.y);
    let behind = || stage::empty().with(&background, (0, 0));

    let rgb = Dmabuf::rgb(&pattern(0), 0).share(&client);
    overplane.earn_plane(&sheet, &rgb, SHEET);
    assert!(stage::overlay_at(SHEET).is_imported);
    overplane.assert_shows(&behind().with(&pattern(0), SHEET.origin()));
    assert_eq!(rgb.releases(), 0, "the plane still reads it");

    let video = Image::quadrants(SHEET.width, SHEET.height);
    overplane.earn_plane(&sheet, &Dmabuf::nv12(&video).share(&client), SHEET);
    let plane = stage::overlay_at(SHEET);
    assert!(plane.is_imported && plane.format == "NV12", "{plane:?}");
    assert_eq!(rgb.releases(), 1);
    overplane.screenshot(Source::Scanout).keep("vkms-nv12");
    // The kernel repeats chroma samples where the GPU may blend them.
    overplane.assert_shows_scaled(&behind().with(&video, SHEET.origin()), 2);
}

pub(crate) fn a_surface_is_advised_to_use_scanout_buffers_while_that_would_win_it_a_plane() {
    let overplane = stage::small().start();
    let window = Window::new(&overplane.client(), "a");
    let feedback = DmabufFeedback::of(&window);
    let plain = feedback.news();
    assert!(matches!(&plain[..], [only] if !only.is_for_scanout), "{plain:?}");
    let news_while_showing = |buffer: &Buffer| {
        wait::until_ok("new feedback", || {
            window.present(buffer);
            Some(feedback.news()).filter(|news| !news.is_empty()).ok_or("none came")
        })
    };

    // vkms cannot show an image that starts at an offset.
    let unfit = Dmabuf::rgb(&pattern(0), 4096).share(&window.client);
    let advice = news_while_showing(&unfit);
    assert_eq!(overplane.layer_at(SHEET).reason.as_deref(), Some("no-scanout-buffer"));
    overplane.assert_shows(&stage::empty().with(&pattern(0), SHEET.origin()));
    let card = std::fs::metadata(Card::VKMS.path()).unwrap().rdev();
    assert!(advice[0].is_for_scanout && advice[0].device == card, "{advice:?}");
    assert!(advice[0].formats.contains(&(Dmabuf::XRGB8888, 0)));
    assert_eq!(advice[1..], plain);

    let fit = Dmabuf::rgb(&pattern(1), 0).share(&window.client);
    overplane.earn_plane(&window, &fit, SHEET);
    assert_eq!(unfit.releases(), 1, "the GPU is done with it");
    assert_eq!(feedback.news(), []);

    overplane.home().write_config("[planes]\nmode = \"off\"");
    overplane.msg(&["reload"]).success();
    assert_eq!(news_while_showing(&fit), plain);
}

#[track_caller]
fn assert_files_return_to(overplane: &Overplane, count: usize) {
    wait::until_ok("the compositor to close the clients' files", || {
        let open = overplane.program().open_files();
        if open <= count { Ok(()) } else { Err(format!("{open} are open, not {count}")) }
    });
}

pub(crate) fn bad_dmabuf_parameters_get_the_protocols_errors() {
    use ParamsError::*;
    const RGB: u32 = Dmabuf::XRGB8888;
    let overplane = stage::small().start();
    let files = overplane.program().open_files();
    let memory = Dmabuf::rgb(&Image::pattern(64, 64, 0), 0);
    let add = |params: &Params, [index, offset, stride, modifier]: [u32; 4]| {
        params.add(memory.fd.as_fd(), index, offset, stride, 0, modifier);
    };
    let good = [0, 0, 256, 0];
    let cases: [(&[[u32; 4]], i32, u32, ParamsError); 13] = [
        (&[[4, 0, 256, 0]], 64, RGB, PlaneIdx),
        (&[good, good], 64, RGB, PlaneSet),
        (&[], 64, RGB, Incomplete),
        (&[good, [2, 0, 256, 0]], 16, Dmabuf::NV12, Incomplete),
        (&[good], 64, Dmabuf::NV12, Incomplete),
        (&[good], 64, 7, InvalidFormat),
        (&[[0, 0, 256, 99]], 64, RGB, InvalidFormat),
        (&[good, [1, 0, 256, 99]], 64, Dmabuf::NV12, InvalidFormat),
        (&[good], -1, RGB, InvalidDimensions),
        (&[good], 65, RGB, OutOfBounds),
        (&[[0, 0, 128, 0]], 64, RGB, OutOfBounds),
        (&[[0, u32::MAX, u32::MAX, 0]], i32::MAX, RGB, OutOfBounds),
        (&[good, [1, 12288, 256, 0]], 64, Dmabuf::NV12, OutOfBounds),
    ];
    for (planes, height, format, expected) in cases {
        let client = overplane.client();
        let params = Dmabuf::empty_params(&client);
        planes.iter().for_each(|&plane| add(&params, plane));
        params.create(64, height, format, Flags::empty());
        assert_eq!(client.protocol_error().code, expected as u32, "{planes:?}, {height} high");
    }

    let client = overplane.client();
    let is_created = |params: &Params, flags| {
        params.create(64, 64, RGB, flags);
        client.next(params, "an answer", |event| Some(matches!(event, Event::Created { .. })))
    };
    assert!(!is_created(&memory.params(&client), Flags::YInvert));
    let of_plain_file = Dmabuf::empty_params(&client);
    of_plain_file.add(memory.file.as_fd(), 0, 0, 256, 0, 0);
    assert!(!is_created(&of_plain_file, Flags::empty()));
    let used = memory.params(&client);
    assert!(is_created(&used, Flags::empty()));
    add(&used, good);
    assert_eq!(client.protocol_error().code, AlreadyUsed as u32);
    assert_files_return_to(&overplane, files);
}

pub(crate) fn a_commit_waits_for_the_implicit_fence_of_its_dmabuf() {
    let vgem = Vgem::load();
    let overplane = stage::small().start();
    let dmabuf = Dmabuf::rgb(&pattern(0), 0);
    let (early, window, callback) = wait::until_ok("a fence that lasts", || {
        let window = Window::new(&overplane.client(), "a");
        let buffer = dmabuf.share(&window.client);
        vgem.while_drawing(&dmabuf, || {
            let callback = window.frame();
            window.attach(&buffer);
            window.commit();
            (overplane.windows(), window, callback)
        })
    });
    assert!(early.is_empty(), "it showed before it was drawn");
    window.client.next(&callback, "the frame", Some);
    overplane.assert_shows(&stage::empty().with(&pattern(0), SHEET.origin()));
}

pub(crate) fn a_commit_waits_for_its_acquire_point_and_holds_up_nobody_else() {
    let overplane = stage::on_virtio_gpu().start();
    let other = Window::showing(&overplane.client(), "other", &Image::quadrants(800, 600));
    let background = Image::pattern(800, 600, 5);
    let wait_for_screen = |seed| {
        let expected =
            stage::empty().with(&background, (0, 0)).with(&pattern(seed), SHEET.origin());
        wait::until_ok("QEMU's picture", || Monitor::get().screendump(0).compare(&expected));
    };
    let window = Window::new(&overplane.client(), "synced");
    let (client, sync) = (&window.client, window.explicit_sync());
    let acquire = Timeline::new(client);
    let commit = |point: u32| {
        let release = Timeline::new(client);
        window.attach(&Dmabuf::rgb(&pattern(point as i32), 0).share(client));
        sync.set_acquire_point(&acquire.wl, 0, point);
        sync.set_release_point(&release.wl, 0, 1);
        window.commit();
        release
    };
    acquire.signal(1);
    let (first, second) = (commit(1), commit(2));
    other.show(&background);
    other.commit_frame();
    wait_for_screen(1);
    assert_eq!((first.reached(), second.reached()), (0, 0));

    acquire.signal(2);
    wait_for_screen(2);
    Monitor::get().screendump(0).keep("virtio-explicit-sync");
    wait::until("the first release point", || first.reached() == 1);
    assert_eq!(second.reached(), 0, "it is still on screen");

    let never_drawn = commit(3);
    window.toplevel.destroy();
    window.xdg.destroy();
    window.wl.destroy();
    client.roundtrip();
    wait::until("the other release points", || second.reached() + never_drawn.reached() == 2);

    assert_bad_points_are_refused_without_a_leak(&overplane);
}

fn assert_bad_points_are_refused_without_a_leak(overplane: &Overplane) {
    let files = overplane.program().open_files();
    let dmabuf = |client: &Client| Some(Dmabuf::rgb(&pattern(0), 0).share(client));
    let shm = |client: &Client| Some(Surface::new(client).show(&pattern(0)));
    type Case = (fn(&Client) -> Option<Buffer>, Option<u32>, Option<u32>, SyncError);
    let cases: [Case; 5] = [
        (|_| None, Some(1), Some(2), SyncError::NoBuffer),
        (shm, Some(1), Some(2), SyncError::UnsupportedBuffer),
        (dmabuf, None, Some(2), SyncError::NoAcquirePoint),
        (dmabuf, Some(1), None, SyncError::NoReleasePoint),
        (dmabuf, Some(2), Some(2), SyncError::ConflictingPoints),
    ];
    for (make_buffer, acquire, release, expected) in cases {
        let surface = Surface::new(&overplane.client());
        let (client, sync) = (&surface.client, surface.explicit_sync());
        let timeline = Timeline::new(client);
        let commit = |buffer: Option<Buffer>, acquire: Option<u32>, release: Option<u32>| {
            buffer.iter().for_each(|buffer| surface.attach(buffer));
            acquire.iter().for_each(|&point| sync.set_acquire_point(&timeline.wl, 0, point));
            release.iter().for_each(|&point| sync.set_release_point(&timeline.wl, 0, point));
            surface.wl.commit();
        };
        // The client dies with this commit still waiting.
        commit(dmabuf(client), Some(10), Some(11));
        commit(make_buffer(client), acquire, release);
        assert_eq!(client.protocol_error().code, expected as u32);
    }
    assert_files_return_to(overplane, files);
}

pub(crate) fn parameter_sets_timelines_and_fences_end_at_their_limits() {
    let overplane = stage::on_virtio_gpu().start();
    let files = overplane.program().open_files();
    let assert_ends_at = |most: u32, what: &str, client: &Client, step: &dyn Fn(u32)| {
        for done in 1..=most {
            step(done);
            if done % 64 == 0 {
                client.roundtrip();
            }
        }
        step(most + 1);
        let error = client.protocol_error().message;
        assert!(error.contains(&format!("over the limit of {most} {what}")), "{error}");
    };

    let client = overplane.client();
    let step = |_| drop(Dmabuf::empty_params(&client));
    assert_ends_at(1024, "dma-buf parameter sets", &client, &step);
    let client = overplane.client();
    assert_ends_at(1024, "timelines", &client, &|_| drop(Timeline::new(&client)));

    let surface = Surface::new(&overplane.client());
    let (client, sync) = (&surface.client, surface.explicit_sync());
    let (timeline, buffer) = (Timeline::new(client), Dmabuf::rgb(&pattern(0), 0).share(client));
    assert_ends_at(64, "unsignalled fences on a surface", client, &|point| {
        surface.attach(&buffer);
        sync.set_acquire_point(&timeline.wl, 0, 2 * point);
        sync.set_release_point(&timeline.wl, 0, 2 * point + 1);
        surface.wl.commit();
    });
    assert_files_return_to(&overplane, files);
}
