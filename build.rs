//! Binds the function table to this library's own entry points.

fn main() {
    // Every PKCS#11 module exports the same names. Without this, an ELF loader
    // may fill our table with the C_* functions of one that was loaded earlier.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic-functions");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
