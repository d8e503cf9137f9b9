//! p11-kit's registry and its proxy, beside the system's other modules.

use std::fs;

use openssl::sha::sha256;

use crate::desk::Desk;
use crate::letter;
use crate::recipe::{assert_contains, home};
use crate::support::judge;

#[test]
fn the_proxy_signs_with_the_registered_module() {
    own_process!();
    let desk = Desk::new("hba-g21");
    let listing = desk.recipe("p11-kit").not_as_root().succeeds();
    assert_contains(&listing, "token: HBA PIN.CH 900001");
    assert_contains(&listing, "token: HBA PIN.QES 900001");

    letter::write();
    let read = |name| fs::read(home(name)).unwrap();
    let key = |label| desk.certificate(label).public_key().unwrap();
    let sign = || desk.recipe("p11-kit-proxy");
    sign().not_as_root().succeeds();
    let hash = sha256(&read("letter.txt"));
    assert!(judge::ecdsa(&key("AUT.E256"), &hash, &read("letter.sig")));

    let pss = "82 --mechanism SHA256-RSA-PKCS-PSS --salt-len 32";
    sign()
        .replace("86 --mechanism ECDSA-SHA256", pss)
        .not_as_root()
        .succeeds();
    assert!(judge::pss(
        &key("AUT.R2048"),
        &read("letter.txt"),
        &read("letter.sig")
    ));

    desk.assert_uses(&[("AUT.E256", 1), ("AUT.R2048", 1)]);
    desk.assert_only_pin_ch_was_used();
}
