/*
 * Signs a message with a health card, and writes the signature to standard output.
 * It uses ISO 9796-2 where the key can, and otherwise ECDSA or PSS with SHA-256.
 *
 *     cc sign.c -I../include $(pkg-config --cflags p11-kit-1) -ldl -o sign
 *     ./sign MODULE AUT.E256 "A message" >signature
 */

#include <dlfcn.h>
#include <healthcard_pkcs11.h>
#include <p11-kit/pkcs11.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CALL(function, ...) check(#function, p11->function(__VA_ARGS__))

static CK_FUNCTION_LIST *p11;

static _Noreturn void fail(const char *cause)
{
    fprintf(stderr, "%s\n", cause);
    exit(EXIT_FAILURE);
}

static void check(const char *function, CK_RV result)
{
    if (result != CKR_OK) {
        fprintf(stderr, "%s returned 0x%lX\n", function, result);
        p11->C_Finalize(NULL);
        exit(EXIT_FAILURE);
    }
}

static CK_OBJECT_HANDLE find(CK_SESSION_HANDLE session, CK_OBJECT_CLASS class, char *label)
{
    CK_ATTRIBUTE wanted[] = {{CKA_CLASS, &class, sizeof class}, {CKA_LABEL, label, strlen(label)}};
    CK_OBJECT_HANDLE object;
    CK_ULONG count;
    CALL(C_FindObjectsInit, session, wanted, 2);
    CALL(C_FindObjects, session, &object, 1, &count);
    CALL(C_FindObjectsFinal, session);
    return count ? object : CK_INVALID_HANDLE;
}

/* Each token has its own PIN, so look for the public key before logging in anywhere. */
static CK_SESSION_HANDLE open_token_with(char *label, CK_TOKEN_INFO *token)
{
    CK_SLOT_ID slots[48];
    CK_ULONG count = sizeof slots / sizeof *slots;
    CALL(C_GetSlotList, CK_TRUE, slots, &count);
    for (CK_ULONG i = 0; i < count; i++) {
        CK_SESSION_HANDLE session;
        CALL(C_OpenSession, slots[i], CKF_SERIAL_SESSION, NULL, NULL, &session);
        if (find(session, CKO_PUBLIC_KEY, label) != CK_INVALID_HANDLE) {
            CALL(C_GetTokenInfo, slots[i], token);
            return session;
        }
        CALL(C_CloseSession, session);
    }
    fail("No card has this key.");
}

static void log_in(CK_SESSION_HANDLE session, const CK_TOKEN_INFO *token)
{
    if (token->flags & CKF_PROTECTED_AUTHENTICATION_PATH) {
        fprintf(stderr, "%.32s\nUse the reader's PIN pad.\n", token->label);
        CALL(C_Login, session, CKU_USER, NULL, 0);
        return;
    }
    char line[64];
    fprintf(stderr, "%.32s\n", token->label);
    char *pin = isatty(STDIN_FILENO) ? getpass("PIN: ") : fgets(line, sizeof line, stdin);
    if (!pin)
        fail("No PIN was given.");
    CK_RV result = p11->C_Login(session, CKU_USER, (CK_BYTE *)pin, strcspn(pin, "\r\n"));
    explicit_bzero(pin, strlen(pin));
    check("C_Login", result); /* Never try again by yourself: three wrong PINs block it. */
}

static CK_MECHANISM choose_mechanism(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE key)
{
    static CK_RSA_PKCS_PSS_PARAMS pss = {CKM_SHA256, CKG_MGF1_SHA256, 32};
    const CK_MECHANISM wishes[] = {{CKM_HEALTHCARD_ISO9796_2_DS2, NULL, 0},
                                   {CKM_ECDSA_SHA256, NULL, 0},
                                   {CKM_SHA256_RSA_PKCS_PSS, &pss, sizeof pss}};
    CK_MECHANISM_TYPE allowed[32];
    CK_ATTRIBUTE attribute = {CKA_ALLOWED_MECHANISMS, allowed, sizeof allowed};
    CALL(C_GetAttributeValue, session, key, &attribute, 1);
    for (size_t wish = 0; wish < sizeof wishes / sizeof *wishes; wish++)
        for (size_t i = 0; i < attribute.ulValueLen / sizeof *allowed; i++)
            if (allowed[i] == wishes[wish].mechanism)
                return wishes[wish];
    fail("This key signs in none of these ways.");
}

int main(int argc, char **argv)
{
    if (argc != 4)
        fail("usage: sign MODULE KEY MESSAGE");
    char *label = argv[2], *message = argv[3];

    void *module = dlopen(argv[1], RTLD_NOW);
    CK_C_GetFunctionList get = module ? dlsym(module, "C_GetFunctionList") : NULL;
    if (!get || get(&p11) != CKR_OK)
        fail("The module cannot be loaded.");
    CALL(C_Initialize, NULL);

    CK_TOKEN_INFO token;
    CK_SESSION_HANDLE session = open_token_with(label, &token);
    CK_MECHANISM mechanism = choose_mechanism(session, find(session, CKO_PUBLIC_KEY, label));
    log_in(session, &token);
    CK_OBJECT_HANDLE key = find(session, CKO_PRIVATE_KEY, label);

    CK_BYTE signature[512];
    CK_ULONG length = sizeof signature;
    CALL(C_SignInit, session, &mechanism, key);
    CALL(C_Sign, session, (CK_BYTE *)message, strlen(message), signature, &length);
    CALL(C_Finalize, NULL);

    if (fwrite(signature, 1, length, stdout) != length || fflush(stdout) != 0)
        fail("The signature cannot be written.");
    return EXIT_SUCCESS;
}
