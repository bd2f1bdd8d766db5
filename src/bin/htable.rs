//! Prints the code of each byte in a file.

fn main() -> std::process::ExitCode {
    hencode::cli::htable()
}
