"""The zip for Windows, under Wine. `./run test-windows` gives it the zip and the toolchain."""

import re
import sys
import unittest
import zipfile
from pathlib import Path

from workshop import BUILD, FILE_PIPELINE, ROOT, Workshop

# No code page has all of it.
ANY_UNICODE = "эхо-回声-🎤"
PART_OF_WINDOWS = r"api-ms-win-.*|(advapi32|kernel32|ntdll)\.dll"
PART_OF_GSTREAMER = r"(glib|gobject)-2\.0-0\.dll|gst(reamer|base|audio)-1\.0-0\.dll"


class Archive(Workshop):
    def setUp(self):
        super().setUp()
        with zipfile.ZipFile(ARCHIVE) as archive:
            archive.extractall(self.folder / ANY_UNICODE)
        (self.tree,) = (self.folder / ANY_UNICODE).iterdir()
        self.plugin = self.tree / "lib/gstreamer-1.0/gstechocancel.dll"
        self.library = self.tree / "bin/libechocancel-1.dll"
        self.env["GST_PLUGIN_PATH"] = f"Z:{self.plugin.parent}"

    def demo_call(self, action):
        self.succeed(TOOLS / "wine", BUILD / "tests/demo/demo-call.exe", action, ".")

    def gstreamer(self, tool, *arguments):
        return self.succeed(TOOLS / "wine", TOOLS / f"gstreamer/bin/gst-{tool}-1.0.exe", *arguments)

    def needs_beside(self, file, allowed):
        names = re.findall(r"DLL Name: (.+)", self.succeed("objdump", "-p", file))
        self.assertIn("KERNEL32.dll", names)
        return [name for name in names if not re.fullmatch(allowed, name.lower())]

    def test_the_binaries_need_only_windows_and_gstreamer(self):
        self.assertEqual(self.needs_beside(self.library, PART_OF_WINDOWS), [])
        both = f"{PART_OF_WINDOWS}|{PART_OF_GSTREAMER}"
        self.assertEqual(self.needs_beside(self.plugin, both), [])

    def test_it_holds_the_licences(self):
        for name in ("LICENSE", "NOTICE"):
            self.assertEqual((self.tree / name).read_text(), (ROOT / name).read_text())
        others = {path.stem for path in (self.tree / "licences").iterdir()}
        self.assertEqual(others, {"eigen", "kissfft", "libc++", "mingw-w64", "zig"})

    def test_the_recipe_names_what_this_gstreamer_has(self):
        (line,) = re.findall(r"```bat\n(gst-.*?)```", (ROOT / "docs/recipes.md").read_text(), re.S)
        self.assertIn("loopback=true", line)
        about = self.gstreamer("inspect", "wasapi2src")
        for settings in re.findall(r"wasapi2src (.*?) !", line):
            for name in re.findall(r"(\S+)=", settings):
                self.assertRegex(about, rf"\n  {name} +:")
        # Tones, so that no test opens a microphone.
        line = re.sub(r"wasapi2src .*? !", "audiotestsrc is-live=true num-buffers=20 !", line)
        self.gstreamer("launch", *line.replace("^", "").split()[1:])
        self.assertGreater((self.folder / "clean.wav").stat().st_size, 20 * 1024)

    def test_the_plugin_cleans_and_dumps_a_call(self):
        line = FILE_PIPELINE.replace("name=aec", f"name=aec dump-location={ANY_UNICODE}.wav")
        self.gstreamer("launch", "-q", *line.split())
        self.demo_call("score")
        dump = (self.folder / f"{ANY_UNICODE}.wav").stat()
        self.assertGreater(dump.st_size, 2 * 4 * len(self.read("mic.wav")))
        # Wine gives the user's rights to the user's group too, and those of all others to others.
        self.assertEqual(dump.st_mode & 0o007, 0)

    def test_a_program_in_c_finds_the_library_with_cmake(self):
        cross = ("-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_C_COMPILER={TOOLS / 'cc'}")
        built = self.build_example_with_cmake(self.tree, *cross).with_suffix(".exe")
        program = built.rename(self.library.with_name(built.name))
        self.clean_with_example(f"'{TOOLS}/wine' '{program}'", "clean.wav")
        self.demo_call("score")


if __name__ == "__main__":
    ARCHIVE, TOOLS = Path(sys.argv.pop(1)), Path(sys.argv.pop(1))
    unittest.main()
