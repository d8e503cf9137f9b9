//! OpenSC's pkcs11-tool.

use crate::desk::Desk;
use crate::recipe::assert_contains;

#[test]
fn its_self_test_finds_no_error() {
    own_process!();
    let desk = Desk::new("hba-g21");
    let output = desk.recipe("pkcs11-tool-test").succeeds();
    for line in ["in forked child", "SHA256-RSA-PKCS: OK", "No errors"] {
        assert_contains(&output, line);
    }
    assert_eq!(desk.used_keys(), ["AUT.R2048", "ENC.R2048"]);
    desk.assert_only_pin_ch_was_used();
}
