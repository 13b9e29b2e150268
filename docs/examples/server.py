#!/usr/bin/python3
"""A server that cleans several RTP callers whose phones have no echo canceller, until Ctrl-C.

usage: server.py SAY.wav HEARD.wav RECEIVE_PORT SEND_PORT [the same for more callers]

It says one file to each caller, and records in another what that caller says.
"""

import signal
import sys

import gi  # type: ignore

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # type: ignore # noqa: E402

# A caller's two directions share a pipeline, which is all that pairs the canceller with its probe.
CALLER = """
filesrc name=say ! wavparse ! audioconvert ! audioresample ! clocksync ! echocancelprobe
! opusenc ! rtpopuspay ! udpsink name=send bind-address=127.0.0.1 host=127.0.0.1 async=false
udpsrc name=receive address=127.0.0.1
caps=application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96
! rtpjitterbuffer do-lost=true ! rtpopusdepay ! opusdec plc=true
! audio/x-raw,format=S16LE,rate=16000,channels=1 ! echocancel
! wavenc ! filesink name=heard async=false buffer-mode=unbuffered
"""


def report(_bus: Gst.Bus, message: Gst.Message) -> None:
    is_error = message.type == Gst.MessageType.ERROR
    problem, _ = message.parse_error() if is_error else message.parse_warning()
    print(problem.message, file=sys.stderr)


def answer(say: str, heard: str, receive_port: str, send_port: str) -> Gst.Pipeline:
    pipeline = Gst.parse_launch(CALLER)
    pipeline.get_by_name("say").set_property("location", say)
    pipeline.get_by_name("heard").set_property("location", heard)
    pipeline.get_by_name("receive").set_property("port", int(receive_port))
    pipeline.get_by_name("send").set_property("port", int(send_port))
    pipeline.get_bus().add_signal_watch()
    for kind in ("error", "warning"):
        pipeline.get_bus().connect(f"message::{kind}", report)
    pipeline.set_state(Gst.State.PLAYING)
    return pipeline


def main(arguments: list[str]) -> None:
    if not arguments or len(arguments) % 4 != 0:
        sys.exit(__doc__)
    Gst.init([])
    callers = [answer(*arguments[first : first + 4]) for first in range(0, len(arguments), 4)]
    loop = GLib.MainLoop()
    GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGINT, loop.quit)
    loop.run()
    for pipeline in callers:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main(sys.argv[1:])
