#!/usr/bin/python3
"""A voice agent that speaks, stops when you talk over it, answers, and ends.

usage: voice_agent.py HEARD.wav

It needs python3-gi, gir1.2-gstreamer-1.0 and espeak-ng. HEARD.wav gets what a speech recogniser
would: the microphone without the agent's own voice.
"""

import subprocess
import sys
from collections.abc import Callable

import gi  # type: ignore

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst  # type: ignore # noqa: E402

CAPTURE = """
    pulsesrc ! audio/x-raw,format=S16LE,rate=16000,channels=1
    ! echocancel voice-detection=true ! wavenc ! filesink name=heard
"""
PLAYBACK = "appsrc name=voice ! wavparse ! audioconvert ! echocancelprobe ! pulsesink"

GREETING = (
    "Hello. I am a small voice agent, and I will keep talking until you interrupt me. "
    "My microphone hears my own voice from the loudspeaker, but the echo canceller takes it out, "
    "so I can still tell when you speak. You may say anything you like, at any time. "
    "Go ahead and try it now, while I count. One, two, three, four, five, six, seven, eight."
)
ANSWER = "I heard you. Goodbye."
# A cough is shorter than the first, and a pause between sentences is shorter than the second.
INTERRUPTION_MS = 600
END_OF_TURN_MS = 1000


class Agent:
    def __init__(self, heard_path: str) -> None:
        self.loop = GLib.MainLoop()
        self.status = 0
        self.playback: Gst.Pipeline | None = None
        self.timer: int | None = None
        self.capture = self.build(CAPTURE)
        self.capture.get_by_name("heard").set_property("location", heard_path)

    def build(self, description: str) -> Gst.Pipeline:
        pipeline = Gst.parse_launch(description)
        pipeline.get_bus().add_watch(GLib.PRIORITY_DEFAULT, self.on_message, pipeline)
        return pipeline

    def run(self) -> int:
        self.capture.set_state(Gst.State.PLAYING)
        self.say(GREETING)
        self.loop.run()
        self.stop_speaking()
        self.capture.set_state(Gst.State.NULL)
        return self.status

    def say(self, text: str) -> None:
        """Each utterance has a pipeline of its own. The canceller finds its probe by name."""
        print(f"Agent: {text}", flush=True)
        wav = subprocess.check_output(["espeak-ng", "-a", "50", "--stdout", text])
        self.stop_speaking()
        self.playback = self.build(PLAYBACK)
        self.playback.set_state(Gst.State.PLAYING)
        voice = self.playback.get_by_name("voice")
        voice.emit("push-buffer", Gst.Buffer.new_wrapped(wav))
        voice.emit("end-of-stream")

    def stop_speaking(self) -> None:
        if self.playback is not None:
            self.playback.get_bus().remove_watch()
            self.playback.set_state(Gst.State.NULL)
            self.playback = None

    def on_message(self, _bus: Gst.Bus, message: Gst.Message, pipeline: Gst.Pipeline) -> bool:
        if message.type == Gst.MessageType.ERROR:
            print(f"voice_agent.py: {message.parse_error()[0].message}", file=sys.stderr)
            self.status = 1
            self.loop.quit()
        elif message.type == Gst.MessageType.LATENCY:
            pipeline.recalculate_latency()
        elif message.type == Gst.MessageType.EOS and pipeline is self.capture:
            self.loop.quit()
        elif message.type == Gst.MessageType.EOS:
            self.capture.send_event(Gst.Event.new_eos())  # This lets wavenc finish its file.
        elif message.has_name("voice-activity"):
            self.on_voice(message.get_structure().get_value("stream-has-voice"))
        return True

    def on_voice(self, user_speaks: bool) -> None:
        if self.timer is not None:
            GLib.source_remove(self.timer)
            self.timer = None
        if user_speaks and self.playback is not None:
            self.after(INTERRUPTION_MS, self.interrupt)
        elif not user_speaks and self.playback is None:
            self.after(END_OF_TURN_MS, lambda: self.say(ANSWER))

    def interrupt(self) -> None:
        print("(interrupted)", flush=True)
        self.stop_speaking()

    def after(self, delay_ms: int, action: Callable[[], None]) -> None:
        def on_time() -> bool:
            self.timer = None
            action()
            return False

        self.timer = GLib.timeout_add(delay_ms, on_time)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Gst.init([])
    sys.exit(Agent(sys.argv[1]).run())
