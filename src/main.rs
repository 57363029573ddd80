//! The `rarelab` program.

fn main() -> std::process::ExitCode {
    rarelab::main()
}
