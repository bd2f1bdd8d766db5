//! The commands: arguments, messages, exit status and progress.
//!
//! This module is public only so that the binaries can reach it. Its functions are the commands' `main`s.

mod adapters;
mod arguments;
mod base;
mod common;
mod confirm;
mod course;
mod details;
mod exit;
mod files;
mod generate;
mod hdecode;
mod hencode;
mod hinspect;
mod htable;
mod huffzip;
mod messages;
mod progress;
mod tracer;
mod ucsc_hc;
mod ucsc_magic;
mod unm;
mod values;

pub use self::hdecode::hdecode;
pub use self::hencode::hencode;
pub use self::hinspect::hinspect;
pub use self::htable::htable;
pub use self::huffzip::huffzip;
pub use self::ucsc_hc::{dehuff, huff};
pub use self::ucsc_magic::{decode, encode};
pub use self::unm::{huffdecode, huffencode};
pub use crate::sys::startup::look_before_main;

/// Defines a command's `main`, and the constructor that runs before it. A constructor in the library itself would run in
/// every program that links it.
#[doc(hidden)]
#[macro_export]
macro_rules! command_main {
    ($command:ident) => {
        #[used]
        #[allow(unsafe_code)]
        #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
        #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
        static CONSTRUCTOR: extern "C" fn() = $crate::cli::look_before_main;

        fn main() -> std::process::ExitCode {
            $crate::cli::$command()
        }
    };
}
