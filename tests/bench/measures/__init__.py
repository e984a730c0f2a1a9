# SPDX-License-Identifier: GPL-2.0-only
"""A measure is NAME.py. It judges trials, NAME.sh in a guest, or NAME.c on the host."""

from dataclasses import dataclass

from host import BenchError

CODECS = ("auto", "lz4", "lzo", "zstd")
# Those that zram can be compared on. Debian builds the newer kernels' zram without LZO.
ZRAM_CODECS = {"6.1": CODECS, "6.12": ("auto", "lz4", "zstd"), "7": ("auto", "lz4", "zstd")}
KERNELS = tuple(ZRAM_CODECS)
MAIN_KERNEL = "6.12"
MAIN_CODEC = "lz4"

# The codecs to run on each kernel.
Cases = dict[str, tuple[str, ...]]


def peer_codec(codec: str) -> str:
    """Return what the peers use beside this codec of ccswap's, as guest.sh has it."""
    return "lz4" if codec == "auto" else codec


@dataclass(frozen=True)
class Choice:
    """What the user narrowed the run to; None leaves it to the measure."""

    kernel: str | None
    codec: str | None
    # The rest concerns the measures that are made of trials; `run` says what each means.
    only: str | None
    guest_mib: int
    jobs: int
    whole: bool
    peers_only: bool
    write_docs: bool

    def cases(self, usual: Cases) -> Cases:
        """Narrow a measure's usual cases, or step outside them if the user asks to."""
        if self.kernel and self.codec:
            if self.codec not in ZRAM_CODECS[self.kernel]:
                raise BenchError(f"zram on Linux {self.kernel} has no {self.codec} to compare with")
            return {self.kernel: (self.codec,)}
        if self.kernel:
            return {self.kernel: usual.get(self.kernel, (MAIN_CODEC,))}
        if self.codec:
            kernels = [kernel for kernel, codecs in usual.items() if self.codec in codecs]
            able = [kernel for kernel in (*usual, *KERNELS) if self.codec in ZRAM_CODECS[kernel]]
            return dict.fromkeys(kernels or able[:1], (self.codec,))
        return usual

    def one_case(self) -> tuple[str, str]:
        """Return the kernel and codec for a measure that runs one pair."""
        (kernel, (codec,)), = self.cases({MAIN_KERNEL: (MAIN_CODEC,)}).items()
        return kernel, codec
