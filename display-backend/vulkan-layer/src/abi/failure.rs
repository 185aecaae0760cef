//! How a call ends. No panic leaves the layer, and a failure says its cause on standard error.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use overplane_display::Error;

#[derive(Debug, Clone)]
pub(crate) struct Failure {
    pub(crate) code: vk::Result,
    /// None where the code says it all.
    cause: Option<String>,
}

impl Failure {
    pub(crate) fn new(code: vk::Result, cause: impl ToString) -> Self {
        Self { code, cause: Some(cause.to_string()) }
    }

    /// The program has broken a rule of valid usage.
    pub(crate) fn misuse(rule: &str) -> Self {
        Self::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, rule)
    }

    /// For a call that has none of the model's codes but `allowed`. Others become `otherwise`.
    pub(crate) fn within(self, allowed: &[vk::Result], otherwise: vk::Result) -> Self {
        const ANYWHERE: [vk::Result; 3] = [
            vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            vk::Result::ERROR_VALIDATION_FAILED_EXT,
        ];
        let is_allowed = allowed.iter().chain(&ANYWHERE).any(|&code| code == self.code);
        Self { code: if is_allowed { self.code } else { otherwise }, ..self }
    }

    pub(crate) fn report(&self) -> vk::Result {
        if let Some(cause) = &self.cause {
            say(&format!("{:?}: {cause}", self.code));
        }
        self.code
    }
}

impl From<vk::Result> for Failure {
    fn from(code: vk::Result) -> Self {
        Self { code, cause: None }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = vk::Result::from_raw(error.vulkan_result() as i32);
        if code.as_raw() < 0 { Self::new(code, error) } else { code.into() }
    }
}

/// Runs the body of an entry point. Codes other than success, such as `INCOMPLETE`, are failures.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> vk::Result {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => vk::Result::SUCCESS,
        Ok(Err(failure)) => failure.report(),
        Err(_) => vk::Result::ERROR_UNKNOWN,
    }
}

/// Passes on the result of a call down the chain.
pub(crate) fn passed(code: vk::Result) -> Result<(), Failure> {
    Ok(code.result()?)
}

/// Prints a line, unless it was the last one too: a program may fail in every frame.
pub(crate) fn say(text: &str) {
    static LAST: Mutex<String> = Mutex::new(String::new());
    let mut last = lock(&LAST);
    if *last != text {
        text.clone_into(&mut last);
        let _ = writeln!(io::stderr(), "VK_LAYER_OVERPLANE_display: {text}");
    }
}

/// One call's panic must not fail all later ones.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_code_and_leaves_its_locks_usable() {
        let counter = Mutex::new(0);
        let code = guard(|| {
            let _held = lock(&counter);
            panic!("a bug of ours")
        });
        assert_eq!(code, vk::Result::ERROR_UNKNOWN);
        assert_eq!(*lock(&counter), 0);
    }
}
