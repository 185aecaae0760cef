//! Carries out the control socket's requests.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use overplane_pixels::HostBuffer;
use overplane_renderer::Renderer;
use serde::Serialize;
use smithay::backend::input::{ButtonState, KeyState};
use smithay::utils::{Logical, Rectangle};

use crate::control::messages::{
    AllStats, Layers, Named, OutputFacts, PerOutput, Request, Source, WindowFacts, WindowsReply,
};
use crate::control::{Answer, Call};
use crate::input::Digitizer;
use crate::layer::Layer;
use crate::monitors::Monitor;
use crate::output::{Snapshot, now};
use crate::peripherals::keycode;
use crate::state::State;

enum Picture {
    Ready(HostBuffer),
    Drawing(Snapshot),
}

impl State {
    pub(crate) fn receive(&mut self, call: Call) {
        match call.request {
            _ if call.known.is_some() => self.inbox.wait_for_change(call),
            Request::Planes { .. } | Request::Stats | Request::Screenshot { .. } => {
                self.inbox.wait_for_screen(self.monitors.scene_version(), call);
            }
            _ => self.carry_out(call),
        }
    }

    /// Answers the requests whose wait is over.
    pub(crate) fn answer_waiting(&mut self) {
        // A question from just before the lock is answered with the lock on screen.
        let oldest = self.desktop.lock.as_ref().map(|lock| lock.since()).unwrap_or_default();
        for call in self.inbox.take_shown(|scene| self.monitors.have_shown(scene.max(oldest))) {
            self.carry_out(call);
        }
        if self.inbox.is_watched()
            && let Ok(Answer::Json(planes)) = self.planes()
        {
            self.inbox.answer_watchers(&planes);
        }
        self.inbox.answer_drawn(&self.monitors.painter);
    }

    fn carry_out(&mut self, call: Call) {
        let time_ms = now().as_millis() as u32;
        let answer = match call.request.clone() {
            Request::Planes { .. } => self.planes(),
            Request::Stats => json(&AllStats {
                per_output: self.per_output(|monitor| monitor.output.stats()),
                vulkan_objects: Renderer::live_objects(),
                heap_bytes: heap_bytes(),
            }),
            Request::Outputs => json(&self.per_output(output_facts)),
            Request::Windows => json(&self.windows()),
            Request::Screenshot { path, output, source } => {
                match self.take_picture(&path, output, source) {
                    Ok(Picture::Drawing(snapshot)) => {
                        return self.inbox.wait_for_gpu(snapshot, path, call);
                    }
                    Ok(Picture::Ready(pixels)) => Ok(Answer::SavePicture(pixels, path)),
                    Err(error) => Err(error),
                }
            }
            Request::PointerMove { x, y } => {
                self.move_pointer((x, y).into(), time_ms);
                Ok(Answer::Done)
            }
            Request::PointerMoveBy { dx, dy } => {
                self.move_pointer_by([(dx, dy).into(); 2], now());
                Ok(Answer::Done)
            }
            Request::PointerScroll { dx, dy } => {
                self.turn_wheel([dx, dy], time_ms);
                Ok(Answer::Done)
            }
            Request::Gesture(gesture) => {
                self.gesture(gesture, time_ms);
                Ok(Answer::Done)
            }
            Request::PointerButton { button, pressed } => {
                let state = if pressed { ButtonState::Pressed } else { ButtonState::Released };
                self.pointer_button(button as u32, state, time_ms);
                Ok(Answer::Done)
            }
            Request::Key { code, pressed } => {
                self.key(keycode(code), key_state(pressed), time_ms);
                Ok(Answer::Done)
            }
            Request::Chord { keys, pressed } => {
                self.strike_chord(&keys, pressed.map(key_state), time_ms).map(|()| Answer::Done)
            }
            Request::Type { text } => self.type_text(&text, time_ms).map(|()| Answer::Done),
            Request::TouchDown { id, x, y, output } => self.touch_as_told(|state| {
                let panel = match output {
                    Some(name) => state.monitors.all().get(state.monitor_named(Some(&name))?),
                    None => state.panel_of(Digitizer::default()),
                };
                let panel = panel.context("the touch screen's output is not lit")?.projection;
                state.touch_down(id.into(), (panel, [x, y]), time_ms)
            }),
            Request::TouchMove { id, x, y } => {
                self.touch_as_told(|state| state.touch_move(id.into(), [x, y], time_ms))
            }
            Request::TouchUp { id } => {
                self.touch_as_told(|state| state.touch_up(id.into(), time_ms))
            }
            Request::Fault(fault) => self.inject(fault).map(|()| Answer::Done),
            Request::Reload => self.reload().map(|()| Answer::Done),
            Request::Quit => {
                self.stop(Ok(0));
                Ok(Answer::Done)
            }
        };
        // What the request made us tell clients is out before the one who asked goes on.
        self.flush_clients();
        call.answer(answer);
    }

    /// Each request is a frame of its own.
    fn touch_as_told(&mut self, touch: impl FnOnce(&mut Self) -> Result<()>) -> Result<Answer> {
        touch(self)?;
        self.touch_frame();
        Ok(Answer::Done)
    }

    fn planes(&self) -> Result<Answer> {
        json(&self.per_output(|monitor| Layers { layers: monitor.output.outcome().layers() }))
    }

    fn per_output<T>(&self, facts: impl Fn(&Monitor) -> T) -> PerOutput<T> {
        let named = |monitor: &Monitor| Named {
            name: monitor.output.name().to_owned(),
            facts: facts(monitor),
        };
        PerOutput { outputs: self.monitors.all().iter().map(named).collect() }
    }

    fn windows(&self) -> WindowsReply {
        let focused = self.shell.focused().map(|window| window.surface());
        let windows = self.shell.mapped().map(|window| WindowFacts {
            app_id: window.owner().app_id.as_deref().map(str::to_owned),
            title: window.owner().title.as_deref().map(str::to_owned),
            rect: to_array(window.geometry()),
            focused: Some(window.surface()) == focused,
            fullscreen: window.sizing().fullscreen,
            maximized: window.sizing().maximized,
            minimized: window.is_minimized(),
            workspace: window.workspace(),
        });
        WindowsReply { windows: windows.collect() }
    }

    fn take_picture(
        &mut self,
        path: &Path,
        output: Option<String>,
        source: Option<Source>,
    ) -> Result<Picture> {
        ensure!(path.is_absolute(), "the path {} is not absolute", path.display());
        let index = self.monitor_named(output.as_deref())?;
        let monitor = &self.monitors.all()[index];
        let (card, display, size) =
            (monitor.card, monitor.output.display(), monitor.projection.mode);
        // A card that fails may still be showing what the lock is to hide.
        let lock = self.desktop.lock.as_ref();
        let can_capture = self.monitors.has_seat()
            && lock.is_none_or(|lock| monitor.output.has_presented(lock.since()))
            && self
                .monitors
                .cards()
                .iter()
                .any(|each| each.id == card && each.controller.device.can_capture(display));
        if source.map_or(can_capture, |source| source == Source::Scanout) {
            let card = self.monitors.card_mut(card).filter(|_| can_capture);
            let card =
                card.context("the card cannot read its scanout back now; use --source composed")?;
            return Ok(Picture::Ready(card.controller.device.capture(display)?));
        }
        let outlines = monitor.output.outcome().outlines().to_vec();
        let layers = self.layers_of(index, true);
        self.monitors.painter.snapshot(&layers, &outlines, size).map(Picture::Drawing)
    }

    /// What the monitor with this index would show now, which is never more than the lock allows.
    pub(crate) fn layers_of(&mut self, index: usize, with_cursor: bool) -> Vec<Layer> {
        let Some(monitor) = self.monitors.all().get(index) else { return Vec::new() };
        self.monitors.layers(monitor, |scene| {
            self.desktop.add_to(&self.shell, scene);
            self.input.text_entry.add_to(scene);
            if with_cursor {
                self.cursor.add_to(scene);
            }
        })
    }

    /// The index of the monitor with this name, or of the first.
    fn monitor_named(&self, name: Option<&str>) -> Result<usize> {
        let names: Vec<_> = self.monitors.all().iter().map(|each| each.output.name()).collect();
        ensure!(!names.is_empty(), "no display is connected");
        let Some(name) = name else { return Ok(0) };
        let index = names.iter().position(|&each| each == name);
        index.with_context(|| format!("no output is named {name:?}; there is {}", names.join(", ")))
    }
}

fn output_facts(monitor: &Monitor) -> OutputFacts {
    OutputFacts {
        rect: to_array(monitor.projection.area()),
        width: monitor.projection.mode.width,
        height: monitor.projection.mode.height,
        refresh_rate: monitor.output.mode().parameters.refresh_rate,
        scale: monitor.projection.scale,
        transform: monitor.config.setup.transform.name().to_owned(),
        vrr: monitor.output.has_variable_refresh(),
        product: monitor.names().products.pop().unwrap_or_default(),
    }
}

#[cfg(target_env = "gnu")]
fn heap_bytes() -> Option<usize> {
    // SAFETY: it takes no arguments, and locks what it reads.
    let heap = unsafe { libc::mallinfo2() };
    Some(heap.uordblks + heap.hblkhd)
}

#[cfg(not(target_env = "gnu"))]
fn heap_bytes() -> Option<usize> {
    None
}

fn key_state(pressed: bool) -> KeyState {
    if pressed { KeyState::Pressed } else { KeyState::Released }
}

fn to_array(rect: Rectangle<i32, Logical>) -> [i32; 4] {
    [rect.loc.x, rect.loc.y, rect.size.w, rect.size.h]
}

fn json(reply: &impl Serialize) -> Result<Answer> {
    Ok(Answer::Json(serde_json::to_string(reply)?))
}
