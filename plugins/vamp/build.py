"""Cross-compiles the plugin for every system, into the folder that it is given. Users get the result, in built/."""

import hashlib
import json
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from scorelink.alignment.options import OCTAVE
from scorelink.bridge.outputs import OUTPUTS
from scorelink.files.access import save_file
from scorelink.methods import METHODS
from scorelink.recognition.candidates import SUFFIXES

HERE = Path(__file__).resolve().parent
SOURCES = ("plugin.c", "system.h")
ZIG = (sys.executable, "-m", "ziglang", "cc", "-s")
FLAGS = ("-std=gnu11", "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-Wall", "-Wextra", "-Werror")
MACOS_TARGETS = ("x86_64-macos.10.13", "aarch64-macos.11.0")
TARGETS = {  # a library in built/, and Zig's names for what it runs on, with the oldest glibc or macOS
    "linux-x86_64/scorelink.so": ("x86_64-linux-gnu.2.17",),
    "linux-aarch64/scorelink.so": ("aarch64-linux-gnu.2.17",),
    # One file for both, since the host may run under Rosetta while Python does not, or the other way round.
    "macosx/scorelink.dylib": MACOS_TARGETS,
    "win-amd64/scorelink.dll": ("x86_64-windows-gnu",),
}
MINGW = Path("/usr/x86_64-w64-mingw32")  # of Debian's mingw-w64-x86-64-dev
PAGE_BITS = 14  # the parts of a universal library start on pages of 16 KiB
# Hosts choose the layer by these: the names of the values, and whether there is a duration.
DESCRIPTORS = {"instants": ((), 0), "values": (("",), 0), "regions": (("",), 1), "notes": (("Pitch", "Velocity"), 1)}


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scorelink.plugins.vamp.build plugins/vamp/built")
    if not find_spec("ziglang"):
        sys.exit("The compiler is missing. Run 'pip install ziglang'.")
    if not vamp_header():
        sys.exit("vamp.h is missing. Install Debian's vamp-plugin-sdk, or run 'pip install vamphost'.")
    for name, targets in TARGETS.items():
        library = Path(sys.argv[1], name)
        parts = [compile_plugin(library.name, [*ZIG, "-target", target]) for target in targets]
        save_file(library, universal(parts) if len(parts) > 1 else parts[0])
        print(library)


def vamp_header() -> Path | None:
    """Return the path of the Vamp SDK's vamp.h, from vamphost or from the system."""
    folders = [str(found.locate_file("vamp-plugin-sdk")) for found in distributions(name="vamphost")]
    folders += ["/usr/include", "/usr/local/include", "/opt/homebrew/include"]
    return next(filter(Path.exists, (Path(folder, "vamp", "vamp.h") for folder in folders)), None)


def source_digest(folder: Path = HERE) -> str:
    """Return a digest of the libraries' sources, ignoring line ends. Each library contains it."""
    sources = [(folder / name).read_text(encoding="utf-8") for name in SOURCES]
    return hashlib.sha256(json.dumps([sources, list(_tables()), FLAGS, TARGETS]).encode()).hexdigest()


def compile_plugin(name: str, compiler: Sequence[str]) -> bytes:
    """Compile and return the library with this file name. `compiler` is a command with its own flags."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tables.h").write_text("\n".join(_tables()) + "\n", encoding="ascii")
        # Not by its folder, which may hold the headers of another system than the target.
        Path(folder, "vamp.h").write_bytes(Path(str(vamp_header())).read_bytes())
        linking = {".so": ["-ldl"], ".dylib": [f"-Wl,-install_name,{name}"]}.get(Path(name).suffix) or _mingw(folder)
        flags = [*FLAGS, f'-DSOURCE_DIGEST="{source_digest()}"', "-I", folder]
        subprocess.run([*compiler, *flags, str(HERE / "plugin.c"), "-o", name, *linking], cwd=folder, check=True)
        return Path(folder, name).read_bytes()


def _mingw(folder: str) -> list[str]:
    """Return the flags for MinGW's prebuilt C runtime, if installed. Without it Zig builds its own, for minutes."""
    if not (start := MINGW / "lib" / "dllcrt2.o").exists():
        return []
    alias = Path(folder, "alias.c")  # the runtime knows this symbol by the name that GNU's linker gives it
    alias.write_text(r'__asm__(".section .drectve\n.ascii \" /alternatename:__image_base__=__ImageBase\"\n.text");')
    libraries = [str(MINGW / "lib" / f"lib{name}.a") for name in ("mingw32", "mingwex", "msvcrt", "kernel32")]
    return ["-nostdlib", "-rtlib=compiler-rt", "-isystem", str(MINGW / "include"), str(alias), str(start), *libraries]


def universal(parts: Sequence[bytes]) -> bytes:
    """Join Mach-O files for several processors into one, laid out as in Apple's <mach-o/fat.h>."""
    page = 1 << PAGE_BITS
    header, body = struct.pack(">II", 0xCAFEBABE, len(parts)), b""
    for part in parts:
        body += bytes(-len(body) % page)
        processor, subtype = struct.unpack_from("<II", part, 4)
        header += struct.pack(">5I", processor, subtype, page + len(body), len(part), PAGE_BITS)
        body += part
    return header.ljust(page, b"\0") + body


def _tables() -> Iterator[str]:
    """Yield the tables of outputs, methods and suffixes as lines of C."""
    yield "static VampOutputDescriptor OUTPUTS[] = {"
    for output in OUTPUTS:
        bins, has_duration = DESCRIPTORS[output.kind]
        texts = _texts((output.identifier, output.name, output.description, output.unit))
        names = _list([name or output.name for name in bins])
        yield f"    {{{texts}, 1, {len(bins)}, {names}, 0, 0, 0, 0, 0, vampVariableSampleRate, 0, {has_duration}}},"
    yield "};"
    methods = [method.name for method in METHODS]
    method = _texts(("method", "Method", "How to align; 'scorelink methods' describes them", ""))
    # Not a list of names with one for automatic: Sonic Visualiser garbles such a list unless it counts from 0.
    shift = _texts(("transposition", "Transposition", "From the score to the recording; 0 to find it", "semitones"))
    yield "static const VampParameterDescriptor *PARAMETERS[] = {"
    yield f"    &(VampParameterDescriptor){{{method}, 0, {len(methods) - 1}, 0, 1, 1, {_list(methods)}}},"
    yield f"    &(VampParameterDescriptor){{{shift}, {-OCTAVE}, {OCTAVE}, 0, 1, 1, NULL}},"
    yield "};"
    yield f"static const char *const METHODS[] = {{{_texts(methods)}}};"
    yield f"static const char *const SUFFIXES[] = {{{_texts(SUFFIXES)}}};"


def _texts(texts: Iterable[str]) -> str:
    return ", ".join(map(json.dumps, texts))


def _list(names: Sequence[str]) -> str:
    return f"(const char *[]){{{_texts(names)}, NULL}}" if names else "NULL"


if __name__ == "__main__":
    main()
