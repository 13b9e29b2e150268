"""The echocancel command."""

import json
import random
import resource
import signal
import struct
import subprocess
import time
import unittest
from html.parser import HTMLParser

from workshop import BUILD, RATE_HZ, Workshop

COMMAND = BUILD / "lib/tools/echocancel"
USUAL = ("--mic", "mic.wav", "--ref", "far.wav")


class CommandTest(Workshop):
    def clean(self, *arguments, mic="mic.wav", ref="far.wav", out="clean.wav"):
        return self.succeed(COMMAND, "--mic", mic, "--ref", ref, "--out", out, *arguments)

    def put(self, name, data):
        (self.folder / name).write_bytes(data)

    def get(self, name):
        return (self.folder / name).read_bytes()

    def shorten(self):
        for name in ("mic.wav", "far.wav"):
            self.write(name, self.read(name)[:RATE_HZ])


class Formats(CommandTest):
    def test_gives_what_the_element_gives_and_a_summary(self):
        self.assertRegex(self.clean(), r"^delay 2\d\.\d ms, drift -?\d ppm, ERLE \d\d\.\d dB\n$")
        self.launch(
            "echocancel name=aec ! wavenc ! filesink location=element.wav filesrc location=mic.wav "
            "! wavparse ! aec.mic filesrc location=far.wav ! wavparse ! aec.ref"
        )
        pairs = zip(self.assert_clean("clean.wav"), self.read("element.wav"), strict=True)
        self.assertLess(max(abs(a - b) for a, b in pairs), 100)

    def test_reads_each_format_on_each_side(self):
        for name, encoder in {
            "u8.wav": "audio/x-raw,format=U8 ! wavenc",
            "mulaw.wav": "mulawenc ! wavenc",
            "s24.wav": "audio/x-raw,format=S24LE,rate=44100 ! wavenc",
            "f64.wav": "audio/x-raw,format=F64LE,rate=192000 ! wavenc",
            "a.flac": "audio/x-raw,rate=22050 ! flacenc",
            "a.ogg": "vorbisenc quality=0.9 ! oggmux",
            "a.mp3": "lamemp3enc target=bitrate bitrate=160 ! xingmux",
        }.items():
            with self.subTest(name):
                self.convert("far.wav", encoder, f"far-{name}")
                self.convert("mic.wav", encoder, name)
                # At another rate than the microphone's, the reference has to be resampled.
                self.clean(mic=name, ref=f"far-{name}" if name != "s24.wav" else "far-mulaw.wav")
                out = self.assert_clean("clean.wav", 12)
                self.assertAlmostEqual(len(out), 8 * RATE_HZ, delta=3000 if "mp3" in name else 1)

    def test_reads_unusual_wav_headers(self):
        data = self.read("mic.wav").tobytes()
        plain = struct.pack("<HHIIHH", 1, 1, RATE_HZ, 2 * RATE_HZ, 2, 16)
        pcm_guid = bytes.fromhex("0100000000001000800000aa00389b71")
        extensible = b"\xfe\xff" + plain[2:] + struct.pack("<HHI", 22, 16, 4) + pcm_guid

        def chunk(name, body, size=None):
            size = len(body) if size is None else size
            return name + struct.pack("<I", size) + body + b"\0" * (len(body) % 2)

        def riff(*chunks, size=None):
            return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size)

        self.clean()
        expected = self.read("clean.wav")
        head, audio, junk = chunk(b"fmt ", plain), chunk(b"data", data), chunk(b"junk", b"odd")
        for name, content in {
            "extensible": riff(chunk(b"fmt ", extensible), audio),
            "extra chunks": riff(junk, head, junk, audio, junk),
            "stray bytes": riff(head, audio) + b"\0\0\0",
            "zero length": riff(head, chunk(b"data", data, 0), size=0),
            "zero data length": riff(head, chunk(b"data", data, 0), size=36),
            "endless": riff(head, chunk(b"data", data, 0xFFFFFFFF), size=0xFFFFFFFF),
        }.items():
            with self.subTest(name):
                self.put("odd.wav", content)
                self.clean(mic="odd.wav")
                self.assertTrue(self.read("clean.wav") == expected)

        eight_bit = struct.pack("<HHIIHH", 1, 1, RATE_HZ, RATE_HZ, 1, 8)
        self.put("odd.wav", riff(chunk(b"fmt ", eight_bit), chunk(b"data", b"\x80" * 1001)))
        self.clean(mic="odd.wav")
        self.assertEqual(len(self.read("clean.wav")), 1001)

    def test_writes_flac_and_ogg(self):
        for name in ("clean.flac", "clean.ogg"):
            self.clean(out=name)
            self.assertEqual(len(self.assert_clean(name)), 8 * RATE_HZ)

    def test_output_is_as_long_as_the_microphone(self):
        mic = self.read("mic.wav")
        self.write("short.wav", self.read("far.wav")[:RATE_HZ])
        self.clean(ref="short.wav")
        self.assertTrue(self.read("clean.wav")[-RATE_HZ:] == mic[-RATE_HZ:])
        for length in (1, 160, 321):
            self.write("short.wav", mic[:length])
            self.clean("--report", "report.html", mic="short.wav")
            self.assertEqual(len(self.read("clean.wav")), length)

    def test_takes_one_file_with_both(self):
        mic, far = self.read("mic.wav"), self.read("far.wav")
        self.write("both.wav", mic, far)
        self.succeed(COMMAND, "--in", "both.wav", "--out", "clean.wav")
        self.assert_clean("clean.wav")
        self.write("both.wav", far, *[mic] * 9)
        channels = ("--mic-channels", "2-3,10", "--ref-channels", "1")
        self.succeed(COMMAND, "--in", "both.wav", *channels, "--out", "clean.wav")
        self.assert_clean("clean.wav")

    def test_a_beamformer_makes_one_channel_of_an_array(self):
        mic = self.read("mic.wav")
        self.write("array.wav", *([0] * n + list(mic[: len(mic) - n]) for n in range(3)))
        self.clean("--separation", "beamformer", "--report", "r.html", mic="array.wav")
        self.assertEqual(len(self.read("clean.wav")), len(mic))
        self.assert_clean("clean.wav")

    def test_takes_properties_in_three_spellings(self):
        self.shorten()
        for spelling in (["--echo-cancel=false"], ["--echo-cancel", "no"], ["echo-cancel=false"]):
            self.clean("--algorithm", "nmf", *spelling)
            self.assertTrue(self.read("clean.wav") == self.read("mic.wav"))
        self.clean(
            "--high-pass-filter", "--noise-suppression=false", "tail-length=100", out="a.wav"
        )
        self.clean("--high-pass-filter", "tail-length=100")
        self.assertTrue(self.read("clean.wav") == self.read("a.wav"))
        self.assertEqual(self.clean("--stats-interval=125").count("s: reference "), 8)
        self.assertIn("--algorithm=hybrid|", self.succeed(COMMAND, "--help-properties"))

    def test_the_report_needs_no_name_and_no_output(self):
        self.shorten()
        self.succeed(COMMAND, *USUAL, "--report", "tail-length=100")
        piped = self.succeed(COMMAND, *USUAL, "--report", "-", "tail-length=100")
        self.assertTrue(piped == self.get("report.html").decode())

    def test_offers_the_batch_estimators(self):
        for method in ("least-squares", "gunther", "semi-blind", "power-filter"):
            with self.subTest(method):
                self.clean("--batch", method, "--taps", "256")
                self.assert_clean("clean.wav", 5)

    def test_long_files_show_progress_in_constant_memory(self):
        def peak_kib(repeats):
            for name in ("mic.wav", "far.wav"):
                head, data = self.get(name)[:40], self.get(name)[44:] * repeats
                self.put(f"long-{name}", head + struct.pack("<I", len(data)) + data)
            measure = (
                "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
                "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
            )
            files = ("--mic", "long-mic.wav", "--ref", "long-far.wav", "--out", "clean.wav")
            result = self.execute("python3", "-c", measure, COMMAND, *files, "--report", "r.html")
            self.assertIn("Cleaning: 50%", result.stderr)
            return int(result.stdout.split()[-1])

        self.assertLess(peak_kib(30) - peak_kib(12), 4000)


class Refusals(CommandTest):
    def assert_refused(self, arguments, *words, **options):
        self.put("kept.wav", b"kept")
        before = {path: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}
        result = self.execute(COMMAND, "--out", "kept.wav", *arguments, **options)
        self.assertIn(result.returncode, (1, 2), result.stderr)
        self.assertEqual(result.stderr.count("\n"), 1, result.stderr)
        for word in words:
            self.assertIn(word, result.stderr)
        after = {path: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}
        self.assertTrue(after == before)

    def test_bad_files(self):
        self.shorten()
        encoders = {"flac": "flacenc", "ogg": "vorbisenc ! oggmux", "mp3": "lamemp3enc ! xingmux"}
        causes = {"missing.wav": "No such file", ".": "folder"}
        for extension, encoder in {"wav": "wavenc", **encoders}.items():
            self.convert("far.wav", encoder, "whole")
            self.put(f"cut.{extension}", self.get("whole")[: len(self.get("whole")) * 7 // 8])
            causes[f"cut.{extension}"] = "truncated"
        self.write("header.wav", [])
        self.put("empty.wav", b"")
        self.put("stub.wav", self.get("mic.wav")[:30])
        self.put("text.wav", b"Minutes of the meeting\n" * 100)
        self.put("bytes.wav", random.Random(1).randbytes(5000))
        self.launch("videotestsrc num-buffers=1 ! pngenc ! filesink location=picture.wav")
        causes |= {"header.wav": "empty", "empty.wav": "empty", "stub.wav": "truncated"}
        causes |= dict.fromkeys(("text.wav", "bytes.wav", "picture.wav"), "audio")
        for name, cause in causes.items():
            with self.subTest(name):
                self.assert_refused(("--mic", name, "--ref", "far.wav"), name, cause)
        self.assert_refused(("--mic", "mic.wav", "--ref", "cut.flac"), "cut.flac", "truncated")
        self.assert_refused(("--in", "mic.wav"), "mic.wav", "1 channel")

    def test_never_overwrites_an_input(self):
        (self.folder / "soft.wav").symlink_to("far.wav")
        (self.folder / "hard.wav").hardlink_to(self.folder / "mic.wav")
        for name in ("mic.wav", "./far.wav", "soft.wav", "hard.wav"):
            self.assert_refused((*USUAL, "--out", name), name, "overwrite")
        for name in ("mic.wav", "kept.wav"):
            self.assert_refused((*USUAL, "--report", name), name, "overwrite")

    def test_a_report_never_takes_a_recordings_place(self):
        for name in ("take2.wav", "take2.raw", "take2"):
            self.put(name, self.get("mic.wav"))
            self.assert_refused((*USUAL, "--report", name), name, ".html")
        self.assert_refused((*USUAL, "--report", "new.flac"), "new.flac", ".html")
        self.shorten()
        for _ in range(2):
            self.clean("--report", "page")

    def test_what_is_made_of_a_private_file_is_private(self):
        self.shorten()
        (self.folder / "far.wav").chmod(0o600)
        self.put("r.json", b"")
        self.clean("--report", "r.json", out="clean.m4a")
        for name in ("r.json", "clean.m4a"):
            self.assertEqual((self.folder / name).stat().st_mode & 0o077, 0)

    def test_bad_options(self):
        self.assert_refused((*USUAL, "--algorithm=best"), "best", "hybrid")
        self.assert_refused((*USUAL, "--tail-length=5"), "tail-length", "10 to 1000")
        self.assert_refused((*USUAL, "--forgetting-factor=nan"), "forgetting")
        self.assert_refused((*USUAL, "--domain=time"), "hybrid")
        self.assert_refused((*USUAL, "--batch=gunther", "--taps=9999"), "taps", "4096")
        self.assert_refused((*USUAL, "--mic-channels=2"), "mic.wav", "no channel 2")
        self.assert_refused((*USUAL, "--report", "nowhere/r.html"), "nowhere/r.html")
        self.assert_refused((*USUAL, "--out", "clean.xyz"), "clean.xyz", ".wav")
        self.assert_refused(("--mic", "mic.wav"), "--ref")

    def test_a_full_disk_leaves_the_old_output(self):
        self.shorten()
        self.assert_refused(
            USUAL,
            "kept.wav",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        )

    def test_an_interruption_leaves_nothing(self):
        before = set(self.folder.iterdir())
        slow = ("--algorithm=rls", "--domain=time", "--tail-length=64")
        command = (COMMAND, *USUAL, "--out", "clean.wav", *slow)
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE) as process:
            while set(self.folder.iterdir()) == before and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGTERM)
            self.assertIn(b"interrupted", process.communicate()[1])
        self.assertEqual(set(self.folder.iterdir()), before)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


class Report(CommandTest):
    def test_is_self_contained_and_keeps_names_as_text(self):
        self.shorten()
        name = """it's a "call" ! <script>alert(1)<b> &amp; é.wav"""
        (self.folder / "mic.wav").rename(self.folder / name)
        self.clean("--report", "r ! 1.html", mic=name, out="a ! b.wav")
        page = Page(self.get("r ! 1.html").decode())
        self.assertIn(name, page.text)
        self.assertNotIn("script", page.tags)
        self.assertEqual([page.tags.count(tag) for tag in ("image", "audio", "svg")], [3, 3, 5])
        self.assertTrue(all(link.startswith("data:") for link in page.links))

    def test_the_page_the_figures_and_the_words_agree(self):
        self.write("loud.wav", [max(-32768, min(8 * x, 32767)) for x in self.read("mic.wav")])
        finding, summary = self.clean("--report", "r.html", mic="loud.wav").splitlines()
        self.assertIn(finding, Page(self.get("r.html").decode()).text)
        self.clean("--report", "r.json", mic="loud.wav")
        figures = json.loads(self.get("r.json"))
        self.assertEqual(figures["findings"], [{"kind": "clipping", "text": finding}])
        self.assertEqual(figures["duration_s"], 8)
        self.assertRegex(
            summary, "delay {delay_ms:.1f} ms.*ERLE {erle_db:.1f} dB".format(**figures)
        )
        self.assertAlmostEqual(figures["delay_ms_over_time"][-1], figures["delay_ms"], delta=1)


if __name__ == "__main__":
    unittest.main()
