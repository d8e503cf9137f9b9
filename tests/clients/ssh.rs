//! OpenSSH, with an sshd of the test's own on loopback.

use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;
use std::{fs, thread};

use crate::desk::Desk;
use crate::recipe::{Script, assert_contains, block, home, recipe, shell};
use crate::support::{PIN_CH, WRONG_PIN};

/// Starts a server that admits the key in `card.pub`, and calls it `server` in `ssh_config`.
fn start_server() {
    recipe("ssh-key").succeeds();
    shell("ssh-keygen -q -t ed25519 -N '' -C TEST-ONLY -f host_key\n").succeeds();
    let folder = home("");
    // As root, sshd insists on the empty folder that its service would have made.
    if folder.metadata().unwrap().uid() == 0 {
        fs::create_dir_all("/run/sshd").unwrap();
    }
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let (port, folder) = (listener.local_addr().unwrap().port(), folder.display());
    let server = format!(
        "HostKey {folder}host_key
         AuthorizedKeysFile {folder}card.pub
         AuthenticationMethods publickey
         StrictModes no
         UsePAM no\n"
    );
    let client = format!(
        "Host server
         HostName 127.0.0.1
         Port {port}
         IdentityFile none
         UserKnownHostsFile {folder}known_hosts
         StrictHostKeyChecking accept-new\n"
    );
    fs::write(home("sshd_config"), server).unwrap();
    fs::write(home("ssh_config"), client).unwrap();

    // One sshd for each connection, so that none outlives the test.
    thread::spawn(move || {
        for connection in listener.incoming() {
            let socket = OwnedFd::from(connection.unwrap());
            Command::new("/usr/sbin/sshd")
                .args(["-i", "-e", "-f"])
                .arg(home("sshd_config"))
                .stdin(socket.try_clone().unwrap())
                .stdout(socket)
                .status()
                .unwrap();
        }
    });
}

/// Has `script` talk to the test's server, and answers its prompts with `pin`.
fn as_user(script: Script, pin: &str) -> Script {
    let askpass = home("askpass");
    fs::write(
        &askpass,
        "#!/bin/sh\necho \"$1\" >>prompts\necho \"$PIN\"\n",
    )
    .unwrap();
    fs::set_permissions(&askpass, fs::Permissions::from_mode(0o700)).unwrap();
    script
        .env("SSH_ASKPASS", askpass.display())
        .env("SSH_ASKPASS_REQUIRE", "force")
        .env("SSH_AUTH_SOCK", "")
        .env("PIN", pin)
}

/// ssh takes its home from the user database, so it has to be told of the test's settings.
fn with_settings(name: &str) -> String {
    let text = block(name);
    format!("ssh() {{ command ssh -F ssh_config \"$@\"; }}\n{text}")
}

fn under_an_agent(name: &str) -> Script {
    shell("ssh-agent -P \"$(realpath \"$MODULE\")\" bash -ec \"$RECIPE\"\n")
        .env("RECIPE", with_settings(name))
}

fn prompts() -> usize {
    fs::read_to_string(home("prompts")).unwrap().lines().count()
}

fn assert_logs_in(script: Script) {
    let desk = Desk::new("hba-g21");
    start_server();
    assert_contains(&as_user(script, PIN_CH).succeeds(), "logged in");
    assert_eq!(prompts(), 1);
    desk.assert_uses(&[("AUT.R2048", 1)]);
    desk.assert_no_try_lost();
}

#[test]
#[ignore = "needs OpenSSH"]
fn logs_in_with_the_rsa_key() {
    own_process!();
    assert_logs_in(shell(&with_settings("ssh-login")));
}

#[test]
#[ignore = "needs OpenSSH"]
fn the_agent_survives_brainpool_keys_and_leaves_the_other_pins_alone() {
    own_process!();
    assert_logs_in(under_an_agent("ssh-agent"));
}

#[test]
#[ignore = "needs OpenSSH"]
fn a_wrong_pin_for_the_agent_costs_one_try() {
    own_process!();
    let desk = Desk::new("hba-g20");
    start_server();
    as_user(under_an_agent("ssh-agent"), WRONG_PIN).fails_with("agent refused operation");
    let wrong_entries = |pin| desk.pin(pin).wrong_entries;
    assert_eq!(
        ["PIN.CH", "PIN.QES", "PIN.AUTO"].map(wrong_entries),
        [1, 0, 0]
    );
}

#[test]
#[ignore = "needs OpenSSH"]
fn a_card_with_brainpool_alone_offers_no_key() {
    own_process!();
    let desk = Desk::new("hba-g21-ec");
    as_user(recipe("ssh-key"), PIN_CH).fails_with("cannot read public key from pkcs11");
    desk.assert_no_try_lost();
}
