/*
 * The vendor constants of healthcard-pkcs11. Use them with any PKCS#11 header,
 * such as <p11-kit/pkcs11.h>; this file needs none.
 *
 * Not every card has every mechanism: see a key's CKA_ALLOWED_MECHANISMS.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef HEALTHCARD_PKCS11_H
#define HEALTHCARD_PKCS11_H

/*
 * gematik's ECIES on brainpoolP256r1, for C_Encrypt and C_Decrypt.
 *
 * Parameter:  none; pParameter is NULL and ulParameterLen is 0.
 * Plaintext:  up to 879 bytes.
 * Cryptogram: the BER-TLV object of gemSpec_COS,
 *             A6 { 06 {curve}  7F49 { 86 {point} }  86 {02 || ciphertext}  8E {MAC} }
 */
#define CKM_HEALTHCARD_ECIES 0xC8430001UL

/*
 * RSA signatures by scheme 2 of ISO/IEC 9796-2, for C_Sign and C_Verify.
 *
 * Parameter:  none; pParameter is NULL and ulParameterLen is 0.
 * Data:       the whole message, not its hash. As many leading bytes as fit
 *             (190 for RSA-2048) can be recovered from the signature, and the
 *             rest is hashed with SHA-256.
 * Signature:  as long as the modulus.
 */
#define CKM_HEALTHCARD_ISO9796_2_DS2 0xC8430002UL

/*
 * A CK_BBOOL for the private key's template in C_GenerateKeyPair, which only
 * the AUTO token of a generation 1 HBA offers.
 *
 * CK_TRUE:    an existing key is replaced, and its certificates are erased.
 *             This cannot be undone.
 * Otherwise:  an existing key gives CKR_ACTION_PROHIBITED.
 */
#define CKA_HEALTHCARD_REPLACE_KEY 0xC8430003UL

#endif
