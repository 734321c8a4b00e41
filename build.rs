//! Turns on the JavaScript bindings when this crate is itself built for WebAssembly, and not when another crate uses it.
//!
//! A feature cannot do that: the package is built with `--no-default-features`, and so are the crates that depend on this.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(bindings, page)");
    // Cargo sets this while it compiles a package that was asked for, but not while it runs that package's script.
    let is_primary = option_env!("CARGO_PRIMARY_PACKAGE").is_some();
    if is_primary && std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|architecture| architecture == "wasm32") {
        println!("cargo::rustc-cfg=bindings");
        if std::env::var_os("CARGO_FEATURE_PAGE").is_some() {
            println!("cargo::rustc-cfg=page");
        }
    }
}
