//! OpenSC's pkcs11-tool as a process of its own.

use std::fs;
use std::process::{Command, Output};

use healthcard_sim::rig::{ReaderOptions, Rig};
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Public};
use openssl::rsa::Padding;
use openssl::x509::X509;

use crate::support::{Scheme, builtin, judge, library_path, scratch, start_rig};

fn rig_with_hba() -> Rig {
    let rig = start_rig(&[ReaderOptions::default()]);
    rig.reader(0).insert(builtin("hba-g21"));
    rig
}

fn tool(arguments: &str) -> Command {
    let mut command = Command::new("pkcs11-tool");
    command
        .arg("--module")
        .arg(library_path())
        .args(arguments.split_whitespace());
    command.current_dir(scratch("home"));
    command
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().expect("pkcs11-tool is installed");
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output
}

/// What the tool makes of `input`.
fn process(arguments: &str, input: &[u8]) -> Vec<u8> {
    fs::write(scratch("home/in"), input).unwrap();
    succeed(tool(arguments).args(["--input-file", "in", "--output-file", "out"]));
    fs::read(scratch("home/out")).unwrap()
}

fn certified_key(slot: u8, id: &str) -> PKey<Public> {
    let read = format!("--slot {slot} --read-object --type cert --id {id}");
    X509::from_der(&succeed(&mut tool(&read)).stdout)
        .unwrap()
        .public_key()
        .unwrap()
}

#[test]
fn lists_tokens_objects_and_mechanisms() {
    own_process!();
    let _rig = rig_with_hba();
    for (arguments, expected) in [
        ("--list-slots", ["HBA PIN.CH", "HBA PIN.QES"]),
        ("--list-objects", ["Certificate Object", "ENC.E256"]),
        (
            "--list-objects --login --pin 123456",
            ["Private Key Object; EC", "AUT.R2048"],
        ),
        ("--list-mechanisms", ["ECDSA-SHA256", "RSA-PKCS-OAEP"]),
    ] {
        let listing = String::from_utf8(succeed(&mut tool(arguments)).stdout).unwrap();
        assert!(
            expected.iter().all(|text| listing.contains(text)),
            "{listing}"
        );
    }
}

#[test]
fn signs_and_decrypts() {
    own_process!();
    let _rig = rig_with_hba();
    let (message, sha256) = (Scheme::MESSAGE, MessageDigest::sha256());

    let signature = process(
        "--slot 1 --pin 654321 --sign --id 86 -m ECDSA-SHA256",
        message,
    );
    assert!(judge::ecdsa(
        &certified_key(1, "86"),
        &judge::digest(sha256, message),
        &signature
    ));

    let signature = process(
        "--slot 0 --pin 123456 --sign --id 82 -m SHA256-RSA-PKCS",
        message,
    );
    assert!(judge::pkcs1(
        &certified_key(0, "82"),
        sha256,
        message,
        &signature
    ));

    let cryptogram = judge::rsa_encrypt(&certified_key(0, "83"), Padding::PKCS1_OAEP, message);
    let decrypt =
        "--slot 0 --pin 123456 --decrypt --id 83 -m RSA-PKCS-OAEP --hash-algorithm SHA256";
    assert_eq!(process(decrypt, &cryptogram), message);
}

#[test]
fn the_log_goes_to_stderr_only_on_request() {
    own_process!();
    let _rig = rig_with_hba();
    let stderr = |command: &mut Command| String::from_utf8(succeed(command).stderr).unwrap();
    assert!(stderr(tool("--list-slots").env("HEALTHCARD_LOG", "stderr")).contains("C_GetSlotList"));
    assert_eq!(
        stderr(tool("--list-slots").env_remove("HEALTHCARD_LOG")),
        ""
    );
    // A log that cannot be written costs only the log.
    succeed(tool("--list-slots").env("HEALTHCARD_LOG", scratch("no/such/folder")));
    assert_eq!(fs::read_dir(scratch("home")).unwrap().count(), 0);
}
