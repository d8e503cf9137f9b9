//! Attributes, held as the bytes that callers get.

use cryptoki_sys::{CK_ATTRIBUTE_TYPE, CK_ULONG};

/// One entry of a caller's template.
#[derive(Clone, Copy)]
pub(crate) struct Attribute<'a> {
    pub kind: CK_ATTRIBUTE_TYPE,
    pub value: &'a [u8],
}

pub(crate) type Template<'a> = [Attribute<'a>];

/// An object's attributes, built by chaining.
#[derive(Clone, Default)]
pub(super) struct Attributes(Vec<(CK_ATTRIBUTE_TYPE, Vec<u8>)>);

impl Attributes {
    pub fn bytes(mut self, kind: CK_ATTRIBUTE_TYPE, value: impl AsRef<[u8]>) -> Self {
        self.0.retain(|(known, _)| *known != kind);
        self.0.push((kind, value.as_ref().to_vec()));
        self
    }

    pub fn number(self, kind: CK_ATTRIBUTE_TYPE, value: CK_ULONG) -> Self {
        self.bytes(kind, value.to_ne_bytes())
    }

    pub fn flag(self, kind: CK_ATTRIBUTE_TYPE, value: bool) -> Self {
        self.bytes(kind, [u8::from(value)])
    }

    pub fn flags(self, kinds: &[CK_ATTRIBUTE_TYPE], value: bool) -> Self {
        kinds.iter().fold(self, |all, &kind| all.flag(kind, value))
    }

    pub fn empty(self, kinds: &[CK_ATTRIBUTE_TYPE]) -> Self {
        kinds.iter().fold(self, |all, &kind| all.bytes(kind, []))
    }

    pub fn get(&self, kind: CK_ATTRIBUTE_TYPE) -> Option<&[u8]> {
        let found = self.0.iter().find(|(known, _)| *known == kind);
        found.map(|(_, value)| value.as_slice())
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|(_, value)| value.len()).sum()
    }
}
