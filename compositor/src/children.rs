//! The programs that the compositor starts.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, anyhow};
use rustix::fs::Access;
use rustix::process::{Pid, Signal, kill_process};

use crate::inheritance;

const TERMINALS: [&str; 5] =
    ["foot", "alacritty", "kitty", "weston-terminal", "x-terminal-emulator"];

pub(crate) struct Children {
    /// What tells a child where the compositor is.
    environment: Vec<(&'static str, OsString)>,
    /// The command whose end is the compositor's end.
    main: Option<Child>,
    others: Vec<Child>,
}

impl Children {
    pub(crate) fn new(environment: Vec<(&'static str, OsString)>) -> Self {
        Self { environment, main: None, others: Vec::new() }
    }

    pub(crate) fn set_variable(&mut self, name: &'static str, value: OsString) {
        self.environment.push((name, value));
    }

    pub(crate) fn start_main(&mut self, program: &OsStr, arguments: &[OsString]) -> Result<()> {
        let child = self.command(program).args(arguments).spawn();
        self.main = Some(child.with_context(|| format!("cannot run {program:?}"))?);
        Ok(())
    }

    /// Starts `$TERMINAL`, or the first known terminal that is installed.
    pub(crate) fn start_terminal(&mut self) -> Result<()> {
        let mut names = env::var_os("TERMINAL").into_iter().chain(TERMINALS.map(OsString::from));
        let program = names.find(|name| find_program(name).is_ok());
        let program = program.context("no terminal found; install foot, or set TERMINAL")?;
        let child = self.command(&program).stdin(Stdio::null()).spawn();
        self.others.push(child.with_context(|| format!("cannot run {program:?}"))?);
        Ok(())
    }

    /// The command comes from the config, never from a client.
    pub(crate) fn start_shell_command(&mut self, command: &str) -> Result<()> {
        let child =
            self.command("/bin/sh".as_ref()).args(["-c", command]).stdin(Stdio::null()).spawn();
        self.others.push(child.with_context(|| format!("cannot run {command:?}"))?);
        Ok(())
    }

    /// Collects the children that have ended. Returns the main command's status, as a shell would.
    pub(crate) fn reap(&mut self) -> Option<u8> {
        self.others.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        let status = self.main.as_mut()?.try_wait().ok()??;
        self.main = None;
        Some(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }

    pub(crate) fn command(&self, program: &OsStr) -> Command {
        let mut command = Command::new(program);
        // A child that found the outer desktop's display would open its window there.
        command.env_remove("DISPLAY").env_remove("WAYLAND_SOCKET");
        // Only we speak for the service.
        command.env_remove("NOTIFY_SOCKET");
        command.env("XDG_SESSION_TYPE", "wayland").env("XDG_CURRENT_DESKTOP", "overplane");
        command.envs(self.environment.iter().cloned());
        // SAFETY: the closure makes only calls that are allowed between fork and exec.
        unsafe { command.pre_exec(inheritance::renounce) };
        command
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        if let Some(main) = &self.main {
            // It may have ended just now, which is as good.
            let _ = kill_process(Pid::from_child(main), Signal::TERM);
        }
    }
}

/// Looks a program up as a shell would, so that a typing error is caught before the screen is taken.
pub(crate) fn find_program(name: &OsStr) -> Result<PathBuf> {
    let runs = |path: &Path| path.is_file() && rustix::fs::access(path, Access::EXEC_OK).is_ok();
    if name.as_encoded_bytes().contains(&b'/') {
        let path = Some(PathBuf::from(name)).filter(|path| runs(path));
        return path.ok_or_else(|| anyhow!("cannot run {name:?}: it is not an executable file"));
    }
    let folders = env::var_os("PATH").unwrap_or_else(|| "/bin:/usr/bin".into());
    let mut paths = env::split_paths(&folders).map(|folder| folder.join(name));
    paths.find(|path| runs(path)).ok_or_else(|| {
        anyhow!("cannot run {name:?}: not found on PATH; install it, or give its full path")
    })
}
