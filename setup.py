"""Copies the samples into a wheel, and compiles its hot modules and the FIX kernel. The rest is in pyproject.toml.

SEAWALL_COMPILE=0 skips compiling and SEAWALL_COMPILE=1 insists on it. Otherwise it is done if it can be.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

HOT = [
    "gateway/core/**/*.py",
    "gateway/journal/save.py",
    "gateway/journal/disk.py",
    "gateway/journal/audit_entries.py",
    "gateway/journal/recorder.py",
    "gateway/journal/replicated/backlog.py",
    "gateway/journal/restore.py",
    "gateway/journal/segment.py",
    "gateway/journal/stored_state.py",
    "gateway/journal/store.py",
    "gateway/messages/port_record.py",
    "gateway/messages/tap.py",
    "gateway/ports/**/*.py",
    "gateway/sequencer/batch.py",
    "gateway/sequencer/clock.py",
    "gateway/sequencer/busy_poll.py",
    "gateway/sequencer/distributor.py",
    "gateway/sequencer/latencies.py",
    "gateway/sequencer/sequencer.py",
    "gateway/sequencer/wall_watch.py",
    "protocol/**/*.py",
]
# Too seldom run to be worth the time that they take to compile.
COLD = {"__init__.py", "calendar.py", "config_limits.py", "describe.py", "dictionary.py", "kinds.py"}
# Otherwise each call from one module to another goes through the dynamic linker's table.
DIRECT_CALLS = ["-fvisibility=hidden", "-fno-plt"] if sys.platform == "linux" else []
CHOICE = os.environ.get("SEAWALL_COMPILE", "")


def hot_modules():
    paths = sorted(path for pattern in HOT for path in Path().glob(pattern) if path.name not in COLD)
    # mypyc cannot compile a msgspec Struct, so those stand in modules of their own.
    structs = ("from msgspec import", "(msgspec.Struct")
    return [str(path) for path in paths if not any(mark in path.read_text("utf-8") for mark in structs)]


def stay_plain(error):
    if CHOICE == "1":
        raise error
    print(f"warning: Seawall is installed as plain Python, because it could not be compiled: {error}", file=sys.stderr)


class WithSamples(build_py):
    def run(self):
        super().run()
        if not self.editable_mode:
            self.copy_tree("config", str(Path(self.build_lib, "gateway", "samples")))


class CompileIfPossible(build_ext):
    def build_extensions(self):
        compile_in_turn = self.compiler.compile

        def compile_side_by_side(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_in_turn([source], **options)[0], sources))

        # Nearly all the code is in one extension, whose files setuptools would compile one after another.
        self.compiler.compile = compile_side_by_side
        super().build_extensions()

    def run(self):
        try:
            super().run()
        except Exception as error:
            stay_plain(error)
            # The modules share one library, so it is all of them or none.
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []


def extensions():
    # It compiles in a second or two, so even a checkout has it.
    kernel = Extension("protocol.fix.kernel", ["protocol/fix/kernel.c"], extra_compile_args=["-O3"])
    if CHOICE == "0":
        return []
    if "bdist_wheel" not in sys.argv:
        return [kernel]
    try:
        from mypyc.build import mypycify

        compiled = mypycify(
            ["--config-file=", "--ignore-missing-imports", *hot_modules()],
            opt_level="3",
            debug_level="0",
            group_name="seawall",
            multi_file=True,
        )
    except (Exception, SystemExit) as error:
        stay_plain(error)
        return [kernel]
    for extension in compiled:
        extension.extra_compile_args = [*extension.extra_compile_args, *DIRECT_CALLS]
    return [kernel, *compiled]


setup(ext_modules=extensions(), cmdclass={"build_py": WithSamples, "build_ext": CompileIfPossible})
