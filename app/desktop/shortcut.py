"""A Windows shortcut, made by the shell's own IShellLinkW."""

import ctypes
import sys
from pathlib import Path
from uuid import UUID

SHELL_LINK, I_SHELL_LINK, I_PERSIST_FILE = (
    UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le for number in (0x21401, 0x214F9, 0x10B)
)
# Places in the tables of methods of IUnknown, IShellLinkW and IPersistFile.
QUERY_INTERFACE, RELEASE = 0, 2
SET_DESCRIPTION, SET_ARGUMENTS, SET_SHOW_COMMAND, SET_ICON, SET_PATH = 7, 11, 15, 17, 20
SAVE = 6
IN_PROCESS, MINIMISED = 1, 7  # CLSCTX_INPROC_SERVER, SW_SHOWMINNOACTIVE


def write_shortcut(path: Path, program: str, arguments: str, description: str, icon: Path) -> None:
    """Write a Windows shortcut whose console starts minimised, or raise OSError."""
    if sys.platform == "win32":

        def call(interface: ctypes.c_void_p, method: int, *values: object) -> None:
            table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
            kinds = (ctypes.c_int if isinstance(value, int) else ctypes.c_void_p for value in values)
            ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *kinds)(table[method])(interface, *values)

        link, file = ctypes.c_void_p(), ctypes.c_void_p()
        ctypes.windll.ole32.CoInitialize(None)
        ctypes.oledll.ole32.CoCreateInstance(SHELL_LINK, None, IN_PROCESS, I_SHELL_LINK, ctypes.byref(link))
        call(link, SET_PATH, program)
        call(link, SET_ARGUMENTS, arguments)
        call(link, SET_DESCRIPTION, description)
        call(link, SET_ICON, str(icon), 0)
        call(link, SET_SHOW_COMMAND, MINIMISED)
        call(link, QUERY_INTERFACE, I_PERSIST_FILE, ctypes.byref(file))
        call(file, SAVE, str(path), 1)
        call(file, RELEASE)
        call(link, RELEASE)
