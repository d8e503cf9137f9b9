//! Mechanisms that own their parameters.

use std::ptr::{self, null_mut};

use cryptoki_sys::*;

pub const CKM_HEALTHCARD_ECIES: CK_MECHANISM_TYPE = 0xC843_0001;
pub const CKM_HEALTHCARD_ISO9796_2_DS2: CK_MECHANISM_TYPE = 0xC843_0002;

#[derive(Clone, Copy, Debug)]
pub enum Mechanism {
    Plain(CK_MECHANISM_TYPE),
    Pss(CK_MECHANISM_TYPE, CK_RSA_PKCS_PSS_PARAMS),
    Oaep(CK_RSA_PKCS_OAEP_PARAMS),
}

impl Mechanism {
    /// The only PSS parameters that the cards have.
    pub const PSS: CK_RSA_PKCS_PSS_PARAMS = CK_RSA_PKCS_PSS_PARAMS {
        hashAlg: CKM_SHA256,
        mgf: CKG_MGF1_SHA256,
        sLen: 32,
    };

    /// The only OAEP parameters that the cards have.
    pub const OAEP: CK_RSA_PKCS_OAEP_PARAMS = CK_RSA_PKCS_OAEP_PARAMS {
        hashAlg: CKM_SHA256,
        mgf: CKG_MGF1_SHA256,
        source: CKZ_DATA_SPECIFIED,
        pSourceData: null_mut(),
        ulSourceDataLen: 0,
    };

    /// The C structure, which points into `self`.
    pub fn raw(&self) -> CK_MECHANISM {
        fn with<T>(mechanism: CK_MECHANISM_TYPE, parameter: &T) -> CK_MECHANISM {
            CK_MECHANISM {
                mechanism,
                pParameter: ptr::from_ref(parameter).cast_mut().cast(),
                ulParameterLen: size_of::<T>() as CK_ULONG,
            }
        }
        match self {
            &Self::Plain(mechanism) => CK_MECHANISM {
                mechanism,
                ..Default::default()
            },
            Self::Pss(mechanism, parameter) => with(*mechanism, parameter),
            Self::Oaep(parameter) => with(CKM_RSA_PKCS_OAEP, parameter),
        }
    }
}

/// A mechanism with the cards' parameters, if it takes any.
impl From<CK_MECHANISM_TYPE> for Mechanism {
    fn from(mechanism: CK_MECHANISM_TYPE) -> Self {
        match mechanism {
            CKM_RSA_PKCS_PSS | CKM_SHA256_RSA_PKCS_PSS => Self::Pss(mechanism, Self::PSS),
            CKM_RSA_PKCS_OAEP => Self::Oaep(Self::OAEP),
            _ => Self::Plain(mechanism),
        }
    }
}
