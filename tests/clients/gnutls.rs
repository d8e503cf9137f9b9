//! GnuTLS: p11tool and gnutls-cli.

use crate::desk::Desk;
use crate::recipe::{Script, assert_contains};
use crate::support::{PIN_CH, PIN_QES, WRONG_PIN};
use crate::website::{TLS_1_2, TLS_1_3, Website};

const NO_BRAINPOOL: &str = "The curve is unsupported";

/// GnuTLS asks only at a terminal.
fn with_pin(desk: &Desk, name: &str, pin: &str) -> Script {
    desk.recipe(name).env("GNUTLS_PIN", pin)
}

#[test]
fn p11tool_lists_every_key_and_signs_with_rsa() {
    own_process!();
    let desk = Desk::new("hba-g21");
    let output = with_pin(&desk, "p11tool", PIN_CH).succeeds();
    for label in ["AUT.R2048", "ENC.R2048", "AUT.E256", "ENC.E256"] {
        assert_contains(&output, &format!("Label: {label}"));
    }
    assert_contains(&output, "public key in the token... ok");
    with_pin(&desk, "p11tool", PIN_CH)
        .replace("R2048", "E256")
        .fails_with(NO_BRAINPOOL);
    desk.assert_uses(&[("AUT.R2048", 1)]);
    desk.assert_only_pin_ch_was_used();
}

#[test]
fn p11tool_makes_a_qualified_signature() {
    own_process!();
    let desk = Desk::new("hba-g21");
    let output = with_pin(&desk, "p11tool", PIN_QES)
        .env("URI", "pkcs11:token=HBA%20PIN.QES%20900001")
        .replace("AUT", "QES")
        .replace("--test-sign", "--test-sign --sign-params RSA-PSS")
        .succeeds();
    assert_contains(&output, "public key in the token... ok");
    desk.assert_uses(&[("QES.R2048", 1)]);
    desk.assert_no_try_lost();
}

#[test]
fn a_wrong_pin_costs_one_try() {
    own_process!();
    let desk = Desk::new("hba-g21");
    with_pin(&desk, "p11tool", WRONG_PIN).fails_with("PIN");
    assert_eq!(desk.pin("PIN.CH").tries_left, 2);
}

#[test]
fn logs_in_to_a_website_with_rsa_only() {
    own_process!();
    let desk = Desk::new("hba-g21");
    for version in [TLS_1_2, TLS_1_3] {
        let site = Website::start(version);
        let connect = || site.aim(with_pin(&desk, "gnutls-tls", PIN_CH));
        connect().succeeds();
        assert_eq!(site.next_login(), desk.certificate("AUT.R2048"));
        connect().replace("R2048", "E256").fails_with(NO_BRAINPOOL);
    }
    desk.assert_uses(&[("AUT.R2048", 2)]);
    desk.assert_only_pin_ch_was_used();
}
