/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef FUZZ_H
#define FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* What libFuzzer calls with each input. A target reports a fault by a failed assert(). */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);

#endif
