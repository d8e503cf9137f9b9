#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| healthcard_pkcs11::fuzzing::tlv(bytes));
