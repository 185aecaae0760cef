//! virtual-keyboard. Smithay's sends its keys past the key bindings and the input method.

use std::fs::File;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use smithay::backend::input::KeyState;
use smithay::input::keyboard::SerializedMods;
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::{
    zwp_virtual_keyboard_manager_v1::{self as manager, ZwpVirtualKeyboardManagerV1},
    zwp_virtual_keyboard_v1::{Error, Request, ZwpVirtualKeyboardV1},
};
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::protocol::wl_keyboard::KeymapFormat;
use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};

use super::binding::bindable;
use super::clients::is_privileged;
use crate::limits::KEYMAP_BYTES;
use crate::output::now;
use crate::peripherals::{VirtualId, keycode, parse_keymap};
use crate::state::State;

bindable!(ZwpVirtualKeyboardManagerV1: (), is_privileged);

pub(super) fn create_global(display: &DisplayHandle) {
    display.create_global::<State, ZwpVirtualKeyboardManagerV1, ()>(1, ());
}

impl Dispatch<ZwpVirtualKeyboardManagerV1, ()> for State {
    fn request(
        state: &mut Self,
        client: &Client,
        _: &ZwpVirtualKeyboardManagerV1,
        request: manager::Request,
        _: &(),
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        if let manager::Request::CreateVirtualKeyboard { id, .. } = request {
            init.init(id, state.input.virtual_keyboards.add(Some(client.id())));
        }
    }
}

impl Dispatch<ZwpVirtualKeyboardV1, VirtualId> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        keyboard: &ZwpVirtualKeyboardV1,
        request: Request,
        &id: &VirtualId,
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
        let outcome = match request {
            Request::Keymap { format, fd, size } => read_keymap(format, &fd.into(), size)
                .map(|text| state.set_virtual_keymap(id, &text)),
            Request::Key { key, state: direction, .. } => {
                let Ok(code) = u16::try_from(key) else { return };
                let direction = if direction == 0 { KeyState::Released } else { KeyState::Pressed };
                // The client's clock is its own, and wtype's stands still.
                state.virtual_key(id, keycode(code), direction, now().as_millis() as u32)
            }
            Request::Modifiers { mods_depressed, mods_latched, mods_locked, group } => {
                let modifiers = SerializedMods {
                    depressed: mods_depressed,
                    latched: mods_latched,
                    locked: mods_locked,
                    layout_effective: group,
                };
                state.virtual_modifiers(id, modifiers)
            }
            _ => Ok(()),
        };
        if let Err(error) = outcome {
            keyboard.post_error(Error::NoKeymap, format!("{error:#}"));
        }
    }

    fn destroyed(state: &mut Self, _: ClientId, _: &ZwpVirtualKeyboardV1, &id: &VirtualId) {
        state.remove_virtual_keyboard(id);
    }
}

/// Reads, since a mapping would fault if the client shortened the file.
fn read_keymap(format: u32, file: &File, size: u32) -> Result<String> {
    ensure!(format == KeymapFormat::XkbV1 as u32, "the keymap's format {format} is not xkb_v1");
    KEYMAP_BYTES.check(size as usize)?;
    let mut bytes = vec![0; size as usize];
    let length = file.read_at(&mut bytes, 0).context("the keymap cannot be read")?;
    let text = bytes[..length].split(|&byte| byte == 0).next().unwrap_or_default();
    let text = String::from_utf8_lossy(text).into_owned();
    parse_keymap(&text).context("the keymap does not compile")?;
    Ok(text)
}
