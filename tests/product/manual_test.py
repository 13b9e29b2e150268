"""Runs what the manual says to run, and holds its property table to the element."""

import re
import runpy
import shlex
import subprocess
import unittest

from workshop import BUILD, ROOT, Workshop

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TONE = "audiotestsrc is-live=true samplesperbuffer=480 num-buffers=30"
PROPERTIES = r"(\s+[\w-]+=\S+)*"
HARMLESS = r".*(loop detected in the graph|INFO .* echocancel ).*"
# What takes the place of each device, socket and application.
STAND_INS = {
    r"(pulsesrc|pipewiresrc|alsasrc|wasapi2src)" + PROPERTIES: TONE,
    r"appsrc name=voice ! wavparse": TONE,
    r"appsrc" + PROPERTIES: TONE,
    r"filesrc name=say ! wavparse": TONE,
    r"filesink name=heard" + PROPERTIES: "fakesink async=false",
    r"udpsrc" + PROPERTIES: TONE + " ! opusenc ! rtpopuspay",
    r"(pulsesink|alsasink)" + PROPERTIES: "fakesink sync=true",
    r"(udpsink|appsink)" + PROPERTIES: "fakesink async=false",
    # With no peer it would never link its source pad.
    r"webrtcbin" + PROPERTIES: "fakesink async=false",
    r"webrtc\. ": TONE + " ! opusenc ! rtpopuspay ",
    r"drop=true": "drop=false",
}


def commands():
    """Each code block that holds the element, cut into commands."""
    for page in PAGES:
        for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
            if language == "text" and "! echocancel" in block:
                yield page.name, "gst-launch-1.0 " + block.replace("\n", " ")
            elif language in ("sh", "bat"):
                lines = re.sub(r"[\\^]\n", " ", block).splitlines()
                yield from ((page.name, x) for x in lines if re.match("gst-|echocancel ", x))


class Manual(Workshop):
    maxDiff = None

    def test_every_launch_line_and_command_runs(self):
        self.env["PATH"] = f"{BUILD / 'lib/tools'}:{self.env['PATH']}"
        mic, far = (self.read(name)[:16000] for name in ("mic.wav", "far.wav"))
        self.write("mic.wav", mic)
        self.write("far.wav", far)
        self.write("both.wav", mic, mic, far)
        self.convert("mic.wav", "flacenc", "mic.flac")
        self.convert("far.wav", "lamemp3enc", "far.mp3")
        found = list(commands())
        self.assertGreater(len(found), 15)
        for page, line in found:
            for pattern, stand_in in STAND_INS.items():
                line = re.sub(pattern, stand_in, line)
            with self.subTest(page=page, line=line):
                result = self.execute(*shlex.split(line, comments=True), timeout=60)
                complaints = re.sub(HARMLESS, "", result.stderr).strip()
                self.assertEqual((result.returncode, complaints), (0, ""))

    def test_no_launch_line_escapes_that_test(self):
        for page in PAGES:
            outside = re.sub(r"^```(sh|bat|text)\n.*?^```", "", page.read_text(), flags=re.M | re.S)
            self.assertNotIn("echocancel name=", outside, page.name)

    def test_links_lead_somewhere(self):
        for page in [*PAGES, ROOT / "CHANGELOG.md", ROOT / "lib/training/README.md"]:
            for name, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?(.*?)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors_of(target), f"{page.name}: {name}")

    def test_renewing_a_table_keeps_its_choice_of_rows_and_columns(self):
        renew = runpy.run_path(ROOT / "scripts/renew_tables.py")["renew"]
        printed = (
            "| Call | dB | Ours | Theirs |\n|---|---|---|---|\n"
            "| Still | ERLE | 1 | 2 |\n|  | SDR | 3 | 4 |\n"
            "| Moving | ERLE | 5 | 6 |\n|  | SDR | 7 | 8 |\n"
        )
        head = "| Call | dB | Theirs |\n|---|---|---|\n"
        page = head + "| Moving | ERLE | {} |\n|  | SDR | {} |\n"
        other = "\n| Call | Meaning |\n|---|---|\n| Still | 0 |\n"
        self.assertEqual(renew(page.format(0, 0) + other, printed), page.format(6, 8) + other)
        with self.assertRaisesRegex(SystemExit, "Gone"):
            renew(head + "| Gone | ERLE | 0 |\n", printed)

    def test_property_table_matches_the_element(self):
        text = (ROOT / "docs/element.md").read_text().split("## Properties")[1].split("\n## ")[0]
        rows = re.findall(r"^\| `([\w-]+)` \|(.*?)\|(.*?)\|", text, re.M)
        table = {name: [cell.strip().replace("`", "") for cell in cells] for name, *cells in rows}
        inherited = properties_of("audiointerleave").keys()
        own = {k: v for k, v in properties_of("echocancel").items() if k not in inherited}
        self.assertEqual(table, own)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def properties_of(element):
    """Each one's default and values, as the table writes them."""
    text = subprocess.check_output(["gst-inspect-1.0", "--no-colors", element], text=True)
    parts = re.split(r"^  ([a-z][\w-]+) *: ", text.split("Element Properties:")[1], flags=re.M)
    found = {}
    for name, about in zip(parts[1::2], parts[2::2], strict=True):
        default = re.search(r'Default: +(?:\d+, ")?([\w.-]+)', about)
        if limits := re.search(r"Range: +(\S+) - +(\S+)", about):
            values = " to ".join(limits.groups()).replace("to 4294967295", "or more")
        elif "Boolean" in about:
            values = "true, false"
        elif text_default := re.search(r'String. Default: "?(\w+)', about):
            found[name] = [text_default[1].replace("null", "none"), "text"]
            continue
        else:
            values = ", ".join(re.findall(r"\(\d+\): (\S+)", about))
        found[name] = [default[1], values] if default else ["", "read-only"]
    return found


if __name__ == "__main__":
    unittest.main()
