"""The `scorelink` program. It works in a child process, so that a crash in a native library ends as a message."""

import atexit
import os
import signal
import sys
import threading
from contextlib import suppress

from scorelink import cli
from scorelink.cli.terminal import complain, show_notices

WORK = "import sys; from scorelink.cli.supervisor import work; sys.exit(work())"


def main() -> int:
    if sys.platform == "win32":  # which has no signals with which to stop a child gently
        show_notices()
        return _run_command()
    lifeline, _held = os.pipe()  # the second stays open for as long as this process lives
    os.set_inheritable(lifeline, True)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})  # until each has its handlers
    # A new Python, since macOS's frameworks, Core Audio among them, may abort in a process that was only forked.
    if sys.getfilesystemencoding() == "ascii":  # in which no name with an accent could be opened or printed
        os.environ["PYTHONUTF8"] = "1"
    words = [sys.executable, *_python_options(), "-c", WORK, str(lifeline), *sys.argv[1:]]
    child = os.posix_spawn(sys.executable, words, os.environ, setsigmask={*mask, signal.SIGINT})

    def stop(*_: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGTERM)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status >= 0:
        return status
    if status == -signal.SIGTERM:
        return cli.INTERRUPTED
    if status == -signal.SIGKILL:
        complain("The system ended the work, most likely for lack of memory. Close other programs, and try again.")
    else:
        cause = signal.strsignal(-status)
        complain(f"A library crashed ({cause}), most likely on a damaged file. Save the score or the audio anew.")
    return cli.BAD_INPUT


def work() -> int:
    """Run the command in the child process. Its first argument is a pipe that closes if the parent dies."""
    show_notices()
    if sys.platform != "win32":
        signal.signal(signal.SIGINT, lambda *_: None)  # it comes from the parent, or it would come twice
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=_end_with_parent, args=(int(sys.argv.pop(1)),), daemon=True).start()
    return _run_command()


def _run_command() -> int:
    """Run the command line. If it leaves a thread at work, as the app may, the interpreter is not taken apart.

    Native libraries would otherwise report that thread's objects as leaked.
    """
    threads, status = set(threading.enumerate()), cli.BAD_INPUT

    def leave() -> None:
        if set(threading.enumerate()) - threads:
            for stream in filter(None, (sys.stdout, sys.stderr)):
                with suppress(OSError, ValueError):
                    stream.flush()
            os._exit(status)

    atexit.register(leave)  # before any library's own, so that it runs after them
    try:
        status = cli.main()
    except BaseException:  # which sets the exit status itself
        atexit.unregister(leave)
        raise
    return status


def _python_options() -> list[str]:
    """Return this Python's options, with -P so that no file of the user's is taken for a module."""
    given = {"-E": sys.flags.ignore_environment, "-s": sys.flags.no_user_site, "-B": sys.flags.dont_write_bytecode}
    extended = [f"-X{name}" if value is True else f"-X{name}={value}" for name, value in sys._xoptions.items()]
    return ["-P", *(flag for flag in given if given[flag]), *extended, *(f"-W{each}" for each in sys.warnoptions)]


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)  # returns only once the parent is gone
    os.kill(os.getpid(), signal.SIGTERM)
