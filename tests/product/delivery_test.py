"""Each way to get the product, from outside. `./run check-install` gives it the packages' folder.

The clones are of the last commit.
"""

import sys
import unittest
from pathlib import Path

from install_test import Installed
from workshop import FILE_PIPELINE, ROOT, Workshop

PARENT_PROJECT = """
project('parent', 'c')
executable('clean-raw', 'clean_raw.c',
  dependencies: dependency('echocancel', fallback: 'gst-echocancel'))
"""
STATIC_HOST = """
#include <gst/gst.h>
GST_PLUGIN_STATIC_DECLARE(echocancel);
int main(int argc, char** argv) {
  gst_init(NULL, NULL);
  GST_PLUGIN_STATIC_REGISTER(echocancel);
  GstElement* pipeline = gst_parse_launch(argv[1], NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  gst_bus_poll(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_EOS | GST_MESSAGE_ERROR, -1);
  return gst_element_set_state(pipeline, GST_STATE_NULL) != GST_STATE_CHANGE_SUCCESS;
}
"""
QUICKLY = ("-Dunity=on", "-Dunity_size=30")


class Delivery(Installed):
    def test_debian_package(self):
        for package in PACKAGES:
            self.succeed("dpkg", "--dry-run", "--install", package)
            self.succeed("dpkg-deb", "--extract", package, "root")
        self.assert_works(self.folder / "root")

    def test_clone_built_with_clang(self):
        self.succeed("git", "clone", ROOT.as_uri(), "clone")
        self.env |= {"CC": "clang", "CXX": "clang++"}
        options = (f"--prefix={self.folder / 'prefix'}", "-Dtests=disabled", "-Dwerror=true")
        self.succeed("meson", "setup", "clone/build", "clone", *options, *QUICKLY)
        self.succeed("meson", "install", "-C", "clone/build")
        self.succeed("rm", "-rf", "clone")
        self.assert_works(self.folder / "prefix", sysroot=False)

    def test_static_with_the_systems_libraries(self):
        self.assert_static_build_works()
        self.assertIn("kissfft", self.succeed("ldd", "host"))

    def test_static_with_the_wraps(self):
        self.assert_static_build_works("--force-fallback-for=eigen,kissfft")
        self.assertNotIn("kissfft", self.succeed("ldd", "host"))

    def assert_static_build_works(self, *options):
        prefix = self.folder / "prefix"
        options += ("-Dauto_features=disabled", "-Dplugin=enabled", "-Ddefault_library=static")
        self.succeed("meson", "setup", "build", ROOT, f"--prefix={prefix}", *options, *QUICKLY)
        self.succeed("meson", "install", "-C", "build")
        self.assertEqual(list(prefix.rglob("*.so*")), [])
        self.env["PKG_CONFIG_PATH"] = ":".join(map(str, prefix.rglob("pkgconfig")))
        self.assert_programs_build()
        self.assert_cmake_finds(prefix)
        (self.folder / "host.c").write_text(STATIC_HOST)
        self.succeed("sh", "-c", "cc host.c $(pkg-config --cflags --libs gstechocancel) -o host")
        self.succeed("./host", FILE_PIPELINE)
        self.assert_clean("clean.wav")

    def test_meson_subproject(self):
        self.succeed("git", "clone", ROOT.as_uri(), "subprojects/gst-echocancel")
        (self.folder / "meson.build").write_text(PARENT_PROJECT)
        self.succeed("cp", ROOT / "docs/examples/clean_raw.c", ".")
        self.succeed("meson", "setup", "build", "--force-fallback-for=gst-echocancel", *QUICKLY)
        self.succeed("ninja", "-C", "build")
        self.assert_example_cleans("build/clean-raw")


class Pip(Workshop):
    def setUp(self):
        super().setUp()
        self.env.pop("PYTHONPATH", None)
        self.succeed(sys.executable, "-m", "venv", "venv")

    def pip(self, *arguments):
        return self.execute("venv/bin/pip", *arguments, timeout=1800)

    def assert_installs(self, source):
        result = self.pip("install", source, "soundfile")
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        self.env["PYTHONPATH"] = str(ROOT / "tests/product")
        self.succeed("venv/bin/python", "-B", ROOT / "tests/bindings/python_test.py")
        self.succeed("venv/bin/python", "-B", ROOT / "tests/bindings/hosts_test.py", "Package")
        (module,) = self.folder.glob("venv/lib/*/site-packages/echocancel/_native.*.so")
        self.assertTrue(module.with_name("py.typed").exists())
        needed = self.succeed("ldd", module)
        self.assertNotRegex(needed, "libgst|libglib|libechocancel")
        self.assertIn(f"{module.parent}/libkissfft", needed)

    def test_checkout(self):
        self.assert_installs(ROOT)

    def test_git_url(self):
        self.assert_installs(f"git+{ROOT.as_uri()}")

    def test_wheel(self):
        self.assertEqual(self.pip("wheel", "--no-deps", ROOT).returncode, 0)
        self.assert_installs(*self.folder.glob("*.whl"))

    def test_a_missing_library_is_named_by_its_package(self):
        self.env |= {"PKG_CONFIG_LIBDIR": "/nonexistent", "CMAKE": "false"}
        result = self.pip("install", ROOT, "--config-settings=setup-args=--wrap-mode=nofallback")
        self.assertIn(
            "apt install pkgconf libeigen3-dev libkissfft-dev", result.stdout + result.stderr
        )


if __name__ == "__main__":
    PACKAGES = list(Path(sys.argv.pop(1)).glob("*.deb"))
    unittest.main()
