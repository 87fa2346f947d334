"""QuickFIX's C++ `ordermatch` example, from Debian's libquickfix-doc. It has no risk checks and no dictionary."""

import gzip
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bench.harness import COMP_ID, SERVER_CORE

_ISOLATED = "SEAWALL_BENCH_ISOLATED"
_UNSHARE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
_PORT = 15_000
_SETTINGS = """[SESSION]
ConnectionType=acceptor
BeginString=FIX.4.2
SenderCompID={comp_id}
TargetCompID=L0
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N
"""


def _packed() -> Path | None:
    folder = Path(os.environ.get("QUICKFIX_DOC", "/usr/share/doc"))
    return next(folder.glob("libquickfix*/**/ordermatch/.libs/ordermatch.gz"), None)


def isolate() -> bool:
    """Whether the peer can run. It listens on every address, so the benchmark starts again with loopback alone."""
    if os.environ.get(_ISOLATED):
        return True
    if _packed() and not subprocess.run([*_UNSHARE, "true"], capture_output=True, check=False).returncode:
        os.execvpe(_UNSHARE[0], [*_UNSHARE, *sys.orig_argv], os.environ | {_ISOLATED: "1"})
    return False


@contextmanager
def running() -> Iterator[list[str]]:
    """Gives its one link, for `harness.load`."""
    packed = _packed()
    assert packed is not None
    with tempfile.TemporaryDirectory() as folder:
        program, settings = Path(folder, "ordermatch"), Path(folder, "settings")
        program.write_bytes(gzip.decompress(packed.read_bytes()))
        program.chmod(0o700)
        settings.write_text(_SETTINGS.format(comp_id=COMP_ID, port=_PORT, folder=folder))
        command = [*SERVER_CORE, str(program), str(settings)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
            try:
                _await_listening(process)
                yield [f"L0:{_PORT}"]
            finally:
                process.kill()


def _await_listening(process: subprocess.Popen[bytes]) -> None:
    while process.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", _PORT)):
            return
        time.sleep(0.05)
    raise RuntimeError("ordermatch did not start; it needs Debian's libquickfix17")
