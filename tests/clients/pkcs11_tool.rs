//! OpenSC's pkcs11-tool.

use crate::desk::Desk;
use crate::recipe::{assert_contains, recipe};
use crate::support::PIN_CH;

#[test]
fn its_self_test_finds_no_error() {
    own_process!();
    let desk = Desk::new("hba-g21");
    let output = recipe("pkcs11-tool-test").env("PIN", PIN_CH).succeeds();
    assert_contains(&output, "No errors");
    desk.assert_no_try_lost();
}
