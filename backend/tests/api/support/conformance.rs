//! Other people's schemas and samples, from the folder that `BUNKO_CONFORMANCE_DIR` names.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// None, after saying that the test is skipped, when the folder is not given.
pub fn folder() -> Option<PathBuf> {
    let folder = std::env::var_os("BUNKO_CONFORMANCE_DIR").map(PathBuf::from);
    if folder.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_CONFORMANCE_DIR");
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        // The test runner would swallow `eprintln!`.
        let _ = writeln!(std::io::stderr(), "skipped {test}: BUNKO_CONFORMANCE_DIR is not set");
    }
    folder
}

/// Holds a document against a schema such as `oai-pmh/response-jpcoar_2.0.xsd`, with xmllint.
#[track_caller]
pub fn assert_valid(folder: &Path, schema: &str, xml: &str) {
    let mut document = tempfile::NamedTempFile::new().unwrap();
    document.write_all(xml.as_bytes()).unwrap();
    let schema = folder.join("data").join(schema);
    let catalog = schema
        .ancestors()
        .map(|folder| folder.join("catalog.xml"))
        .find(|catalog| catalog.exists())
        .unwrap();
    let output = Command::new("xmllint")
        .env("XML_CATALOG_FILES", catalog)
        .args(["--nonet", "--noout", "--schema"])
        .arg(schema)
        .arg(document.path())
        .output()
        .expect("xmllint is installed");
    assert!(output.status.success(), "{}\n{xml}", String::from_utf8_lossy(&output.stderr));
}
