//! `healthcard cvc`.

use std::path::{Path, PathBuf};

use data_encoding::BASE64;
use healthcard_pkcs11::{CvCertificate, CvDate, CvRoot, CvTrust};
use serde::Serialize;

use crate::certificate::Validity;
use crate::context::Context;
use crate::error::{Error, Exit, Result};
use crate::pair;
use crate::text::row;

#[derive(clap::Args)]
pub struct Arguments {
    /// A root that you trust: its ELC certificate, or its public key in PEM or DER. May be repeated
    #[arg(long, value_name = "FILE")]
    root: Vec<PathBuf>,
    /// A cross certificate on the way from such a root to the card's. May be repeated
    #[arg(long, value_name = "FILE")]
    cross: Vec<PathBuf>,
}

/// What a CV certificate says.
#[derive(Serialize)]
pub struct Description {
    scheme: &'static str,
    holder: String,
    issuer: String,
    not_before: Option<String>,
    not_after: Option<String>,
    validity: Option<Validity>,
    flags: Option<Vec<u8>>,
    profile: Option<u8>,
    base64: String,
}

#[derive(Serialize)]
struct Entry<'a> {
    label: &'a str,
    #[serde(flatten)]
    description: Description,
    signature: &'static str,
}

pub fn run(context: &Context, arguments: Arguments) -> Result<()> {
    let roots = arguments.root.iter().map(|path| read_root(path));
    let roots: Vec<CvRoot> = roots.collect::<Result<_>>()?;
    let mut others = pair::read_cross_certificates(&arguments.cross)?;
    let certificates = context.card()?.cv_certificates()?;
    if certificates.is_empty() {
        return Err(Error::new(
            Exit::Unsupported,
            "This card has no CV certificate that can be read.",
            "`healthcard status` shows what this card has.",
        ));
    }
    others.extend(certificates.iter().map(|(_, it)| it.clone()));

    let (mut entries, mut plain, mut failed) = (Vec::new(), String::new(), Vec::new());
    for (label, certificate) in &certificates {
        let trust = certificate.verify(&others, &roots);
        let has_root = roots.iter().any(|it| it.is_rsa() == certificate.is_rsa());
        if trust == CvTrust::BadSignature || (has_root && trust != CvTrust::Anchored) {
            failed.push(label.as_str());
        }
        let (signature, verdict) = words(trust);
        let description = Description::of(certificate);
        plain += &format!(
            "{label}\n{}{}",
            description.rows(),
            row("Signature", verdict)
        );
        entries.push(Entry {
            label,
            description,
            signature,
        });
    }
    if roots.is_empty() {
        plain += "Nothing anchors these certificates: a card does not give out its root key. Name a root with `--root`.\n";
    }
    context.report(&entries, plain)?;
    let has_fitting_root = |root: &CvRoot| {
        certificates
            .iter()
            .any(|(_, it)| it.is_rsa() == root.is_rsa())
    };
    if !roots.is_empty() && !roots.iter().any(has_fitting_root) {
        failed = certificates
            .iter()
            .map(|(label, _)| label.as_str())
            .collect();
    }
    match failed.is_empty() {
        true => Ok(()),
        false => Err(Error::new(
            Exit::Untrusted,
            format!("These do not verify: {}.", failed.join(", ")),
            "Check that the roots are the card's, or add cross certificates. Do not trust a card with a bad signature.",
        )),
    }
}

/// For JSON, and for people.
fn words(trust: CvTrust) -> (&'static str, &'static str) {
    match trust {
        CvTrust::Anchored => ("anchored", "good, up to a root that you named"),
        CvTrust::Unanchored => ("unanchored", "fits its issuer, for whom nothing vouches"),
        CvTrust::Unchecked => ("unchecked", "not checked: the issuer's key is not at hand"),
        CvTrust::BadSignature => ("bad", "BAD"),
    }
}

fn read_root(path: &Path) -> Result<CvRoot> {
    let bytes = pair::read_file(path)?;
    let root = CvRoot::parse(&bytes).or_else(|| CvRoot::parse(&public_key_in_pem(&bytes)?));
    root.ok_or_else(|| {
        Error::new(
            Exit::BadInput,
            format!("{} holds no root key that can be used.", path.display()),
            "Name an authority's CV certificate on brainpoolP256r1, or a public key in PEM or DER. An RSA root must be a public key.",
        )
    })
}

fn public_key_in_pem(text: &[u8]) -> Option<Vec<u8>> {
    let text = String::from_utf8_lossy(text);
    let (_, rest) = text.split_once("-----BEGIN PUBLIC KEY-----")?;
    let body = String::from_iter(rest.split_once("-----")?.0.split_whitespace());
    BASE64.decode(body.as_bytes()).ok()
}

impl Description {
    pub fn of(certificate: &CvCertificate) -> Self {
        let period = certificate.period();
        let validity = period.map(|[from, until]| match CvDate::today() {
            today if today < from => Validity::NotYetValid,
            today if today > until => Validity::Expired,
            _ => Validity::Valid,
        });
        Self {
            scheme: if certificate.is_rsa() { "RSA" } else { "ELC" },
            holder: certificate.holder(),
            issuer: certificate.issuer(),
            not_before: period.map(|[from, _]| from.to_string()),
            not_after: period.map(|[_, until]| until.to_string()),
            validity,
            flags: certificate.flags(),
            profile: certificate.profile(),
            base64: BASE64.encode(&certificate.to_bytes()),
        }
    }

    pub fn rows(&self) -> String {
        let remark = match self.validity {
            Some(Validity::Expired) => " (expired)",
            Some(Validity::NotYetValid) => " (not valid yet)",
            _ => "",
        };
        let period = self.not_before.as_ref().zip(self.not_after.as_ref());
        let period = period.map(|(from, until)| format!("{from} to {until}{remark}"));
        let flags = self.flags.as_ref().map(|flags| match flags.is_empty() {
            true => "none".to_owned(),
            false => Vec::from_iter(flags.iter().map(u8::to_string)).join(" "),
        });
        let profile = self.profile.map(|profile| profile.to_string());
        [
            row("Scheme", self.scheme),
            row("Holder", &self.holder),
            row("Issuer", &self.issuer),
            row("Valid", &period.unwrap_or_default()),
            row("Flags", &flags.unwrap_or_default()),
            row("Profile", &profile.unwrap_or_default()),
        ]
        .concat()
    }
}
