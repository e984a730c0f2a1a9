# SPDX-License-Identifier: GPL-2.0-only
"""What trials do. Each workload yields a script for driver.c, given the guest's RAM in bytes."""

from random import Random
from typing import Callable, Iterator

from report import MIB
from trial import root

Script = Iterator[str]
Workload = Callable[[int, Random], Script]


def _batch(command: str) -> Script:
    yield from ("begin", f"start 0 {command}", "end 0", "stop")


def _copies(ram: int) -> int:
    """Work of a fixed size is made for the smallest guest, and repeated in larger ones."""
    return max(1, ram // (86 * MIB))


def _skewed(dice: Random, count: int) -> int:
    """Pick one of `count`: four times in five, among a fifth that lies all over them."""
    pick = dice.randrange(count)
    return pick - pick % 40 + pick % 8 if dice.random() < 0.8 else pick


def compile_(ram: int, _: Random) -> Script:
    """GCC, fourteen units at once"""
    libraries = ("image_write image_resize sprintf ds c_lexer dxt hexwave herringbone_wang_tile "
                 "rect_pack perlin divide include leakcheck truetype")
    return _batch(f"make -j -f compile.mk LIBRARIES='{libraries}' COPIES={_copies(ram)}")


def sort(ram: int, _: Random) -> Script:
    """GNU sort, on 4 KB records of prose, with no temporary file"""
    return _batch(f"paste - - - - <lines.txt | sort --parallel=1 -S {4 * ram}b")


def sqlite(ram: int, dice: Random) -> Script:
    """SQLite in memory, with look-ups and updates all over a table of prose"""
    rows = root.passages_in(ram, root.DATABASE)
    yield from ("begin", "start 0 sqlite3 -batch -bail -cmd '.restore passages.db' :memory:",
                "ask 0 SELECT max(id) FROM t;")
    for turn in range(rows // 200):
        first = dice.randrange(rows - 40) + 1
        yield (f"request 0 SELECT sum(uses + unicode(body)) FROM t WHERE id BETWEEN {first} AND "
               f"{first + 39};" if turn % 4 else
               f"request 0 UPDATE t SET uses = uses + 1 WHERE id = {first} RETURNING body;")
    yield "stop"


def redis(ram: int, dice: Random) -> Script:
    """Redis, with reads and writes of prose that favour a fifth of the keys"""
    keys = root.passages_in(ram, root.KEYS / 1.08) - 40
    client = "redis-cli -s /tmp/redis"
    yield from ("begin",
                "start 1 exec redis-server --port 0 --unixsocket /tmp/redis --save '' >/dev/null",
                f"start 0 until [ -S /tmp/redis ]; do sleep 0.05; done; "
                f"{client} --pipe --pipe-timeout 0 <passages.resp >/dev/null; exec {client}",
                "ask 0 DBSIZE")
    for turn in range(keys // 32):
        key = _skewed(dice, keys)
        yield f"request 0 GET {key}" if turn % 4 else f"request 0 SETRANGE {key} 0 {turn}"
    yield "stop"


def node(ram: int, dice: Random) -> Script:
    """a service in Node.js, which renders and revises documents"""
    documents = root.passages_in(ram, 0.65)
    yield from ("begin",
                f"start 0 node --max-old-space-size={8 * ram // MIB} service.js {documents}",
                "read 0")
    for _ in range(documents // 40):
        yield f"request 0 {_skewed(dice, documents - 40)} {dice.randrange(documents)}"
    yield "stop"


def numpy(ram: int, _: Random) -> Script:
    """NumPy, smoothing a map of the Earth's geoid in two arrays"""
    return _batch(f"python3 relax.py {ram * 13 // 10 // MIB}")


def magick(ram: int, _: Random) -> Script:
    """ImageMagick, joining and turning photographs"""
    photos = " ".join(f"/usr/share/backgrounds/mate/nature/{name}.jpg"
                      for name in ("LadyBird", "Wood", "Garden", "Storm") * _copies(ram))
    return _batch(f"convert-im6.q16 -limit memory 1TiB -limit area 1TP {photos} -append "
                  "-rotate 90 -sample 25% ppm:-")


def desktop(ram: int, dice: Random) -> Script:
    """a user who switches between Python, Perl and Ruby, and works on a part of each one's data"""
    notes = root.passages_in(ram, 0.35)
    programs = "python3 notes.py", "perl notes.pl", "ruby --disable-gems notes.rb"
    yield "begin"
    for number, program in enumerate(programs):
        yield from (f"start {number} {program} {notes}", f"read {number}")
    front = len(programs) - 1
    for _ in range(12):
        front = (front + dice.randrange(1, len(programs))) % len(programs)
        first = dice.randrange(notes // 4)
        yield f"request {front} {first} {first + notes // 3}"
    yield "stop"


def awk(_: int, __: Random) -> Script:
    """mawk, indexing prose by pairs of words, and looking a quarter of those up"""
    return _batch("""mawk '{ text[NR] = $0; where[$3 " " $4] = where[$3 " " $4] " " NR } """
                  "NR % 2 { heading[NR] = toupper(substr($0, 1, 800)) } "
                  "END { for (words in where) if (++seen % 4 == 0) "
                  "for (i = split(where[words], found); i; i--) "
                  "sum += index(text[found[i]], words); print sum }' passages.txt")


def vim(_: int, __: Random) -> Script:
    """Vim, replacing a word all through a long text, searching it, and undoing the change"""
    return _batch("vim.tiny -n -u NONE -i NONE -es -c 'g/ which /s// that /' -c g/zebra/p "
                  "-c undo -c g/giraffe/p -c q! passages.txt </dev/null")


def pages(mib: int, touches: int, steps: str, dice: Random, data: str = "real") -> str:
    """Return the command to fill and touch pages. It checks each touch, and 500 pages whole."""
    return (f"exec ./workload --mib {mib} --touches {touches} --writes 25 --sample 500 "
            f"--seed {dice.randrange(1 << 30)} {data}.pages {steps}")


def _synthetic(about: str, size: float, touches: float, step: str, data: str = "real") -> Workload:
    """The area's size and the number of touches are in times the pages of RAM."""
    def script(ram: int, dice: Random) -> Script:
        command = pages(int(ram * size) // MIB, int(ram * touches) // 4096,
                        f"fill pause {step} pause", dice, data)
        yield from (f"start 0 {command}", "read 0", "begin", "ask 0", "stop", "ask 0", "end 0")
    script.__doc__ = about
    return script


REAL: dict[str, Workload] = {
    "compile": compile_, "sort": sort, "sqlite": sqlite, "redis": redis, "node": node,
    "numpy": numpy, "magick": magick, "desktop": desktop,
}

# Tune nothing on these. They tell whether what helps the others helps in general.
UNSEEN: dict[str, Workload] = {"awk": awk, "vim": vim}

SYNTHETIC = {
    "random-small": _synthetic("touches at random", 1.25, 0.6, "random"),
    "random-large": _synthetic("touches at random", 2.35, 0.45, "random"),
    "half-dead": _synthetic("touches at random in the second half", 3.1, 0.6, "second-half"),
    "hot-cold": _synthetic("nine touches in ten on every fifth page", 3.9, 0.6, "hot-cold"),
    "in-order": _synthetic("touches in order", 3.9, 1.2, "in-order"),
    "incompressible": _synthetic("touches at random, of random bytes", 1.2, 0.3, "random",
                                 "random"),
}
