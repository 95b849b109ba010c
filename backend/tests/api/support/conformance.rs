//! Other people's schemas and samples, from the folder that `BUNKO_CONFORMANCE_DIR` names.

use std::io::Write;
use std::path::Path;
use std::process::Command;

#[path = "../../../../shared/tests/support/conformance_folder.rs"]
mod conformance_folder;
pub use conformance_folder::folder;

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
