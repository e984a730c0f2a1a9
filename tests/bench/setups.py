# SPDX-License-Identifier: GPL-2.0-only
"""The ways to swap that trials compare, each as the words that trial.sh takes."""

OURS = "ccswap"
DISK = "disk"
NO_SWAP = "none"

FIXED = {f"fixed-{share}": f"ccswap 2G auto policy=fixed pool_max={share}%"
         for share in (10, 25, 50, 75)}

PEERS = {
    DISK: "disk",
    "zswap": "zswap 2G lz4",
    "zswap-zstd": "zswap 2G zstd pool_max=50%",
    "zram-lz4": "zram 1G lz4",
    "zram-zstd": "zram 1G zstd",
    "zram-lz4+disk": "stacked 256M lz4",
    "zram-zstd+disk": "stacked 256M zstd",
}

WORDS = {OURS: "ccswap 2G auto", **FIXED, **PEERS, NO_SWAP: "none"}
