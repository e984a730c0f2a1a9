// SPDX-License-Identifier: GPL-2.0-only
#include <linux/build_bug.h>
#include <linux/errno.h>
#include <linux/random.h>

#include "cipher.h"
#include "compress/codec.h"

CCS_OPTIONAL(xchacha20poly1305_encrypt);
CCS_OPTIONAL(xchacha20poly1305_decrypt);

static_assert(sizeof(struct ccs_nonce) == XCHACHA20POLY1305_NONCE_SIZE);

bool ccs_cipher_present(void)
{
	return CCS_FOUND(xchacha20poly1305_encrypt);
}

int ccs_cipher_init(struct ccs_cipher *cipher)
{
	return get_random_bytes_wait(cipher, sizeof(*cipher)) ? -EINTR : 0;
}

void ccs_encrypt(const struct ccs_cipher *cipher, const struct ccs_nonce *nonce, u64 header,
		 void *data, size_t len)
{
	xchacha20poly1305_encrypt(data, data, len, (const u8 *)&header, sizeof(header),
				  (const u8 *)nonce, cipher->key);
}

bool ccs_decrypt(const struct ccs_cipher *cipher, const struct ccs_nonce *nonce, u64 header,
		 void *data, size_t len)
{
	return xchacha20poly1305_decrypt(data, data, len + CCS_TAG_SIZE, (const u8 *)&header,
					 sizeof(header), (const u8 *)nonce, cipher->key);
}
