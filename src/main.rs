fn main() -> std::process::ExitCode {
    schwell::main()
}
