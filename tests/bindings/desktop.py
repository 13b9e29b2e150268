"""A PipeWire desktop with no sound card: a loudspeaker, a room and a microphone."""

import array
import json
import os
import subprocess
import wave
from contextlib import contextmanager, suppress

from sound_server import Room

# A sound card's buffers hold a quantum of 1024 each way. This is at the room's 16 kHz.
SOUND_CARD_SAMPLES = 2 * 1024 // 3
# The loudspeaker's sound goes through room.wav into the air, which the microphone hears.
DEVICES = """
context.properties = {
  default.clock.rate = %(rate_hz)d
  default.clock.quantum = %(quantum)d
  default.clock.min-quantum = %(quantum)d
}
context.objects = [
  { factory = adapter
    args = { factory.name = support.null-audio-sink  node.name = loudspeaker
             media.class = Audio/Sink  audio.position = [ FL FR ]  priority.session = 1000 } }
]
context.modules = [
  { name = libpipewire-module-loopback
    args = { audio.position = [ MONO ]
             capture.props = { node.name = air  media.class = Audio/Sink  priority.session = 1 }
             playback.props = { node.name = microphone  media.class = Audio/Source
                                priority.session = 2000 } } }
  { name = libpipewire-module-filter-chain
    args = { audio.channels = 1  audio.position = [ MONO ]
             filter.graph = { nodes = [ { type = builtin  label = convolver  name = room
                                          config = { filename = "%(folder)s/room.wav" } } ] }
             capture.props = { target.object = loudspeaker  stream.capture.sink = true }
             playback.props = { node.name = echo  target.object = air } } }
]
"""


class Desktop(Room):
    def start(self, *command, **options):
        process = super().start(*command, **options)
        # These two move audio on their main thread, and lose it if that has to wait for a cycle.
        if command[0] in ("pw-play", "pw-record"):
            with suppress(PermissionError, ProcessLookupError):
                os.sched_setscheduler(process.pid, os.SCHED_FIFO, os.sched_param(1))
        return process

    def log_in(self, user_config, quantum=1024, rate_hz=48000):
        """`quantum` is the graph's at first. The recorders and players ask for a larger one."""
        self.edit("room.wav", lambda room: array.array("h", [0] * SOUND_CARD_SAMPLES) + room)
        folder = self.folder / "pipewire/pipewire.conf.d"
        folder.mkdir(parents=True)
        (folder / "10-devices.conf").write_text(
            DEVICES % {"folder": self.folder, "quantum": quantum, "rate_hz": rate_hz}
        )
        (folder / "60-echocancel.conf").write_text(user_config)
        self.start_pipewire_alone()
        self.wait_for("a default microphone", lambda: self.default("source"))

    def default(self, kind):
        said = subprocess.run(
            ["pw-metadata", "0", f"default.audio.{kind}"],
            env=self.env,
            capture_output=True,
            text=True,
        ).stdout
        return (
            json.loads(said.split("value:'")[1].split("'")[0])["name"] if "value:" in said else None
        )

    def nodes(self):
        return subprocess.check_output(["pw-cli", "list-objects", "Node"], env=self.env, text=True)

    @contextmanager
    def recording(self, name, *options):
        """The left channel of the default microphone. PipeWire's own mix to mono is 3 dB louder."""
        file = self.folder / name
        voice = ("--rate=48000", "--channels=2", "--format=s16")
        recorder = self.start("pw-record", *voice, *options, file, needed=False)
        self.wait_for(name, lambda: file.exists() and file.stat().st_size > 1000)
        yield
        self.stop(recorder)
        self.edit(name, lambda values: values[::2])

    def edit(self, name, change):
        """Changes a file's values, and writes them as mono."""
        with wave.open(str(self.folder / name)) as file:
            form, values = file.getparams(), array.array("h", file.readframes(file.getnframes()))
        with wave.open(str(self.folder / name), "wb") as file:
            file.setparams(form._replace(nchannels=1))
            file.writeframes(change(values))
