"""The engine in a real PipeWire, with the configuration that is shipped.

With --beside-webrtc it measures both engines, and tests nothing.
"""

import array
import contextlib
import math
import statistics
import subprocess
import sys
import tempfile
import unittest
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from desktop import Desktop
from sound_server import CALLS_AT_ONCE, prepare_for_live_calls
from workshop import BUILD, RATE_HZ, ROOT

SHIPPED = (ROOT / "lib/bindings/pipewire/60-echocancel.conf").read_text()
SCENE = BUILD / "tests/product/live-scene"
ENGINE = BUILD / "lib/bindings/pipewire/libspa-aec-echocancel.so"
TONE = """
context.objects = [ { factory = adapter
  args = { factory.name = audiotestsrc  library.name = audiotestsrc/libspa-audiotestsrc
           node.name = tone  media.class = Audio/Source  priority.session = 1
           node.group = pipewire.freewheel  node.param.Props = { live = false } } } ]
"""
MODULE = """
{ name = libpipewire-module-echo-cancel
  args = { library.name = aec/libspa-aec-echocancel source.props = { node.name = NAME } OPTIONS } }
"""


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


def breaks_in_a_tone(rate_hz, forced_quantum):
    """In how many of 250 stretches of 10 ms a tone is broken, once the streams have settled."""
    turn = 2 * math.pi * 997 / 48000
    with logged_in(SHIPPED, rate_hz=rate_hz) as desktop:
        with wave.open(str(desktop.folder / "tone.wav"), "wb") as file:
            file.setparams((1, 2, 48000, 0, "NONE", ""))
            file.writeframes(
                array.array("h", (int(3000 * math.sin(turn * i)) for i in range(4 * 48000)))
            )
        desktop.run(
            "pw-metadata", "--name=settings", "0", "clock.force-quantum", str(forced_quantum)
        )
        with desktop.recording("heard.wav", "--target=echocancel-source"):
            desktop.run("pw-play", "--target=air", "tone.wav")
        with wave.open(str(desktop.folder / "heard.wav")) as file:
            heard = array.array("h", file.readframes(file.getnframes()))
    start = next(i for i, value in enumerate(heard) if value > 1000) + 48000
    return sum(
        max(heard[first : first + 480]) < 1000
        or any(
            abs(heard[i - 1] + heard[i + 1] - 2 * math.cos(turn) * heard[i]) > 100
            for i in range(first, first + 480)
        )
        for first in range(start, start + 250 * 480, 480)
    )


def silent_samples_in_a_tone(rate_hz, quantum):
    """Whatever the module loses leaves a pause, since it has nothing else to give in its place.

    On a clock, a busy machine skips short cycles whatever the engine does. So this graph starts
    each cycle when the last is done, and the server itself makes the tone and records it. That
    may be over before a command could force a quantum, so the server starts with only one allowed.
    """
    tested = edited(with_format("capture.props = { target.object = tone }"))
    listener = edited(
        with_arguments('dump-location = "heard.wav"'),
        with_format("capture.props = { target.object = echocancel-source }"),
        ("node.name = echocancel-source", "node.name = listener"),
        ("priority.session = 3000", "priority.session = 1"),
    )
    modules = "".join(text[text.index("[") + 1 : text.rindex("]")] for text in (tested, listener))
    config = f"""{TONE} context.modules = [ {modules} ]
        context.properties = {{ default.clock.max-quantum = {quantum} }}"""
    with logged_in(config, rate_hz=rate_hz, quantum=quantum) as desktop:
        dump = desktop.folder / "heard.wav"
        desktop.start("pw-record", "--target=listener", "pulled.wav", needed=False)
        desktop.wait_for("5 s of four channels", lambda: dump.stat().st_size > 5 * 48000 * 16)
        data = dump.read_bytes().partition(b"data")[2][4:]
    heard = array.array("f", data[48000 * 16 : 9 * 24000 * 16])[::4]
    return sum(8 for i in range(0, len(heard), 8) if max(map(abs, heard[i : i + 8])) < 0.02)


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
                "a larger quantum": pool.submit(call, SHIPPED, quantum=2048),
                "a beamformer": pool.submit(
                    call, edited(with_arguments("separation = beamformer"))
                ),
                "a file with no latency": pool.submit(
                    call, edited(("node.latency = 3072/48000", ""))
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

    def test_the_microphone_is_whole_at_the_usual_rates_and_quanta(self):
        graphs = [(44100, 0), (44100, 2048), (48000, 2048)]
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            results = {graph: pool.submit(breaks_in_a_tone, *graph) for graph in graphs}
        for graph, breaks in results.items():
            with self.subTest(graph):
                print(f"{graph}: {breaks.result()} stretches broken")
                # The module may still pause for one cycle, which spans up to six stretches.
                self.assertLessEqual(breaks.result(), 6)

    def test_the_shortest_quanta_lose_nothing(self):
        graphs = [(48000, 32), (44100, 32), (44100, 64), (48000, 128), (48000, 4096)]
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            *short, too_long = pool.map(silent_samples_in_a_tone, *zip(*graphs, strict=True))
        self.assertEqual(short, [0] * len(short))
        self.assertGreater(too_long, 0, "a quantum that is longer than the block shows no loss")

    def test_the_server_survives_the_modules_options(self):
        # Several to a module, since the session manager takes long over each.
        options = [
            "audio.rate = 8000 audio.channels = 1 node.virtual = false media.class = Audio/Source",
            "node.latency = 256/48000 audio.channels = 4 audio.position = [ FL FR RL RR ]",
            "node.latency = 480/48000 sink.props = { audio.position = [ MONO ] }"
            " playback.props = { node.passive = true } remote.name = pipewire-0",
            "node.latency = 441/44100"
            " source.props = { node.name = NAME audio.position = [ MONO ] }",
            "node.latency = 20/1000 audio.rate = 96000"
            " node.name = a node.description = b node.group = c node.link-group = d",
            "node.latency = 1024/48000 audio.rate = 16000 monitor.mode = true"
            " sink.props = { stream.monitor = false }"
            " buffer.max_size = 200 buffer.play_delay = 25/1000",
            "node.latency = 32/48000 audio.rate = 44100",
            "node.latency = 128/48000",
            "node.latency = 64/44100 audio.rate = 16000 aec.args = { max-quantum = 1024 }",
        ]
        self.assert_survives(options)

    def test_the_server_survives_a_latency_that_makes_no_block(self):
        self.assert_survives([f"node.latency = {text}" for text in ("16/48000", "0/0", "1/1")])

    def test_a_module_that_no_file_names_takes_any_latency(self):
        def command(name, options):
            line = MODULE.replace("OPTIONS", options).replace("NAME", name).partition("args =")[2]
            return ["load-module", "libpipewire-module-echo-cancel", line.rpartition("}")[0]]

        with logged_in("") as desktop:
            desktop.env["PIPEWIRE_DEBUG"] = "2"
            desktop.start("pw-cli", "--monitor", *command("given", "node.latency = 64/48000"))
            # Nothing tells the engine what is typed at the prompt.
            prompt = desktop.start("pw-cli", stdin=subprocess.PIPE)
            desktop.callback(prompt.stdin.close)
            print(*command("typed", "node.latency = 64/48000"), file=prompt.stdin, flush=True)
            desktop.wait_for("both modules", lambda: desktop.nodes().count("-Cancel Source") == 2)
            self.assert_flow(desktop, ["given", "typed"])
            self.assertEqual((desktop.folder / "log").read_text().count("first quantum"), 1)

    def assert_survives(self, options):
        modules = "".join(
            MODULE.replace("OPTIONS", words).replace("NAME", f"source-{index}-")
            for index, words in enumerate(options)
        )
        with logged_in(f"context.modules = [ {modules} ]") as desktop:
            names = [f"source-{index}-" for index in range(len(options))]
            nodes = desktop.nodes()
            self.assertEqual([name for name in names if name not in nodes], [])
            self.assert_flow(desktop, names)

    def assert_flow(self, desktop, names):
        for name in names:
            desktop.start("pw-record", f"--target={name}", f"{name}.wav")
        files = [desktop.folder / f"{name}.wav" for name in names]
        desktop.wait_for(
            "half a second from each",
            lambda: all(file.exists() and file.stat().st_size > 96000 for file in files),
        )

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
        # Its block is whole steps of 10 ms.
        ("3072/48000", "3360/48000"),
        with_arguments(" ".join(f"webrtc.{stage} = false" for stage in stages)),
    ]
    print("| Engine | Echo removed, dB | SDR in double talk, dB | SDR of the talker alone, dB |")
    print("|---|---|---|---|")
    for name, changes in (("echocancel", []), ("WebRTC", webrtc)):
        config = edited(with_format("audio.rate = 16000"), *changes)
        with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
            columns = zip(*pool.map(measure, [config] * 6, range(0, 24, 4)), strict=True)
        cells = (f"{statistics.mean(x):.1f} ({min(x):.1f} to {max(x):.1f})" for x in columns)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    prepare_for_live_calls()
    compare_with_webrtc() if "--beside-webrtc" in sys.argv else unittest.main()
