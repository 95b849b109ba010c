//! Where other people's schemas and samples are. The backend's tests use this file too.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

/// None when `BUNKO_CONFORMANCE_DIR` is not set, after noting the test for `./dev` to count.
pub fn folder() -> Option<PathBuf> {
    let folder = std::env::var_os("BUNKO_CONFORMANCE_DIR").map(PathBuf::from);
    if folder.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_CONFORMANCE_DIR");
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let note = format!("skipped {test}: BUNKO_CONFORMANCE_DIR is not set\n");
        // The test runner would swallow `eprintln!`.
        std::io::stderr().write_all(note.as_bytes()).unwrap();
        if let Some(list) = std::env::var_os("BUNKO_TEST_SKIPS") {
            File::options().append(true).open(list).unwrap().write_all(note.as_bytes()).unwrap();
        }
    }
    folder
}
