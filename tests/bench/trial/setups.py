# SPDX-License-Identifier: GPL-2.0-only
"""The ways to swap that trials compare."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setup:
    """A command for init to run, and the kernel's modules that it needs."""

    name: str
    command: str
    modules: tuple[str, ...] = ()

    @property
    def is_ours(self) -> bool:
        """Whether it loads ccswap."""
        return self.command.startswith(("ccswap", "cache"))


_CODECS = ("lz4_compress", "zstd_compress")

PLAIN = Setup("swap", "plain")
ZRAMS = [Setup(f"zram-{codec}", f"zram {codec}", ("zram", codec)) for codec in ("lz4", "zstd")]
ZSWAPS = [Setup(f"zswap-{codec}-{share}", f"zswap {codec} {share}", ("zsmalloc", codec))
          for share in (50, 20) for codec in ("lz4", "zstd")]
PEERS = [PLAIN, *ZRAMS, *ZSWAPS]

OURS = Setup("ccswap", "ccswap backing=$DISK", _CODECS)
UNBACKED = Setup("ccswap-unbacked", "ccswap", _CODECS)
NO_SWAP = Setup("no-swap", ":")

CACHE = Setup("cache", "cache", _CODECS)
BARE_DISK = Setup("bare-disk", "files $DISK")
