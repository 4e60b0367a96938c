//! Lets the interpreter supply Python's symbols, which macOS' linker allows only when it is told.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
