//! The command line, as `scripts/bench` passes it on and describes it.

use std::path::PathBuf;
use std::time::Duration;

use overplane_tests::picture::Rect;

use crate::contender::{Contender, Display};
use crate::scene::Scene;

pub(crate) struct Options {
    /// The Debian system that every compositor runs in.
    pub root: PathBuf,
    /// The binary, at a path that holds inside the root.
    pub overplane: PathBuf,
    pub display: Display,
    pub scenes: Vec<Scene>,
    pub contenders: Vec<Contender>,
    pub duration: Duration,
    pub repeats: u32,
    pub profile: bool,
    pub pictures: Option<PathBuf>,
    pub chart: Option<PathBuf>,
}

impl Options {
    pub(crate) fn parse(arguments: &[String]) -> Result<Self, String> {
        let [display, root, overplane, rest @ ..] = arguments else {
            return Err("start this through scripts/bench".to_owned());
        };
        let (display, scenes) = match display.as_str() {
            "headless" => (Display::Headless, Scene::all()),
            "vkms" => (Display::Vkms, vec![Scene::controls(Rect::new(0, 0, 1280, 720))]),
            _ => return Err("start this through scripts/bench".to_owned()),
        };
        let mut options = Self {
            root: root.into(),
            overplane: overplane.into(),
            display,
            scenes,
            contenders: Contender::all_on(display),
            duration: Duration::from_secs(3),
            repeats: 1,
            profile: false,
            pictures: None,
            chart: None,
        };
        let mut rest = rest.iter();
        while let Some(option) = rest.next() {
            let mut value = || rest.next().ok_or(format!("{option} takes a value"));
            match option.as_str() {
                "--scenes" => keep(&mut options.scenes, value()?, |scene| scene.name)?,
                "--contenders" => keep(&mut options.contenders, value()?, |it| it.name())?,
                "--seconds" => {
                    options.duration = Duration::from_secs(count(option, value()?)?.into())
                }
                "--repeats" => options.repeats = count(option, value()?)?,
                "--profile" => options.profile = true,
                "--pictures" => options.pictures = Some(value()?.into()),
                "--chart" => options.chart = Some(value()?.into()),
                _ => return Err(format!("unknown option {option}; see --help")),
            }
        }
        Ok(options)
    }
}

fn count(option: &str, text: &str) -> Result<u32, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or(format!("{option} takes a whole number above 0, not {text:?}"))
}

/// Keeps the items that a list with commas names.
fn keep<T>(items: &mut Vec<T>, list: &str, name: fn(&T) -> &'static str) -> Result<(), String> {
    let known: Vec<_> = items.iter().map(name).collect();
    if let Some(unknown) = list.split(',').find(|wanted| !known.contains(wanted)) {
        return Err(format!("{unknown:?} is none of {}", known.join(", ")));
    }
    items.retain(|item| list.split(',').any(|wanted| wanted == name(item)));
    Ok(())
}
