//! Chromium on a virtual screen, where the test can type into its PIN dialogue.

use std::fs::{self, File};
use std::process::Command;

use healthcard_sim::Card;
use serde_json::json;

use crate::desk::Desk;
use crate::nss;
use crate::program::{PATIENCE, Program, is_root, wait_for};
use crate::recipe::{assert_contains, home, shell};
use crate::support::{PIN_CH, builtin};
use crate::website::{TLS_1_2, TLS_1_3, Website};

const DB: &str = ".pki/nssdb";
const OPTIONS: [&str; 10] = [
    "--user-data-dir=profile",
    "--no-first-run",
    "--password-store=basic",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];
const ENTER_PIN: &str = "
    timeout $PATIENCE xdotool search --sync --onlyvisible --name Unlock windowfocus --sync
    xdotool type $PIN
    xdotool key Return
";

struct Chromium {
    // First, so that they end before their screen.
    processes: Vec<Program>,
    display: String,
    _screen: Program,
}

impl Chromium {
    /// With a profile that takes the certificate which the chooser would propose.
    fn new(trusted: &Website) -> Self {
        nss::add_module(DB);
        trusted.be_trusted_in(DB);
        let rule = json!({"auto_select_certificate": {"https://127.0.0.1:*,*": {"setting": {"filters": [{}]}}}});
        let preferences = json!({"profile": {"content_settings": {"exceptions": rule}}});
        fs::create_dir_all(home("profile/Default")).unwrap();
        fs::write(home("profile/Default/Preferences"), preferences.to_string()).unwrap();

        let screen = Program::start(
            Command::new("Xvfb")
                .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
                .stdout(File::create(home("display")).unwrap()),
        );
        let display = wait_for("Xvfb", || {
            let line = fs::read_to_string(home("display")).ok()?;
            Some(format!(":{}", line.strip_suffix('\n')?))
        });
        Self {
            processes: Vec::new(),
            display,
            _screen: screen,
        }
    }

    /// Later calls open tabs in the first process.
    fn visit(&mut self, site: &Website) {
        self.processes.push(Program::start(
            Command::new("chromium")
                .args(OPTIONS)
                .args(is_root().then_some("--no-sandbox"))
                .arg(site.url())
                .current_dir(home(""))
                .env("DISPLAY", &self.display)
                .env("LC_ALL", "C.UTF-8")
                .env("TMPDIR", home(""))
                .env_remove("WAYLAND_DISPLAY"),
        ));
    }

    fn enter_pin(&self) {
        shell(ENTER_PIN)
            .env("DISPLAY", &self.display)
            .env("PATIENCE", PATIENCE.as_secs())
            .env("PIN", PIN_CH)
            .succeeds();
    }
}

/// Chromium proposes the certificate that expires last. It does not check their signatures.
fn card_whose_ec_certificate_lasts_longer() -> Card {
    let mut card = builtin("hba-g21");
    let mut certificate = card.file("AUT.E256").unwrap();
    let year = certificate
        .windows(8)
        .position(|date| date == b"20691231")
        .unwrap();
    certificate[year..][..4].copy_from_slice(b"2070");
    card.set_file("AUT.E256", &certificate).unwrap();
    card
}

#[test]
#[ignore = "make test-clients"]
fn logs_in_to_websites_with_one_prompt() {
    own_process!();
    let desk = Desk::with_card(card_whose_ec_certificate_lasts_longer());
    let [first, second] = [TLS_1_2, TLS_1_3].map(Website::start);
    let mut chromium = Chromium::new(&first);
    chromium.visit(&first);
    // Any further prompt would stay unanswered.
    chromium.enter_pin();
    assert_eq!(first.next_login(), desk.certificate("AUT.R2048"));
    chromium.visit(&second);
    assert_eq!(second.next_login(), desk.certificate("AUT.R2048"));
    assert_eq!(desk.used_keys(), ["AUT.R2048"]);
    desk.assert_only_pin_ch_was_used();
}

#[test]
fn sees_no_ec_keys() {
    own_process!();
    let _desk = Desk::new("hba-g21");
    let list = r#"cp "$(command -v pkcs11-tool)" "$NAME"; "./$NAME" --module "$MODULE" -O"#;
    for (name, sees_them) in [("chromium", false), ("chrome", false), ("other", true)] {
        let listing = shell(list).env("NAME", name).succeeds();
        assert_contains(&listing, "AUT.R2048");
        assert_eq!(listing.contains("E256"), sees_them, "{name}");
    }
}
