//! Reader names, which PC/SC gives as bytes in no stated encoding.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::sync::Mutex;

use crate::sync::lock;

/// Linux and macOS mostly use UTF-8, and Windows its code page, which in Germany is near to
/// Latin-1. Names that are not UTF-8 are remembered, so that they go back unchanged.
#[derive(Default)]
pub(super) struct Names(Mutex<BTreeMap<String, CString>>);

impl Names {
    pub fn decode(&self, name: &CStr) -> String {
        name.to_str().map(str::to_owned).unwrap_or_else(|_| {
            let text: String = name.to_bytes().iter().copied().map(char::from).collect();
            lock(&self.0).insert(text.clone(), name.to_owned());
            text
        })
    }

    pub fn encode(&self, name: &str) -> Option<CString> {
        let known = lock(&self.0).get(name).cloned();
        known.or_else(|| CString::new(name).ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_readable_and_go_back_unchanged() {
        let names = Names::default();
        for (bytes, text) in [
            (c"Reader 0", "Reader 0"),
            (c"Leseger\xC3\xA4t 1", "Lesegerät 1"),
            (c"Leseger\xE4t 2", "Lesegerät 2"),
        ] {
            assert_eq!(names.decode(bytes), text);
            assert_eq!(names.encode(text).as_deref(), Some(bytes));
        }
    }
}
