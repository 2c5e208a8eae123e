//! The `seabed` program.

fn main() -> std::process::ExitCode {
    seabed::main()
}
