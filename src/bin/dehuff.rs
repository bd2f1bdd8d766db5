//! Stands in for UC Santa Cruz's decoder of the `HC` format.

fn main() -> std::process::ExitCode {
    hencode::cli::dehuff()
}
