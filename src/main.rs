fn main() -> std::process::ExitCode {
    xplait::main()
}
