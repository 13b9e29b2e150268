"""The engine in a real PipeWire, with the configuration that is shipped.

With --beside-webrtc it measures both engines, and tests nothing.
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from desktop import Desktop
from sound_server import CALLS_AT_ONCE, prepare_for_live_calls
from workshop import BUILD, RATE_HZ, ROOT

SHIPPED = (ROOT / "lib/bindings/pipewire/60-echocancel.conf").read_text()
SCENE = BUILD / "tests/product/live-scene"
ENGINE = BUILD / "lib/bindings/pipewire/libspa-aec-echocancel.so"


def output_of(*command):
    return subprocess.check_output(command, text=True).strip()


def edited(*changes):
    text = SHIPPED
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return text


def with_arguments(words):
    return "# gain-control = true", words


def with_format(words):
    return "monitor.mode = true", f"monitor.mode = true {words}"


@contextlib.contextmanager
def logged_in(config, **options):
    with tempfile.TemporaryDirectory(prefix="echocancel-") as path, Desktop(Path(path)) as desktop:
        # Older servers search one folder only, so this one gets the system's plugins too.
        system = output_of("pkg-config", "--variable=plugindir", "libspa-0.2")
        plugins = desktop.folder / "spa"
        desktop.run("cp", "--recursive", "--symbolic-link", system, plugins)
        desktop.run("ln", "--symbolic", "--force", ENGINE, plugins / "aec")
        desktop.env["SPA_PLUGIN_DIR"] = str(plugins)
        desktop.run(SCENE, "write", path)
        try:
            desktop.log_in(config, **options)
            yield desktop
        except Exception as error:
            error.add_note((desktop.folder / "log").read_text())
            raise


def converse(desktop, *far_options):
    """Returns the figures of `live-scene measure`, but for the echo's level."""
    desktop.wait_for("the new default", lambda: desktop.default("source") == "echocancel-source")
    with desktop.recording("mic.wav", "--target=microphone"), desktop.recording("heard.wav"):
        far_end = desktop.start("pw-play", *far_options, "far.wav", needed=False)
        desktop.run("pw-play", "--target=air", "near-48k.wav")
        desktop.stop(far_end)
    with desktop.recording("alone.wav"):
        desktop.run("pw-play", "--target=air", "talker-48k.wav")
    echo_dbfs, *figures = map(float, output_of(SCENE, "measure", desktop.folder).split())
    assert echo_dbfs > -40, "there was no echo to remove"
    return figures


def call(config, *far_options, **options):
    with logged_in(config, **options) as desktop:
        return converse(desktop, *far_options)


class Engine(unittest.TestCase):
    def test_calls_lose_their_echo_and_keep_their_talker(self):
        own_sink = (
            "monitor.mode = true",
            "audio.rate = 44100 audio.channels = 1 audio.position = [ MONO ]",
        )
        two_and_one = with_format("capture.props = { audio.position = [ MONO ] }")
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            calls = {
                "as shipped": pool.submit(call, SHIPPED),
                "another rate": pool.submit(call, edited(with_format("audio.rate = 32000"))),
                "a smaller quantum": pool.submit(call, SHIPPED, "--latency=11ms", quantum=512),
                "a larger quantum": pool.submit(
                    call, edited(("# max-quantum", "max-quantum")), quantum=2048
                ),
                "a sink of its own": pool.submit(
                    call, edited(own_sink), "--target=echo-cancel-sink"
                ),
            }
            # Older servers have one count of channels for all streams.
            if "libpipewire 0." not in output_of("pipewire", "--version"):
                calls["one microphone channel"] = pool.submit(call, edited(two_and_one))
            off = pool.submit(call, edited(with_arguments("echo-cancel = false")))
        for name, result in calls.items():
            with self.subTest(name):
                removed_db, double_talk_db, alone_db = result.result()
                print(f"{name}: {removed_db} dB removed, SDR {double_talk_db} and {alone_db} dB")
                self.assertGreaterEqual(removed_db, 35)
                self.assertGreaterEqual(double_talk_db, 15)
                self.assertGreaterEqual(alone_db, 35)
        self.assertLess(off.result()[0], 1)

    def test_a_wrong_setting_is_named_and_leaves_the_microphone(self):
        with logged_in(edited(with_arguments("tail-length = 5"))) as desktop:
            with desktop.recording("heard.wav"):
                self.assertEqual(desktop.default("source"), "microphone")
            self.assertIn("tail-length is 5, but must be", (desktop.folder / "log").read_text())


def measure(config, far_start_s):
    with logged_in(config) as desktop:
        desktop.edit("far.wav", lambda far: far[far_start_s * RATE_HZ :])
        return converse(desktop)


def compare_with_webrtc():
    # WebRTC's other stages, and its split into bands above 16 kHz, would count as distortion.
    stages = ("high_pass_filter", "noise_suppression", "gain_control")
    webrtc = [
        ("aec-echocancel", "aec-webrtc"),
        # Its block has to cover the quantum too.
        with_format("node.latency = 1440/48000"),
        with_arguments(" ".join(f"webrtc.{stage} = false" for stage in stages)),
    ]
    print("In dB: echo removed, and the SDR in double talk and alone")
    for name, changes in (("echocancel", []), ("WebRTC", webrtc)):
        config = edited(with_format("audio.rate = 16000"), *changes)
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            columns = zip(*pool.map(measure, [config] * 6, range(0, 24, 4)), strict=True)
        cells = (f"{statistics.mean(x):.1f} ({min(x):.1f} to {max(x):.1f})" for x in columns)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    prepare_for_live_calls()
    compare_with_webrtc() if "--beside-webrtc" in sys.argv else unittest.main()
