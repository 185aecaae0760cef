//! The config file, as users write it.

use std::fs;

use overplane_config::{
    Chord, Config, DEFAULT_CONFIG, Error, OutputConfig, OutputName, OverlayLimit, Placement,
    PlaneMode, Role, Shm, Subject, load,
};

const REFERENCE: &str = include_str!("../../docs/config.md");
const SAMPLE: &str =
    "[planes]\nmode = \"cursor\"\n[[window.rule]]\ntitle = \"Café*\"\nopacity = 0.5\n";

fn load_bytes(bytes: &[u8]) -> Result<Config, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    load(file.path())
}

fn on(connector: &str, text: &str) -> OutputConfig {
    text.parse::<Config>().unwrap().for_output(&OutputName::of_connector(connector))
}

fn window<'a>(app_id: &'a str, title: &'a str) -> Subject<'a> {
    Subject { app_id: Some(app_id), title: Some(title), role: Role::Toplevel }
}

fn examples() -> Vec<String> {
    let pages = [
        REFERENCE,
        include_str!("../../docs/desktop.md"),
        include_str!("../../docs/plane-tuning.md"),
        include_str!("../../docs/vulkan-layer.md"),
    ];
    let starts = pages.iter().flat_map(|page| page.split("```toml\n").skip(1));
    let fenced = starts.map(|rest| rest.split("```").next().unwrap());
    let commented = DEFAULT_CONFIG.replace("#   ", "");
    fenced.map(str::to_owned).chain([commented]).collect()
}

#[test]
fn the_default_file_and_the_empty_one_are_the_defaults() {
    assert_eq!(DEFAULT_CONFIG.parse(), Ok(Config::default()));
    assert_eq!("".parse(), Ok(Config::default()));
}

#[test]
fn every_key_is_in_the_default_file_and_the_reference() {
    let effective = Config::default().to_string();
    for (key, _) in effective.lines().filter_map(|line| line.split_once(" = ")) {
        assert!(DEFAULT_CONFIG.contains(&format!("{key} = ")), "{key} is not in the default file");
        let is_chord = key.starts_with('"');
        assert!(
            is_chord || REFERENCE.contains(&format!("`{key}`")),
            "{key} is not in the reference"
        );
    }
}

#[test]
fn every_example_is_valid_and_prints_as_the_same_config() {
    assert!(examples().len() >= 3);
    for example in examples() {
        let config: Config = example.parse().unwrap_or_else(|fault| panic!("{fault}\n{example}"));
        assert_ne!(config, Config::default(), "{example}");
        assert_eq!(config.to_string().parse(), Ok(config));
    }
}

#[test]
fn a_rule_overrides_its_output_which_overrides_the_global_table() {
    let text = "
        planes = { min_fps = 1, min_area = 1, priority = 1, rule = [{ app_id = 'mpv', priority = 3 }] }
        output = [
            { name = 'dp-*', planes = { min_area = 2, priority = 2, max_overlays = 0 } },
            { name = '*', planes.mode = 'off' },
        ]";
    let policy = on("DP-2", text).layer_policy(&window("mpv", ""));
    assert_eq!((policy.min_fps, policy.min_area, policy.priority), (1.0, 2, 3));
    assert_eq!(on("DP-2", text).layer_policy(&window("foot", "")).priority, 2);
    assert_eq!(on("DP-2", text).planes.max_overlays, OverlayLimit::AtMost(0));
    assert_eq!(on("DP-2", text).planes.mode, PlaneMode::Auto);
    assert_eq!(on("eDP-1", text).planes.mode, PlaneMode::Off);
}

#[test]
fn the_first_rule_whose_conditions_all_hold_wins() {
    let text = "planes.rule = [
        { app_id = 'org.*', title = '**[0-9]?/x', priority = 1 },
        { role = 'cursor', priority = 2 },
        { output = 'DP-1', priority = 3 },
        { app_id = 'org.*', priority = 4 },
    ]";
    let priority = |connector, subject| on(connector, text).layer_policy(&subject).priority;
    assert_eq!(priority("DP-1", window("org.a", "a/b 12/x")), 1);
    assert_eq!(priority("DP-1", Subject { app_id: None, title: None, role: Role::Cursor }), 2);
    assert_eq!(priority("DP-1", window("org.a", "")), 3);
    assert_eq!(priority("DP-2", window("org.a", "")), 4);
    assert_eq!(priority("DP-2", window("Org.a", "")), 0);
}

#[test]
fn the_case_of_a_word_makes_no_difference() {
    let output = on("DP-1", "planes = { mode = 'OFF', shm = 'Zero-Copy', placement = 'Never' }");
    let policy = output.layer_policy(&window("", ""));
    assert_eq!(output.planes.mode, PlaneMode::Off);
    assert_eq!((policy.shm, policy.placement), (Shm::ZeroCopy, Placement::Never));
}

#[test]
fn a_fault_has_its_place_and_the_way_out() {
    for (text, expected) in [
        (
            "[planes]\n  max_overlay = 1",
            "2:3: unknown key \"max_overlay\"; did you mean \"max_overlays\"?",
        ),
        ("[plane]", "1:2: unknown key \"plane\"; did you mean \"planes\"?"),
        ("[window]\nzzz = 1", "2:1: unknown key \"zzz\"; the keys here are opacity, rule"),
        ("[planes]\nmode = 'cursr'", "2:8: mode cannot be \"cursr\"; did you mean \"cursor\"?"),
        ("[planes]\nmode = false", "2:8: mode must be one of \"auto\", \"cursor\", \"off\""),
        ("[planes]\nunderlays = 'no'", "2:13: underlays must be true or false"),
        ("[planes]\nmax_overlays = -1", "2:16: max_overlays must be a whole number from 0"),
        ("[planes]\nmin_fps = nan", "2:11: min_fps must be a number from 0 to 1000"),
        ("[planes]\nexclude = [128]", "2:11: exclude must be a list of plane indices"),
        ("[planes.rule]\napp_id = 'a'", "1:1: rule is a list of tables; put double brackets"),
        ("[[planes.rule]]\ntitle = '[é'", "2:9: title has a [ with no ]"),
        (
            "window.rule = [{ title = 'é', opacity = 90 }]",
            "1:41: opacity must be a number from 0 to 1",
        ),
        ("\n[[output]]", "2:1: this table needs a name"),
        ("[[output]]\nnmae = 'a'", "2:1: unknown key \"nmae\"; did you mean \"name\"?"),
        ("[bindings]\n'Hyper+a' = 'quit'", "2:1: \"hyper\" is no modifier"),
        ("[bindings]\n'Super+Entr' = 'quit'", "2:1: no key is named \"entr\""),
        ("[bindings]\nF1 = 'clsoe'", "2:6: F1 cannot be \"clsoe\"; did you mean \"close\"?"),
        ("[bindings]\nF1 = 'workspace 0'", "2:6: F1 needs a workspace from 1 to 9"),
        ("[planes]\nmode = off", "2:8: "),
        (
            "[planes]\nmin_fps = '5'",
            "2:11: min_fps must be a number from 0 to 1000, without quotes",
        ),
        ("[bindings]\n0xff1e990d = 'quit'", "2:1: no key is named \"0xff1e990d\""),
        (
            "[bindings]\n'win+Q' = 'quit'\n'Super+q' = 'close'",
            "3:1: \"Super+q\" is the same as \"win+Q\"; remove one",
        ),
    ] {
        let fault = text.parse::<Config>().unwrap_err().to_string();
        assert!(fault.starts_with(expected), "{text:?} gave {fault}");
    }
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    for (text, cause) in [("mode =\u{a0}'off'", "no-break"), ("mode = “off”", "curly quotes")] {
        let fault = format!("[planes]\n{text}").parse::<Config>().unwrap_err();
        assert!(fault.line == 2 && fault.message.contains(cause), "{fault}");
    }
}

#[test]
fn a_key_given_by_number_is_the_key_of_that_name() {
    for (number, name) in [("0x41", "a"), ("U0041", "a"), ("0xff0d", "Return")] {
        assert_eq!(number.parse::<Chord>().unwrap().to_string(), name);
    }
}

#[test]
fn the_encoding_and_the_line_ends_make_no_difference() {
    let expected: Config = SAMPLE.parse().unwrap();
    for ends in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = mark.to_owned() + &SAMPLE.replace('\n', ends);
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.into_bytes(), little, big] {
                assert_eq!(load_bytes(&bytes).unwrap(), expected, "{bytes:?}");
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_at_its_first_byte() {
    let message = load_bytes(b"[window]\n# caf\xe9").unwrap_err().to_string();
    assert!(message.ends_with(":2:6: this is not UTF-8; save the file as UTF-8"), "{message}");
}

#[test]
fn a_file_may_have_one_mebibyte_and_no_more() {
    assert!(load_bytes(&vec![b'#'; 1 << 20]).is_ok());
    assert!(matches!(load_bytes(&vec![b'#'; (1 << 20) + 1]), Err(Error::TooLarge(_))));
    assert!(matches!(load("/dev/zero".as_ref()), Err(Error::TooLarge(_))));
}

#[test]
fn a_mutated_file_is_read_or_refused_in_one_line() {
    let mut rng = fastrand::Rng::with_seed(4);
    let examples = examples();
    for _ in 0..2000 {
        let mut text: Vec<char> = rng.choice(&examples).unwrap().chars().collect();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..text.len());
            text[place] =
                rng.choice("[]{}=.,\"'\n\\-09e*é\u{1b}".chars().collect::<Vec<_>>()).unwrap();
        }
        match String::from_iter(text).parse::<Config>() {
            Ok(config) => assert_eq!(config.to_string().parse(), Ok(config)),
            Err(fault) => assert!(!fault.to_string().contains(char::is_control), "{fault:?}"),
        }
    }
}
