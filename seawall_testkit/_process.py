"""Runs `seawall serve` as a child that cannot outlive this process."""

import functools
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from seawall_testkit._child import POLL_S, Child
from seawall_testkit._held_ports import HeldPorts

# A sample's name, a file, TOML text, or the same as a dict.
Config = str | os.PathLike[str] | Mapping[str, Any]

SAMPLES = ("equities", "options")

START_TIMEOUT_S = 60

T = TypeVar("T")


class StartError(Exception):
    """The venue did not start. The text has what it printed."""


def sample_config(name: str = "equities") -> dict[str, Any]:
    """A sample config as a dict of your own, to change and start a venue from."""
    return tomllib.loads(printed_by("init", name), parse_float=Decimal)


@functools.cache
def printed_by(*arguments: str) -> str:
    """The output of a `seawall` command, which is run only once."""
    command = [*_command(), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd="/", env=_environment(), check=False)
    if done.returncode:
        raise StartError(done.stderr.strip())
    return done.stdout


def config_source(config: Config) -> str | Path:
    """A file's absolute path, a sample's name or TOML text."""
    if isinstance(config, Mapping):
        return "".join(f"{_toml(key)} = {_toml(value)}\n" for key, value in config.items())
    if isinstance(config, str) and (config in SAMPLES or "\n" in config):
        return config
    return Path(config).resolve()


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items() if each is not None) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, Decimal):
        return format(value, "f")
    return json.dumps(value, ensure_ascii=False, default=str)


def _command() -> list[str]:
    # -P keeps the working directory off the path, where a user's own `gateway` or `protocol` could be.
    return shlex.split(os.environ.get("SEAWALL", "")) or [sys.executable, "-P", "-m", "gateway"]


def _environment() -> dict[str, str]:
    # SEAWALL_CONFIG and its like are meant for the user's own venue, not for a test's.
    return {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "SEAWALL_"))}


class Process:
    """One venue's process, through any number of restarts. Its log and files are in a directory of its own."""

    def __init__(self, flags: list[str], data_dir: Path | None = None) -> None:
        """A `data_dir` that is relative is in its own directory. With none, `flags` say where the state is."""
        self._flags = flags
        self._scratch = tempfile.TemporaryDirectory(prefix="seawall-")
        self._home = Path(self._scratch.name)
        self._data_dir = None if data_dir is None else self._home / data_dir
        self._held = HeldPorts()
        self._log = self._home / "venue.log"
        self._config_flags: list[str] = []
        self._child: Child | None = None

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.running

    def configure(self, config: Config) -> None:
        source = config_source(config)
        if isinstance(source, str) and source not in SAMPLES:
            text, source = source, self._home / "venue.toml"
            source.write_text(text, encoding="utf-8")
        self._config_flags = ["--config" if isinstance(source, Path) else "--sample", str(source)]

    def start(self) -> dict[str, Any]:
        """Returns what the venue wrote to its ready file."""
        self._child, ready = self._serve("venue", self._storage_flags())
        return ready

    def end(self, how: signal.Signals, meanwhile: Callable[[], None] = lambda: None) -> int | None:
        """Returns the exit status. A venue that outstays SIGTERM is killed."""
        if self._child is None:
            return None
        status = self._child.end(how, meanwhile)
        if self._data_dir is not None:
            self._held.hold(self._data_dir)
        return status

    def log_size(self) -> int:
        return self._log.stat().st_size if self._log.exists() else 0

    def log(self, start: int) -> str:
        if not self._log.exists():
            return ""
        with self._log.open("rb") as log:
            log.seek(start)
            return log.read().decode(errors="replace")

    def remove(self) -> None:
        self.end(signal.SIGTERM)
        self._held.release()
        self._scratch.cleanup()

    def _storage_flags(self) -> list[str]:
        return [] if self._data_dir is None else ["--data-dir", str(self._data_dir)]

    def _serve(self, name: str, more_flags: list[str]) -> tuple[Child, dict[str, Any]]:
        ready = self._home / f"{name}.ready.json"
        ready.unlink(missing_ok=True)
        command = [*_command(), "serve", *self._config_flags, *self._flags, *more_flags, "--ready-file", str(ready)]
        log_start = self.log_size()
        child = Child(command, self._home, self._log, _environment())
        self._await(child, "the venue", ready.exists, lambda: self.log(log_start))
        return child, json.loads(ready.read_text(encoding="utf-8"))

    def _await(self, child: Child, name: str, check: Callable[[], T | None], printed: Callable[[], str]) -> T:
        deadline = time.monotonic() + START_TIMEOUT_S
        try:
            while not (result := check()):
                if not child.running or time.monotonic() > deadline:
                    why = f"was not ready in {START_TIMEOUT_S} s" if child.running else "did not start"
                    raise StartError(f"{name} {why}:\n{printed().strip()}")
                time.sleep(POLL_S)
        except BaseException:
            child.end(signal.SIGKILL)
            raise
        return result
