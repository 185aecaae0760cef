//! Clients that send random requests, valid and not, made from the interfaces' own descriptions.
//!
//! `OVERPLANE_TEST_SEED` picks another run, and `OVERPLANE_TEST_STEPS` a longer one. Events depend
//! on timing, so a seed repeats a run only roughly; a failure prints the latest requests.

mod arguments;
mod findings;
mod globals;
mod monkey;
mod run;
