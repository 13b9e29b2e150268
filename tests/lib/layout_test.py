"""The library's source keeps to the layers that docs/internals.md describes."""

import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "lib/src"
STAGE_HEADERS = {
    "align/aligner.hpp",
    "linear/algorithms.hpp",
    "separate/separator.hpp",
    "suppress/suppressor.hpp",
    "suppress/denoiser.hpp",
    "level/gain_control.hpp",
}


def may_include(file, header):
    layer, other = file.split("/")[0], header.split("/")[0]
    if file.startswith("linear/hybrid/") and re.match("linear/(papers|baselines)/", header):
        return False
    return (
        other in (layer, "dsp", "echocancel", "platform", "tuning")
        or (layer in ("api", "chain") and header in STAGE_HEADERS)
        or (layer == "api" and header in ("chain/chain.hpp", "session/callbacks.hpp"))
        or (layer == "session" and header == "chain/lane.hpp")
        or (layer == "batch" and header.startswith("linear/solvers/"))
    )


class Layout(unittest.TestCase):
    def test_stages_know_only_dsp_and_are_known_by_one_header(self):
        includes = [
            (path.relative_to(SOURCE).as_posix(), header)
            for path in SOURCE.rglob("*.[ch]pp")
            for header in re.findall(r'#include "(\w+/.*)"', path.read_text())
        ]
        self.assertGreater(len(includes), 100)
        self.assertEqual([pair for pair in includes if not may_include(*pair)], [])

    def test_the_command_needs_no_gstreamer_and_has_posix_in_one_file(self):
        foreign = {
            path.name
            for path in (SOURCE.parent / "tools").rglob("*.[ch]pp")
            for header in re.findall(r"#include <(.*\.h)>", path.read_text())
            if not header.startswith(("libav", "libsw"))
        }
        self.assertEqual(foreign, {"files.cpp"})


if __name__ == "__main__":
    unittest.main()
