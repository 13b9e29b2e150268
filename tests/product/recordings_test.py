"""The command, on recordings as people bring them. FFmpeg stands in for their recorders."""

import array
import math
import os
import random
import struct
import unittest
from concurrent.futures import ThreadPoolExecutor

from command_test import COMMAND, CommandTest
from offset_test import Causes, Dumps, Offsets  # noqa: F401
from workshop import RATE_HZ, ROOT, level_db

SECOND = [0] * RATE_HZ


class Recorded(CommandTest):
    def shell(self, line):
        line = line.replace("ffmpeg", "ffmpeg -y -v error").replace("echocancel", str(COMMAND))
        return self.succeed("bash", "-o", "pipefail", "-c", line)

    def copy(self, mic, out="clean.wav"):
        """Through the command, with nothing to remove."""
        self.write("silence.wav", [0])
        return self.clean("auto-delay=false", "algorithm=lms", mic=mic, ref="silence.wav", out=out)

    def encode(self, source, forms):
        """All at once, since FFmpeg is slow to start. Returns the files' names."""
        self.shell(f"ffmpeg -i {source} " + " ".join(forms))
        return [form.split()[-1] for form in forms]

    def decoded(self, name):
        self.shell(f"ffmpeg -i {name} -f s32le decoded.raw")
        return array.array("i", self.get("decoded.raw"))

    def assert_refused(self, line, *words):
        result = self.execute(COMMAND, *line.split(), "--out", "refused.wav")
        self.assertEqual((result.returncode, result.stderr.count("\n")), (1, 1), result.stderr)
        self.assertFalse((self.folder / "refused.wav").exists())
        for word in words:
            self.assertIn(word, result.stderr)


class NothingIsLost(Recorded):
    def test_every_channel_keeps_its_place(self):
        self.shorten()
        for count in (3, 7, 8):
            levels = [1000 * 1.4**channel for channel in range(count)]
            tones = [[int(x * math.sin(0.2 * n)) for n in range(4000)] for x in levels]
            self.write("array.wav", *tones)
            for name in ("out.wav", "out.flac", "out.ogg"):
                with self.subTest(count=count, name=name):
                    self.copy("array.wav", name)
                    self.copy(name, "again.wav")
                    again = memoryview(self.get("again.wav").partition(b"data")[2][4:]).cast("h")
                    for values in ([x >> 16 for x in self.decoded(name)], again):
                        for channel, tone in enumerate(tones):
                            got_db = level_db(values[channel::count], 0, 0.2)
                            self.assertAlmostEqual(got_db, level_db(tone, 0, 0.2), delta=0.7)

    def test_lossless_forms_keep_every_bit(self):
        self.shorten()
        self.shell("ffmpeg -i mic.wav -af volume=0.7 -c:a pcm_s24le deep.wav")
        self.copy("deep.wav", "expected.wav")
        self.assertTrue(self.decoded("expected.wav") == self.decoded("deep.wav"))
        forms = [f"-c:a pcm_s24le a.{x}" for x in ("w64", "caf", "mka", "mov")]
        forms += [f"-c:a pcm_s24be a.{x}" for x in ("au", "aiff")]
        forms += ["-c:a alac a.m4a", "-c:a alac alac.caf", "a.flac"]
        forms += ["-c:a pcm_s24le -rf64 always rf64.wav"]
        for name in self.encode("deep.wav", [*forms, "a.wv", "a.tta"]):
            with self.subTest(name):
                self.copy(name)
                if name in ("a.wv", "a.m4a", "a.tta"):  # These decode to 32 bits.
                    self.assertTrue(self.decoded("clean.wav") == self.decoded("deep.wav"))
                else:
                    self.assertTrue(self.get("clean.wav") == self.get("expected.wav"))

    def test_rare_forms_are_read_to_the_end(self):
        self.shorten()
        for name in self.encode("mic.wav", ["-c:a pcm_s16le a.nut", "-c:a pcm_s16le a.voc"]):
            self.copy(name)
            self.assertTrue(self.read("clean.wav") == self.read("mic.wav"), name)
        # FFmpeg cannot write Monkey's Audio, so JMAC made this file of the samples -400 to 399.
        self.copy(ROOT / "tests/product/ramp.ape")
        self.assertEqual(list(self.read("clean.wav")), list(range(-400, 400)))
        fields = (b"RIFX", 1636, b"WAVEfmt ", 16, 1, 1, RATE_HZ, 2 * RATE_HZ, 2, 16, b"data", 1600)
        self.put("big.wav", struct.pack(">4sI8sIHHIIHH4sI800h", *fields, *range(-400, 400)))
        self.copy("big.wav")
        self.assertEqual(list(self.read("clean.wav")), list(range(-400, 400)))

    def test_forms_that_ffmpeg_mistakes_are_read_or_refused(self):
        self.write("mic.wav", self.read("mic.wav")[:RATE_HZ])
        self.encode("mic.wav", ["a.sbc", "-ar 8000 -c:a g726le -f g726le a.g721"])

        def wav(tag, block_bytes, data):
            fields = (b"WAVEfmt ", 16, tag, 1, 8000, 4000, block_bytes, 4, b"data", len(data))
            return struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", 36 + len(data), *fields) + data

        self.put("g721.wav", wav(0x40, 64, self.get("a.g721")))
        for name, form in (("a.sbc", "-i a.sbc"), ("g721.wav", "-f g726le -i a.g721")):
            self.copy(name)
            self.shell(f"ffmpeg {form} expected.wav")
            self.assertTrue(self.read("clean.wav") == self.read("expected.wav"), name)
        self.put("nms.wav", wav(0x38, 82, self.get("a.g721")))
        self.assert_refused("--mic nms.wav --ref far.wav", "of an unknown kind")
        doubles = array.array("d", [x / 32768 for x in self.read("mic.wav")])
        self.put("a.mat", struct.pack("<5i2s", 0, 1, len(doubles), 0, 2, b"x") + doubles.tobytes())
        self.assert_refused("--mic a.mat --ref far.wav", "not audio in a known format")

    def test_24_bits_in_32_at_either_end(self):
        values = [x * 255 for x in self.read("mic.wav")[:RATE_HZ]]
        fields = struct.pack("<IHHIIHH", 16, 1, 1, RATE_HZ, 4 * RATE_HZ, 4, 24)
        head = b"RIFF" + struct.pack("<I", 36 + 4 * RATE_HZ) + b"WAVEfmt " + fields + b"data"
        for shift in (0, 8):
            data = array.array("i", [x << shift for x in values]).tobytes()
            self.put("arecord.wav", head + struct.pack("<I", len(data)) + data)
            self.copy("arecord.wav")
            self.assertTrue(list(self.decoded("clean.wav")) == [x << 8 for x in values])

    def test_an_encoders_delay_shifts_nothing(self):
        self.write("mic.wav", self.read("mic.wav")[: 2 * RATE_HZ])
        names = ("a.mp3", "a.m4a", "a.opus", "a.ogg", "-ar 48000 opus.webm", "-c:a aac aac.mkv")
        # These do not state it.
        names += ("a.aac", "-write_xing 0 bare.mp3", "a.mp2", "-ar 48000 a.ac3")
        names += ("-ar 48000 -c:a libopus opus.ts",)
        for name in self.encode("mic.wav", [f"-b:a 64k {name}" for name in names]):
            with self.subTest(name):
                self.copy(name)
                out, original = self.read("clean.wav"), self.read("mic.wav")
                if name in ("opus.webm", "a.ac3", "opus.ts"):
                    out = out[::3]
                # Older versions of FFmpeg do not state the delay there, and then it stays.
                if name == "aac.mkv" and b"\x56\xaa\x84" not in self.get(name)[:600]:
                    out = out[1024:]
                # FFmpeg's MP2 encoder keeps back what is still in its filter bank.
                self.assertGreaterEqual(len(out), 2 * RATE_HZ - 481 * (name == "a.mp2"))
                error = [a - b for a, b in zip(original, out, strict=False)]
                self.assertGreater(level_db(original, 0, 1.9) - level_db(error, 0, 1.9), 12)

    def test_audio_beyond_a_stale_length_is_kept_and_tags_are_not_audio(self):
        self.shorten()
        wav = self.get("mic.wav")
        stale = wav[:4] + struct.pack("<I", 4036) + wav[8:40] + struct.pack("<I", 4000) + wav[44:]
        chunk = b"bext" + struct.pack("<I", 602) + bytes(602)
        for content in (stale, wav + b"TAG" + bytes(125), wav + chunk):
            self.put("odd.wav", content)
            self.copy("odd.wav")
            self.assertTrue(self.read("clean.wav") == self.read("mic.wav"))

    def test_gaps_in_the_timestamps_stay(self):
        keep = "asetnsamples=160,aselect='not(between(t,1,1.995))'"
        self.shell(f'ffmpeg -i mic.wav -af "{keep}" -c:a flac -frame_size 160 gap.mka')
        self.copy("gap.mka")
        mic = list(self.read("mic.wav"))
        self.assertTrue(list(self.read("clean.wav")) == mic[:RATE_HZ] + SECOND + mic[2 * RATE_HZ :])

    def test_one_ogg_stream_after_another(self):
        self.shell("ffmpeg -i mic.wav -t 1 a.ogg -t 2 b.ogg && cat a.ogg b.ogg >ab.ogg")
        self.copy("ab.ogg")
        self.assertAlmostEqual(len(self.read("clean.wav")), 3 * RATE_HZ, delta=500)

    def test_one_webm_part_after_another(self):
        self.shell(
            "ffmpeg -i mic.wav -t 1 -live 1 a.webm -t 2 -live 1 b.webm && cat ?.webm >ab.webm"
        )
        self.copy("ab.webm")
        self.assertAlmostEqual(len(self.read("clean.wav")), 3 * RATE_HZ, delta=500)

    def test_a_damaged_stretch_becomes_silence_and_is_named(self):
        self.shell("ffmpeg -i mic.wav -c:a flac -frame_size 160 -cluster_time_limit 200 a.mka")
        data = bytearray(self.get("a.mka"))
        data[len(data) // 2 : len(data) // 2 + 900] = bytes(900)
        self.put("a.mka", data)
        self.assertIn("microphone's file is damaged", self.copy("a.mka"))
        self.assertTrue(
            self.read("clean.wav")[7 * RATE_HZ :] == self.read("mic.wav")[7 * RATE_HZ :]
        )

    def test_floats_at_the_scale_of_integers(self):
        self.clean(out="expected.wav")
        for bits in (15, 23, 31):
            for name in ("mic", "far"):
                gain = 2 ** (bits if name == "mic" else 15)
                self.shell(f"ffmpeg -i {name}.wav -af volume={gain} -c:a pcm_f32le big-{name}.wav")
            self.assertIn(f"{bits + 1}-bit", self.clean(mic="big-mic.wav", ref="big-far.wav"))
            out = array.array("f", self.get("clean.wav").partition(b"data")[2][4:])
            pairs = zip(out, self.read("expected.wav"), strict=True)
            self.assertLess(max(abs(a / 2 ** (bits - 15) - b) for a, b in pairs), 1)

    def test_loud_companded_audio_keeps_its_sign(self):
        self.write("loud.wav", [32767 if n % 80 < 40 else -32768 for n in range(4000)])
        self.write("silence.wav", [0])
        for law in ("mulaw", "alaw"):
            self.shell(
                f"ffmpeg -i loud.wav -f {law} - | echocancel --mic - --mic-raw {law}:16000 "
                f"--ref silence.wav --high-pass-filter --out - | ffmpeg -f {law} -i - out.wav"
            )
            edges = self.read("out.wav")[2000::40]
            self.assertTrue(all(x * (-1) ** n > 30000 for n, x in enumerate(edges)), edges)

    def test_sound_that_starts_after_the_picture(self):
        self.shorten()
        picture = "-f lavfi -i color=s=16x16:d=1:r=10 -c:v libx264 -bf 0"
        self.shell(f"ffmpeg -i mic.wav {picture} -c:a aac screen.flv")
        self.copy("screen.flv")
        self.assertAlmostEqual(len(self.read("clean.wav")), RATE_HZ, delta=2100)

    def test_tracks_have_to_be_chosen(self):
        for name in ("screen.mkv", "screen.ogg"):
            with self.subTest(name):
                picture = "-f lavfi -i color=s=16x16:d=8:r=2 -map 2" * (name != "screen.ogg")
                self.shell(f"ffmpeg -i far.wav -i mic.wav {picture} -map 0 -map 1 -ac 2 {name}")
                self.assert_refused(f"--in {name}", "2 audio tracks", "2: audio/", "--mic-track")
                self.assert_refused(f"--in {name} --mic-track 3 --ref-track 1", "no track 3")
                self.shell(f"echocancel --in {name} --mic-track 2 --ref-track 1 --out clean.wav")
                self.assert_clean("clean.wav", 12)

    def test_ogg_tracks_count_in_the_files_order(self):
        self.write("silence.wav", SECOND)
        for _ in range(3):  # Each file gets other serial numbers.
            self.shell("ffmpeg -i mic.wav -i silence.wav -t 1 -map 1 -map 1 -map 0 -map 1 a.ogg")
            self.shell("echocancel --in a.ogg --mic-track 3 --ref-track 1 --out clean.wav")
            self.assertGreater(level_db(self.read("clean.wav"), 0, 1), 30)

    def test_two_channels_out_of_64(self):
        mic, far = self.read("mic.wav"), self.read("far.wav")
        self.write("desk.wav", *[far[:RATE_HZ]] * 63, mic[:RATE_HZ])
        self.shell("ffmpeg -i desk.wav -c:a copy desk.mka")
        self.shorten()
        self.clean(out="expected.wav")
        for name in ("desk.wav", "desk.mka"):
            self.shell(f"echocancel --in {name} --mic-channels 64 --ref-channels 2 --out clean.wav")
            self.assertTrue(self.get("clean.wav") == self.get("expected.wav"))


class Containers(Recorded):
    def test_lossy_outputs_are_in_step(self):
        self.write("mic.wav", self.read("mic.wav")[: 2 * RATE_HZ])
        for name in ("a.m4a", "a.opus", "a.mp3"):
            with self.subTest(name):
                self.copy("mic.wav", name)
                self.copy(name)
                original = self.read("mic.wav")
                error = [a - b for a, b in zip(original, self.read("clean.wav"), strict=True)]
                self.assertGreater(level_db(original, 0, 2) - level_db(error, 0, 2), 15)

    def test_a_screen_recording_keeps_its_other_streams(self):
        streams = "-f lavfi -i testsrc=s=32x32:d=8:r=5 -i far.wav -i mic.wav -map 0 -map 1 -map 2"
        codecs = "-c:v libx264 -c:a aac -b:a 96k -metadata:s:a:1 language=fin"
        for source, target in (("a.mkv", "b.mkv"), ("a.mkv", "b.mp4"), ("a.mp4", "c.mp4")):
            with self.subTest(source=source, target=target):
                self.shell(f"ffmpeg {streams} {codecs} {source}")
                self.shell(f"echocancel --in {source} --ref-track 1 --mic-track 2 --out {target}")
                digest = "ffmpeg -i {} -map 0:v -map 0:a:0 -c copy -f streamhash -"
                self.assertEqual(*(self.shell(digest.format(x)) for x in (source, target)))
                self.assertIn("(fin): Audio: aac", self.execute("ffprobe", target).stderr)
                self.shell(f"ffmpeg -i {target} -map 0:a:1 clean.wav")
                self.assert_clean("clean.wav")
        tracks = ("--in", "a.mkv", "--ref-track", "1", "--mic-track", "2")
        self.assertIn("cannot hold", self.execute(COMMAND, *tracks, "--out", "a.webm").stderr)
        self.succeed(COMMAND, *tracks, "--out", "a.m4a")
        self.assertEqual(self.execute("ffprobe", "a.m4a").stderr.count("Stream #"), 1)

    def test_the_picture_of_joined_parts_goes_on(self):
        picture = "-f lavfi -i testsrc=s=32x32:r=5"
        self.shell(
            f"ffmpeg -i mic.wav {picture} -t 3 -c:v libvpx -live 1 a.webm; cat a.webm{{,}} >aa.webm"
        )
        self.copy("aa.webm", "b.webm")
        ask = ("-select_streams", "v", "-show_entries", "packet=pts_time", "-of", "csv=p=0")
        times_s = [float(x) for x in self.succeed("ffprobe", *ask, "b.webm").split()]
        self.assertEqual([round(5 * x) for x in times_s], list(range(30)))


class Pipes(Recorded):
    def test_between_two_ffmpegs(self):
        self.shorten()
        self.clean(out="expected.wav")
        for form in ("wav", "aiff", "au", "w64", "caf", "flac", "wav -rf64 always"):
            with self.subTest(form):
                self.shell(
                    f"ffmpeg -i mic.wav -f {form} - | echocancel --mic - --ref <(cat far.wav) "
                    "--out - | " + ("ffmpeg -i - clean.wav" if form == "wav" else "cat >clean.wav")
                )
                self.assertTrue(self.read("clean.wav") == self.read("expected.wav"))

    def test_a_header_that_sox_repeats_is_not_audio(self):
        self.shorten()
        self.shell("ffmpeg -i mic.wav -f w64 - | cat >piped.w64")
        piped = self.get("piped.w64")
        head = piped[:16] + bytes(8) + piped[24:96] + struct.pack("<Q", 23)
        self.put("sox.w64", head + head + piped[104:] + head)
        self.copy("sox.w64")
        self.assertTrue(self.read("clean.wav") == self.read("mic.wav"))

    def test_one_program_writes_both_named_pipes(self):
        self.shell(
            "mkfifo a b c; cat c >clean.wav & ffmpeg -i far.wav -i mic.wav -map 0 -f wav b "
            "-map 1 -f wav a & echocancel --mic a --ref b --out c; wait"
        )
        self.assert_clean("clean.wav")

    def test_raw_audio(self):
        self.shorten()
        self.clean()
        self.put("mic.raw", self.read("mic.wav").tobytes())
        self.shell("echocancel --mic - --mic-raw s16le:16000 --ref far.wav --out - <mic.raw >o.raw")
        self.assertTrue(self.get("o.raw") == self.read("clean.wav").tobytes())
        result = self.execute(COMMAND, "--in", "mic.raw", "--raw=s16le:8000:2", "--out", "o.png")
        self.assertIn("must end in", result.stderr)


class Refusals(Recorded):
    def test_cut_off_files(self):
        forms = [f"a.{x}" for x in ("w64", "au", "aiff", "caf", "mp3", "mka", "avi", "wv", "tta")]
        forms += ["-c:a alac alac.caf", "-rf64 always a.wav", "-movflags faststart a.m4a"]
        for name in self.encode("mic.wav", forms):
            whole = self.get(name)
            self.put("cut", whole[: len(whole) // 2])
            with self.subTest(name):
                self.assert_refused("--mic cut --ref far.wav", "cut", "truncated")
        for head in (self.get("a.tta")[:30], (ROOT / "tests/product/ramp.ape").read_bytes()[:60]):
            self.put("cut", head)
            self.assert_refused("--mic cut --ref far.wav", "cut", "truncated")

    def test_a_picture_with_no_sound(self):
        picture = "-f lavfi -i color=s=16x16:d=1:r=2"
        self.shell(f"ffmpeg {picture} mute.mkv mute.nut")
        for name in ("mute.mkv", "mute.nut"):
            with self.subTest(name):
                self.assert_refused(f"--mic {name} --ref far.wav", "no audio")

    def test_an_impossible_rate(self):
        wav = self.get("mic.wav")
        self.put("slow.wav", wav[:24] + struct.pack("<II", 1, 2) + wav[32:])
        self.assert_refused("--mic slow.wav --ref far.wav", "1 Hz", "2000")

    def test_a_playlist_opens_nothing_else(self):
        self.shell("ffmpeg -i mic.wav -t 1 part.ts")
        self.put(
            "list.m3u8", b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\npart.ts\n#EXT-X-ENDLIST\n"
        )
        self.put("list.ffconcat", b"ffconcat version 1.0\nfile part.ts\n")
        for name in ("list.m3u8", "list.ffconcat"):
            self.shell(f"ffmpeg -i {name} -f null -")
            self.assert_refused(f"--mic {name} --ref far.wav", name, "audio")

    def test_damaged_headers_end_in_a_result_or_one_line(self):
        """HEADER_SEEDS sets how many ways each form is damaged."""
        self.write("far.wav", self.read("far.wav")[:800])
        forms = ("wav", "w64", "aiff", "au", "caf", "flac", "ogg", "mp3", "mka", "m4a", "flv")
        forms += ("nut", "tta")
        self.encode("far.wav", ["-c:a aac " * (x == "flv") + f"whole.{x}" for x in forms])

        def damage_and_run(case):
            form, seed = case
            chance = random.Random(seed)
            data = bytearray(self.get(f"whole.{form}"))
            for _ in range(chance.randint(1, 4)):
                place = chance.choice([chance.randrange(110), -1 - chance.randrange(len(data))])
                data[place] = chance.choice([0, 1, 127, 255, chance.randrange(256)])
            name = f"{seed}.{form}"
            self.put(name, data[: chance.choice([len(data), chance.randint(1, len(data))])])
            line = ("--mic", name, "--ref", "far.wav", "--out", f"{name}.wav")
            return name, self.execute(COMMAND, *line, timeout=60)

        cases = [(x, seed) for x in forms for seed in range(int(os.getenv("HEADER_SEEDS", "2")))]
        with ThreadPoolExecutor(2) as pool:
            for name, result in pool.map(damage_and_run, cases):
                with self.subTest(name):
                    self.assertIn(result.returncode, (0, 1), result.stderr)
                    self.assertEqual(result.stderr.count("echocancel: "), result.returncode)


class Ending(Recorded):
    def test_many_short_runs_at_once_all_end(self):
        """COMMAND_RUNS sets how many."""
        self.write("both.wav", self.read("mic.wav")[:3200], self.read("far.wav")[:3200])
        self.shell("ffmpeg -i both.wav -c:a copy both.mka")

        def run(number):
            name = "both.mka" if number % 4 == 0 else "both.wav"
            return self.execute(COMMAND, "--in", name, "--out", "/dev/null", timeout=60).returncode

        with ThreadPoolExecutor(12) as pool:
            self.assertEqual(set(pool.map(run, range(int(os.getenv("COMMAND_RUNS", "36"))))), {0})


if __name__ == "__main__":
    unittest.main()
