"""What `meson install` gives."""

import re
import shlex
import unittest
from pathlib import Path

from workshop import BUILD, FILE_PIPELINE, ROOT, Workshop

CPP_PROGRAM = """
#include <echocancel/batch.hpp>
#include <echocancel/canceller.hpp>
int main() {
  try {
    echocancel::Canceller refused({});
  } catch (const echocancel::ConfigError&) {
    return echocancel::Canceller({.sample_rate_hz = 16000}).latency_samples() != 319 ||
           echocancel::estimate_echo_path({.taps = 2}, {}, {}).responses.size() != 1;
  }
  return 1;
}
"""
API = (
    r"echocancel_\w+|(typeinfo (name )?for |vtable for )?echocancel::"
    r"(ConfigError|(validate|settings|statistics)\(.*|estimate_echo_path\(.*|"
    r"(Canceller|PreparedConfig|BatchEstimator|EchoPredictor|TargetCancellationFilter)::[^:]+\(.*)"
)


class Installed(Workshop):
    def only(self, tree, name):
        (path,) = tree.rglob(name)
        return path

    def assert_works(self, tree, sysroot=True):
        """From `tree` alone."""
        plugin = self.only(tree, "libgstechocancel.so")
        library = self.only(tree, "libechocancel.so.1")
        self.env |= {
            "GST_PLUGIN_PATH": str(plugin.parent),
            "GST_REGISTRY": str(self.folder / "registry.bin"),
            "LD_LIBRARY_PATH": str(library.parent),
            "PKG_CONFIG_PATH": str(self.only(tree, "echocancel.pc").parent),
            "PKG_CONFIG_SYSROOT_DIR": str(tree) if sysroot else "",
        }
        self.assert_parts_work(plugin, library, self.only(tree, "bin/echocancel"))
        self.assert_cmake_finds(tree)
        self.only(tree, "pipewire/pipewire.conf.avail/60-echocancel.conf")
        self.assert_is_engine(self.only(tree, "spa-0.2/aec/libspa-aec-echocancel.so"))

    def assert_cmake_finds(self, tree):
        prefix = self.only(tree, "include/echocancel").parents[1]
        self.assert_example_cleans(self.build_example_with_cmake(prefix))

    def assert_is_engine(self, engine):
        symbols = self.succeed("nm", "-DCj", "--defined-only", engine)
        self.assertIn("spa_handle_factory_enum", symbols)
        self.assertNotIn("echocancel::", symbols)

    def assert_parts_work(self, plugin, library, command):
        for element in ("echocancel", "echocancelprobe"):
            (loaded,) = re.findall(r"Filename +(.+)", self.succeed("gst-inspect-1.0", element))
            self.assertEqual(Path(loaded).resolve(), Path(plugin).resolve())
        self.launch(FILE_PIPELINE)
        self.assert_clean("clean.wav")
        files = ("--mic", "mic.wav", "--ref", "far.wav", "--out", "command.wav")
        self.succeed(command, *files)
        self.assert_clean("command.wav")
        self.assert_programs_build()

        symbols = self.succeed("nm", "-DCj", "--defined-only", library).splitlines()
        self.assertIn("echocancel_create", symbols)
        self.assertEqual([name for name in symbols if not re.fullmatch(API, name)], [])
        self.assertNotIn("echocancel::", self.succeed("nm", "-DCj", "--defined-only", plugin))

    def assert_programs_build(self):
        flags = shlex.split(self.succeed("pkg-config", "--cflags", "--libs", "echocancel"))
        strict = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
        self.succeed("cc", *strict, ROOT / "docs/examples/clean_raw.c", *flags, "-o", "clean-raw")
        self.assert_example_cleans("./clean-raw")
        (self.folder / "program.cpp").write_text(CPP_PROGRAM)
        self.succeed("c++", "-std=c++20", "program.cpp", *flags, "-o", "program")
        self.succeed("./program")

    def assert_example_cleans(self, program):
        self.clean_with_example(program, "example.wav")
        self.assert_clean("example.wav")


class MesonInstall(Installed):
    def test_gives_the_plugin_the_command_and_the_library(self):
        tree = self.folder / "root"
        self.succeed("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", tree)
        self.assert_works(tree)


if __name__ == "__main__":
    unittest.main()
