//! The script `build-static`, with stand-ins for the Rust tools.
#![cfg(target_os = "linux")]

use crate::support::{Folder, project};

/// A `cargo` that prints its flags, and always produces a dynamically linked binary.
const CARGO: &str = r#"#!/bin/sh
echo "flags: ${CARGO_ENCODED_RUSTFLAGS-${RUSTFLAGS-$*}}" | tr '\037' '|' >&2
for target; do :; done
mkdir -p "target/$target/release" && cp "$(command -v tspim)" "target/$target/release/tspim"
"#;

#[test]
fn the_static_flag_survives_rustflags_and_a_dynamic_binary_is_an_error() {
    let folder = Folder::new();
    folder.write("build-static", std::fs::read(project("build-static")).unwrap());
    folder.write("bin/cargo", CARGO);
    folder.write("bin/rustc", "#!/bin/sh\necho /");
    for (variable, flags) in [
        ("", "rustflags = [\"-Ctarget-feature=+crt-static\"]"),
        ("RUSTFLAGS=", "flags:  -Ctarget-feature=+crt-static"),
        ("RUSTFLAGS=-g", "flags: -g -Ctarget-feature=+crt-static"),
        ("CARGO_ENCODED_RUSTFLAGS=-g", "flags: -g|-Ctarget-feature=+crt-static"),
    ] {
        let ran = folder
            .shell(&format!("chmod +x bin/*; PATH=$PWD/bin:$PATH {variable} sh build-static"));
        ran.fails(1, &[flags, "is linked dynamically"]);
        assert_eq!(ran.out, "");
    }
}
