/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's XChaCha20-Poly1305, with keys that exist only in RAM. */
#ifndef CCS_CIPHER_H
#define CCS_CIPHER_H

#include <crypto/chacha20poly1305.h>
#include <linux/siphash.h>

#define CCS_CIPHER_MODULE	"libchacha20poly1305"
#define CCS_TAG_SIZE		CHACHA20POLY1305_AUTHTAG_SIZE

struct ccs_cipher {
	u8 key[CHACHA20POLY1305_KEY_SIZE];
	siphash_key_t mask_key;
};

/*
 * @place is where and when a message is written. That could come twice, as when a
 * virtual machine is rolled back, so each message also has a random @salt.
 */
struct ccs_nonce {
	u64 salt;
	u64 place;
	u64 zero;
};

/* Whether the kernel had it when ccswap was loaded. Nothing else may be called if not. */
bool ccs_cipher_present(void);

/* Make new keys. Waits for the kernel to have enough entropy; returns 0 or -EINTR. */
int ccs_cipher_init(struct ccs_cipher *cipher);

/* A word to XOR with a message's header, which must be read before its length is known. */
static inline u64 ccs_cipher_mask(const struct ccs_cipher *cipher, const struct ccs_nonce *nonce)
{
	return siphash_2u64(nonce->salt, nonce->place, &cipher->mask_key);
}

/* In place. The @len bytes are followed by a tag, which also covers @header. */
void ccs_encrypt(const struct ccs_cipher *cipher, const struct ccs_nonce *nonce, u64 header,
		 void *data, size_t len);

/* Returns false, with @data unchanged, if the tag is wrong. */
bool ccs_decrypt(const struct ccs_cipher *cipher, const struct ccs_nonce *nonce, u64 header,
		 void *data, size_t len);

#endif
