"""Makes a call with each live recipe and example, and scores its echo and its speech.

The sound server is private and has no sound card. The microphone is the monitor of a null sink,
into which the loudspeaker and a talker play. The far end speaks alone for 8 s, and then both ends
for 3 s. Each score is the median over its seconds, so that a busy machine's stall does not decide.

usage: recipes_test.py LIVE_SCENE [--webrtc CALL CONFERENCE] [--only REGEX]
"""

import argparse
import os
import re
import shlex
import socket
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sound_server import CALLS_AT_ONCE, PATIENCE_S, Room, prepare_for_live_calls
from workshop import ROOT

EXAMPLES = ROOT / "docs/examples"
RECIPES = (ROOT / "docs/recipes.md").read_text()
LEAST_ERLE_DB, LEAST_SDR_DB = "25", "8"
VOICE_CAPS = "audio/x-raw,format=S16LE,rate=16000,channels=1"


def printed_lines():
    """Each live launch line, by its heading."""
    for section in RECIPES.split("\n## ")[1:]:
        line = re.search(r"^```sh\n(.*?)^```", section, re.M | re.S)
        if line and re.search("pulsesrc|pipewiresrc", line[1]):
            yield section.splitlines()[0], line[1].replace("\\\n", " ")


def two_free_ports():
    with (
        socket.socket(type=socket.SOCK_DGRAM) as first,
        socket.socket(type=socket.SOCK_DGRAM) as second,
    ):
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return str(first.getsockname()[1]), str(second.getsockname()[1])


def start_far_end(room):
    """Returns the ports on which the near end receives and sends."""
    near_port, far_port = two_free_ports()
    room.start(EXAMPLES / "rtp_call.sh", "far", far_port, near_port, "far.wav", "clean.wav")
    return near_port, far_port


def start_line(room, line):
    if "udpsrc" in line:
        ports = dict(zip(("5000", "5002"), start_far_end(room), strict=True))
        line = re.sub(r"(?<=port=)\d+", lambda printed: ports[printed[0]], line)
    if "MONITOR" in line:
        room.start("paplay", "--latency-msec=200", "far.wav")
    room.start(*shlex.split(line))


def example_as_printed(heading, name):
    section = RECIPES.split(f"## {heading}")[1].split("\n## ")[0]
    for printed in re.findall(r"```text\n(.*?)```", section, re.S):
        assert " ".join(printed.split()) in " ".join((EXAMPLES / name).read_text().split()), printed
    return EXAMPLES / name


def start_server(room):
    """The room is the second of two callers, and has no canceller of its own."""
    program = example_as_printed("A server", "server.py")
    (server_port, phone_port), other_ports = two_free_ports(), two_free_ports()
    phone = dict(printed_lines())["A VoIP call"].replace("5000", "{0}").replace("5002", "{1}")
    phone = re.sub(r"echocancel\w* !", "", phone).format(phone_port, server_port)
    room.start(*shlex.split(phone))
    room.start(EXAMPLES / "rtp_call.sh", "far", *other_ports[::-1], "far.wav", "unused.wav")
    other = ("other.wav", "other-heard.wav", *other_ports)
    room.start(program, *other, "far.wav", "clean.wav", server_port, phone_port)


def start_conference(room, program):
    """One stays for the whole call. Another leaves, and a third takes their place."""
    others = "other.wav second.wav 1 5 other.wav third.wav 6 600"
    room.start(program, "far.wav", "clean.wav", "0", "600", *others.split())

    def check():
        said = (room.folder / "log").read_text()
        assert re.search(r"(joins.*){2}leaves.*joins", said, re.S), "they did not come and go"
        for name in ("second.wav", "third.wav"):
            assert (room.folder / name).stat().st_size > 32000, f"{name} shows no connection"

    return check


def start_agent(room):
    """Returns what is to hold once the talker has spoken."""
    program = example_as_printed("A voice agent", "voice_agent.py")
    agent = room.start(program, "clean.wav", needed=False)

    def check():
        assert agent.wait(PATIENCE_S) == 0, "the agent failed"
        said = (room.folder / "log").read_text()
        assert re.search(r"Hello.*\(interrupted\).*Goodbye", said, re.S), "it was not interrupted"

    return check


def call_starters(webrtc):
    starters = {name: lambda room, x=line: start_line(room, x) for name, line in printed_lines()}
    assert len(starters) == 6, list(starters)
    readme = (ROOT / "README.md").read_text().replace("\\\n", " ")
    assert dict(printed_lines())["A VoIP call"] in readme, "the README's call is not this one"

    def program(*command):
        def start(room):
            room.start(*command, "far.wav", "clean.wav")

        return start

    def start_rtp_script(room):
        room.start(EXAMPLES / "rtp_call.sh", "near", *start_far_end(room))

    starters |= {
        "voice_agent.py": start_agent,
        "pulse_playback.sh": program(EXAMPLES / "pulse_playback.sh"),
        "rtp_call.sh": start_rtp_script,
        "server.py": start_server,
    }
    if webrtc:
        starters["webrtc_call.cpp"] = program(webrtc[0])
        starters["webrtc_conference.cpp"] = lambda room: start_conference(room, webrtc[1])
    return starters


def make_call(folder, name, start):
    with Room(folder) as room:
        room.start_pipewire() if name == "PipeWire" else room.start_pulseaudio()
        mic = folder / "mic.raw"
        voice = ("--format=s16le", "--rate=16000", "--channels=1", "--latency-msec=20")
        room.start("parec", "--raw", *voice, mic)
        room.wait_for("the microphone", lambda: mic.exists() and mic.stat().st_size > 0)
        check = start(room)
        room.wait_for("the loudspeaker", lambda: any(mic.read_bytes()))
        room.run("paplay", "--device=air", "--latency-msec=500", "near.wav")
        room.wait_for("nothing", lambda: True)
        if check:
            check()


def score_call(live_scene, name, start):
    """Whether it passed, and what to print."""
    with tempfile.TemporaryDirectory(prefix="echocancel-") as path, Room(Path(path)) as desk:
        try:
            desk.run(live_scene, "write", path)
            make_call(desk.folder, name, start)
            line = (
                "filesrc location=clean.wav ! wavparse ignore-length=true ! audioconvert "
                f"dithering=none ! audioresample ! {VOICE_CAPS} ! filesink location=heard.raw"
            )
            desk.run("gst-launch-1.0", "-q", *line.split())
            desk.run(live_scene, "score", path, LEAST_ERLE_DB, LEAST_SDR_DB)
        except Exception as error:
            return False, f"FAILED {name}: {error}\n{(desk.folder / 'log').read_text()}"
        return True, f"{name:30}{(desk.folder / 'log').read_text().splitlines()[-1]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("live_scene", type=os.path.abspath, help="writes the sounds, and scores")
    parser.add_argument("--webrtc", nargs=2, type=os.path.abspath)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    prepare_for_live_calls()

    calls = [x for x in call_starters(arguments.webrtc).items() if re.search(arguments.only, x[0])]
    with ThreadPoolExecutor(CALLS_AT_ONCE) as pool:
        results = list(pool.map(lambda call: score_call(arguments.live_scene, *call), calls))
    print(*(text for _, text in results), sep="\n")
    return 0 if results and all(passed for passed, _ in results) else 1


if __name__ == "__main__":
    sys.exit(main())
