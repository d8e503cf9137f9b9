//! The same cards under `pkcs11-tool --list-objects`, with OpenSC's module.

use std::cmp::Reverse;
use std::fs;
use std::process::Command;

use healthcard_sim::rig::{Reader, ReaderOptions};

use crate::support::apdu::hex;
use crate::support::{Traffic, scratch, start_rig};
use crate::table;
use crate::traffic::{cards, cell};

/// OpenSC chooses its driver by the ATR, so each card is also tried with those of issued cards.
const ISSUED_ATRS: [&str; 3] = [
    "3BD396FF81B1FE451F078081052D",
    "3BD096FF81B1FE451F072A",
    "3BD097FF81B1FE451F072B",
];

/// How many certificates it finds, and at what cost.
fn list(reader: &Reader) -> (usize, Traffic) {
    let _ = fs::remove_dir_all(scratch("cache/opensc"));
    reader.clear_log();
    // Without --module, the tool takes OpenSC's own.
    let output = Command::new("pkcs11-tool").arg("--list-objects").output();
    let listing = output.expect("OpenSC is installed").stdout;
    let certificates = String::from_utf8_lossy(&listing)
        .matches("Certificate Object")
        .count();
    (certificates, Traffic::of(&reader.log()))
}

pub fn report() {
    let about = Command::new("opensc-tool").arg("--info").output().unwrap();
    let about = String::from_utf8_lossy(&about.stdout);
    let version = about.split(" [").next().unwrap_or_default();
    table(
        &format!("{version} on contacts: commands / bytes / milliseconds"),
        &["Card", "Certificates", "First listing"],
    );
    let rig = start_rig(&[ReaderOptions::default()]);
    for (name, mut card) in cards() {
        let atrs = [card.atr()].into_iter().chain(ISSUED_ATRS.map(hex));
        let attempts = atrs.map(|atr| {
            card.set_atr(&atr);
            rig.reader(0).insert(card.clone());
            list(rig.reader(0))
        });
        let best = attempts.min_by_key(|&(found, cost)| (Reverse(found), cost.commands));
        let (certificates, cost) = best.unwrap();
        println!("| {name} | {certificates} | {} |", cell(cost));
    }
}
