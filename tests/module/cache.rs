//! The cache of public data: private, bounded, never stale, and never more than a saving.

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cryptoki_sys::*;
use openssl::sha::sha256;

use crate::support::samples::{certificate, data};
use crate::support::{
    AUTO, Bed, ESIGN, Kind, QES, Scheme, Traffic, builtin, library_path, scratch, write_settings,
};

const HEADER: &[u8] = b"healthcard cache 1\n";

fn folder() -> PathBuf {
    scratch("cache/healthcard")
}

pub fn files() -> Vec<PathBuf> {
    let entries = fs::read_dir(folder()).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn file_of(bed: &Bed) -> PathBuf {
    folder().join(bed.card().iccsn())
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o7777
}

/// What a new process lists, and at what cost.
fn listing(bed: &Bed) -> (Vec<Vec<u8>>, Traffic) {
    bed.module.restart();
    bed.traffic(|| bed.module.list_all())
}

fn with_checksum(content: &[u8]) -> Vec<u8> {
    [content, &sha256(content)].concat()
}

fn without_checksum(file: &[u8]) -> &[u8] {
    &file[..file.len() - 32]
}

fn later_value(bed: &Bed, slot: CK_SLOT_ID, label: &str) -> Option<Vec<u8>> {
    bed.module.restart();
    bed.session(slot).value_of(Kind::Certificate, label)
}

fn set_file(bed: &Bed, name: &str, bytes: &[u8]) {
    bed.reader()
        .with_card(|card| card.set_file(name, bytes).unwrap());
}

#[test]
fn a_card_has_one_private_versioned_file() {
    own_process!();
    // SAFETY: umask takes no pointer and cannot fail.
    unsafe { libc::umask(0) };
    let bed = Bed::new("hba-g21");
    listing(&bed);
    assert_eq!(files(), [file_of(&bed)]);
    assert_eq!((mode(&folder()), mode(&file_of(&bed))), (0o700, 0o600));
    let content = fs::read(file_of(&bed)).unwrap();
    assert!(content.starts_with(HEADER));
    assert_eq!(content, with_checksum(without_checksum(&content)));
}

#[test]
fn cached_keys_work_and_pin_states_are_fresh() {
    own_process!();
    let bed = Bed::new("hba-g21");
    listing(&bed);
    let state = healthcard_sim::PinState::TriesLeft(1);
    bed.reader()
        .with_card(|card| card.set_pin("PIN.QES", state).unwrap());
    bed.module.restart();
    assert_ne!(bed.pin_flags(QES) & CKF_USER_PIN_FINAL_TRY, 0);
    assert_eq!(
        bed.logged_in(QES).exercise("QES.R2048", Scheme::SignPss),
        Ok(())
    );
    assert_eq!(
        bed.logged_in(ESIGN)
            .exercise("ENC.E256", Scheme::DecryptEcies),
        Ok(())
    );
}

#[test]
fn a_file_is_replaced_whole_and_only_if_there_is_news() {
    own_process!();
    let bed = Bed::new("hba-g21");
    bed.module.list_token(ESIGN);
    let (mut held, before) = (
        File::open(file_of(&bed)).unwrap(),
        fs::read(file_of(&bed)).unwrap(),
    );
    listing(&bed);
    let after = fs::read(file_of(&bed)).unwrap();
    assert!(after.len() > before.len());
    let mut seen_by_a_reader = Vec::new();
    held.read_to_end(&mut seen_by_a_reader).unwrap();
    assert_eq!(seen_by_a_reader, before);

    // A second name keeps the inode from being used again.
    fs::hard_link(file_of(&bed), scratch("second name")).unwrap();
    listing(&bed);
    let links = std::os::unix::fs::MetadataExt::nlink(&fs::metadata(file_of(&bed)).unwrap());
    assert_eq!((links, files().len()), (2, 1));
}

#[test]
fn programs_that_start_together_leave_a_sound_file() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let start = |_| {
        let mut tool = Command::new("pkcs11-tool");
        tool.arg("--module")
            .arg(library_path())
            .arg("--list-objects");
        tool.stdout(Stdio::null()).spawn().unwrap()
    };
    for mut program in [(); 4].map(start) {
        assert!(program.wait().unwrap().success());
    }
    assert_eq!(files(), [file_of(&bed)]);
    let content = fs::read(file_of(&bed)).unwrap();
    assert_eq!(content, with_checksum(without_checksum(&content)));
    let (certificates, cost) = bed.traffic(|| bed.module.list_token(ESIGN));
    assert!(cost.bytes < certificates.concat().len());
}

#[test]
fn a_damaged_or_foreign_file_costs_one_full_listing() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let (first, later) = (listing(&bed), listing(&bed));
    let sound = fs::read(file_of(&bed)).unwrap();
    let flipped = |at: usize| {
        let mut content = sound.clone();
        content[at] ^= 1;
        content
    };
    let body = &without_checksum(&sound)[HEADER.len()..];
    let damaged = [
        vec![],
        HEADER.to_vec(),
        sound[..sound.len() / 2].to_vec(),
        flipped(sound.len() / 2),
        flipped(sound.len() - 1),
        with_checksum(&[b"healthcard cache 2\n", body].concat()),
        with_checksum(&[HEADER, &data(1, 500)].concat()),
        with_checksum(&[HEADER, body, &vec![0; 128 * 1024]].concat()),
    ];
    for (number, content) in damaged.iter().enumerate() {
        fs::write(file_of(&bed), content).unwrap();
        assert!(listing(&bed) == first, "case {number}");
        assert!(listing(&bed) == later, "case {number}");
    }
}

#[test]
fn the_file_of_another_card_under_this_name_shows_none_of_its_certificates() {
    own_process!();
    let bed = Bed::new("hba-g21-new");
    listing(&bed);
    let other = file_of(&bed);
    bed.reader().insert(builtin("hba-g21"));
    let (certificates, _) = listing(&bed);
    fs::rename(other, file_of(&bed)).unwrap();
    assert!(listing(&bed).0 == certificates);
}

#[test]
fn a_cache_that_cannot_be_written_costs_only_time() {
    own_process!();
    let bed = Bed::new("hba-g21");
    // Obstacles that stop even root: a file for the folder, and a folder for the file.
    fs::write(folder(), "in the way").unwrap();
    let first = listing(&bed);
    assert_eq!(first.0.len(), 6);
    assert!(listing(&bed) == first);

    fs::remove_file(folder()).unwrap();
    fs::create_dir_all(file_of(&bed).join("in the way")).unwrap();
    fs::set_permissions(folder(), Permissions::from_mode(0o700)).unwrap();
    assert!(listing(&bed) == first && listing(&bed) == first);
    assert_eq!(files(), [file_of(&bed)]);
}

#[test]
fn a_link_or_pipe_in_the_files_place_does_no_harm() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let first = listing(&bed);
    fs::remove_file(file_of(&bed)).unwrap();
    fs::write(scratch("letter"), "precious").unwrap();
    symlink(scratch("letter"), file_of(&bed)).unwrap();
    assert!(listing(&bed) == first);
    assert_eq!(fs::read(scratch("letter")).unwrap(), b"precious");

    fs::remove_file(file_of(&bed)).unwrap();
    assert!(
        Command::new("mkfifo")
            .arg(file_of(&bed))
            .status()
            .unwrap()
            .success()
    );
    assert!(listing(&bed) == first);
}

#[test]
fn switched_off_it_is_neither_read_nor_written() {
    own_process!();
    write_settings("cache = false");
    let bed = Bed::new("hba-g21");
    let first = listing(&bed);
    assert!(!folder().exists());

    write_settings("");
    listing(&bed);
    assert!(listing(&bed).1.bytes < first.1.bytes);
    write_settings("cache = false");
    assert!(listing(&bed) == first);
}

#[test]
fn a_patients_card_leaves_no_trace() {
    own_process!();
    let bed = Bed::new("egk-g21");
    for name in ["egk-g21-qes", "egk-g20"] {
        bed.reader().insert(builtin(name));
        let first = listing(&bed);
        bed.logged_in(ESIGN)
            .exercise("AUTN.R2048", Scheme::SignPss)
            .unwrap();
        assert!(listing(&bed) == first);
        assert!(!folder().exists());
    }
}

#[test]
fn no_more_than_64_cards_are_kept() {
    own_process!();
    let bed = Bed::new("hba-g21-ec");
    for number in 0..66 {
        let iccsn = format!("802768831100008000{number:02}");
        bed.reader()
            .with_card(|card| card.set_iccsn(&iccsn).unwrap());
        bed.module.restart();
        bed.module.list_token(QES);
        assert!(file_of(&bed).exists());
        assert_eq!(files().len(), 64.min(number + 1));
    }
}

#[test]
fn no_file_outgrows_128_kib() {
    own_process!();
    let mut card = builtin("hba-g21");
    for (serial, key) in (1..).zip(["AUT", "ENC", "QES"]) {
        for key in [format!("{key}.R2048"), format!("{key}.E256")] {
            let huge = certificate(&card, &key, serial, 30_000);
            card.set_file(&format!("EF.C.HP.{key}"), &huge).unwrap();
        }
    }
    let bed = Bed::with_card(card);
    let (certificates, _) = listing(&bed);
    assert_eq!(certificates.concat().len(), 180_000);
    assert!(listing(&bed).0 == certificates);
    assert!(
        files()
            .iter()
            .all(|file| fs::metadata(file).unwrap().len() <= 128 * 1024)
    );
}

#[test]
fn a_certificate_that_is_replaced_removed_or_added_is_noticed() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let (label, file) = ("AUT.E256", "EF.C.HP.AUT.E256");
    let original = later_value(&bed, ESIGN, label).unwrap();
    // The same length, and a serial number that differs only in its last byte.
    let mut renewed = original.clone();
    assert_eq!(renewed[13], 0x02);
    let serial_end = 14 + usize::from(renewed[14]);
    renewed[serial_end] ^= 1;
    let shorter = certificate(&bed.card(), label, 1, 700);
    for value in [Some(renewed), Some(shorter), None, Some(original)] {
        set_file(&bed, file, value.as_deref().unwrap_or_default());
        assert_eq!(later_value(&bed, ESIGN, label), value);
        assert_eq!(later_value(&bed, ESIGN, label), value);
    }
}

#[test]
fn so_is_one_with_the_same_short_serial_number() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let mut value = certificate(&bed.card(), "AUT.E256", 1, 700);
    for _ in 0..2 {
        set_file(&bed, "EF.C.HP.AUT.E256", &value);
        assert_eq!(later_value(&bed, ESIGN, "AUT.E256").as_ref(), Some(&value));
        value[699] ^= 1;
    }
}

#[test]
fn and_one_that_the_holder_can_write_whatever_its_serial_number() {
    own_process!();
    let bed = Bed::new("hba-g20");
    let mut value = later_value(&bed, AUTO, "AUTO.R2048").unwrap();
    assert!(value[14] >= 6, "the serial number is a long one");
    *value.last_mut().unwrap() ^= 1;
    set_file(&bed, "EF.C.HP.AUTO1.R2048", &value);
    assert_eq!(later_value(&bed, AUTO, "AUTO.R2048"), Some(value));
}

#[test]
fn a_token_that_gets_its_first_certificate_appears() {
    own_process!();
    let mut card = builtin("hba-g21-ec");
    let issued = card.file("EF.C.HP.QES.E256").unwrap();
    card.set_file("EF.C.HP.QES.E256", &[]).unwrap();
    let bed = Bed::with_card(card);
    assert_eq!(bed.module.slots_with_token(), Ok(vec![ESIGN]));
    set_file(&bed, "EF.C.HP.QES.E256", &issued);
    assert_eq!(later_value(&bed, QES, "QES.E256"), Some(issued));
}

#[test]
fn the_modules_own_writes_show_in_a_later_process() {
    own_process!();
    let bed = Bed::new("hba-g20");
    listing(&bed);
    let (session, value) = (
        bed.writer(AUTO),
        certificate(&bed.card(), "AUTO.R2048", 9, 900),
    );
    let object = session.object(CKO_CERTIFICATE, "AUTO.R2048");
    session.set_value(object, &value).unwrap();
    assert_eq!(later_value(&bed, AUTO, "AUTO.R2048"), Some(value));
}

#[test]
fn a_read_that_failed_once_is_not_remembered() {
    own_process!();
    let bed = Bed::new("hba-g21");
    let describe = || {
        let session = bed.session(ESIGN);
        let keys = session.find(&[(CKA_CLASS, &CKO_PUBLIC_KEY.to_ne_bytes())]);
        let mechanisms = keys
            .unwrap()
            .into_iter()
            .map(|key| session.allowed_mechanisms(key));
        (mechanisms.collect::<Vec<_>>(), bed.module.list_token(ESIGN))
    };
    let (expected, cost) = bed.traffic(describe);
    for number in 0..cost.commands {
        fs::remove_dir_all(folder()).unwrap();
        bed.module.restart();
        let memory_failure = healthcard_sim::rig::Fault::Answer(vec![0x65, 0x81]);
        bed.reader().fault_at(number, memory_failure);
        let _ = bed.module.open(ESIGN).and_then(|session| session.find(&[]));
        bed.module.restart();
        assert!(describe() == expected, "command {number}");
    }
}
