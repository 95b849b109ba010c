//! Unicode's normal forms. The client asks the browser, which spares it the download of the tables.

pub use forms::{nfc, nfd, nfkc};

#[cfg(not(target_arch = "wasm32"))]
mod forms {
    use unicode_normalization::UnicodeNormalization;

    pub fn nfc(text: &str) -> impl Iterator<Item = char> {
        text.nfc()
    }

    pub fn nfd(c: char) -> impl Iterator<Item = char> {
        c.nfd()
    }

    pub fn nfkc(text: &str) -> impl Iterator<Item = char> {
        text.nfkc()
    }
}

#[cfg(target_arch = "wasm32")]
mod forms {
    fn normalize(text: &str, form: &str) -> std::vec::IntoIter<char> {
        Vec::from_iter(String::from(js_sys::JsString::from(text).normalize(form)).chars())
            .into_iter()
    }

    pub fn nfc(text: &str) -> impl Iterator<Item = char> {
        normalize(text, "NFC")
    }

    pub fn nfd(c: char) -> impl Iterator<Item = char> {
        normalize(c.encode_utf8(&mut [0; 4]), "NFD")
    }

    pub fn nfkc(text: &str) -> impl Iterator<Item = char> {
        normalize(text, "NFKC")
    }
}
