"""The Debian packages, which `./run check-package` has installed on this system."""

import unittest

from install_test import Installed


class Package(Installed):
    def test_works_with_no_path_set(self):
        self.env.pop("GST_PLUGIN_PATH", None)
        files = self.succeed("dpkg", "--listfiles", "gst-echocancel").splitlines()
        (plugin,) = (name for name in files if name.endswith("/libgstechocancel.so"))
        (library,) = (name for name in files if name.endswith("/libechocancel.so.1"))
        self.assert_parts_work(plugin, library, "echocancel")
        plugins = self.succeed("pkg-config", "--variable=plugindir", "libspa-0.2").strip()
        self.assert_is_engine(f"{plugins}/aec/libspa-aec-echocancel.so")
        self.assertIn("/usr/share/pipewire/pipewire.conf.avail/60-echocancel.conf", files)

    def test_each_credits_the_training_audio(self):
        for package in ("gst-echocancel", "echocancel"):
            files = self.succeed("dpkg", "--listfiles", package).splitlines()
            self.assertIn(f"/usr/share/doc/{package}/NOTICE", files)

    def test_each_needs_only_its_own_framework(self):
        for package, other in (("gst-echocancel", "libav"), ("echocancel", "gstreamer")):
            self.assertNotIn(other, self.succeed("dpkg-query", "-Wf", "${Depends}", package))


if __name__ == "__main__":
    unittest.main()
