"""A room on a private sound server, with no sound card.

The air is a null sink, and the microphone is its monitor. The loudspeaker and a talker play into
it. Programs see only the default devices, as they would on a desktop.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

PATIENCE_S = 60
# More servers than this make one another miss cycles.
CALLS_AT_ONCE = min(len(os.sched_getaffinity(0)) + 1, 4)
AIR = "module-null-sink sink_name=air rate=16000 channels=1 channel_map=mono"
MICROPHONE = "module-remap-source source_name=mic master=air.monitor channels=1 channel_map=mono"


def prepare_for_live_calls():
    # Unwinding lets the calls under way end, and stop their processes.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Terminated"))
    # A job in the background ignores Ctrl-C, and so would the processes that it ends that way.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A sound server and its clients need little of the processor, but need it promptly.
    with suppress(PermissionError):
        os.nice(-15)


class Room(ExitStack):
    """Ends every process that it started, the last first."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.needed = []
        # This keeps the server and its clients from the user's own, and from the user's buses.
        outside = ("DISPLAY", "PULSE_", "PIPEWIRE_", "XDG_")
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(outside)}
        for name in ("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR", "XDG_STATE_HOME"):
            self.env[name] = str(folder)
        self.env |= {
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus",
            "PULSE_SERVER": f"unix:{folder}/pulse/native",
        }

    def start(self, *command, needed=True, stdin=None):
        """What it prints goes to the room's log."""
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.env,
                stdin=stdin,
                stdout=log,
                stderr=log,
                text=True,
            )
        self.callback(self.stop, process)
        if needed:
            self.needed.append(process)
        return process

    def stop(self, process):
        """As Ctrl-C would."""
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE_S)
        finally:
            process.kill()

    def run(self, *command):
        if self.start(*command, needed=False).wait(PATIENCE_S) != 0:
            raise RuntimeError(f"{command} failed")

    def wait_for(self, what, happened):
        deadline_s = time.monotonic() + PATIENCE_S
        while True:
            for process in self.needed:
                if process.poll() is not None:
                    raise RuntimeError(f"{process.args} ended with status {process.returncode}")
            if happened():
                return
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"Gave up waiting for {what}")
            time.sleep(0.05)

    def pactl_says(self, word, *arguments):
        said = subprocess.run(["pactl", *arguments], env=self.env, capture_output=True, text=True)
        return word in said.stdout

    def start_pulseaudio(self):
        """room.wav is the loudspeaker's impulse response."""
        script = [
            # Without norewinds the sink rewrites audio that its monitor has already recorded.
            f"load-module {AIR} norewinds=1",
            "load-module module-virtual-surround-sink sink_name=loudspeaker sink_master=air"
            f" hrir={self.folder}/room.wav",
            "set-default-sink loudspeaker",
            "set-default-source air.monitor",
            "load-module module-native-protocol-unix",
        ]
        (self.folder / "room.pa").write_text("\n".join(script) + "\n")
        options = "-n --file=room.pa --daemonize=no --exit-idle-time=-1 --use-pid-file=no"
        self.start("pulseaudio", *options.split(), "--disable-shm=yes", "--log-level=error")
        self.wait_for("PulseAudio", (self.folder / "pulse/native").exists)

    def start_pipewire_alone(self):
        self.start("dbus-daemon", "--session", f"--address={self.env['DBUS_SESSION_BUS_ADDRESS']}")
        self.wait_for("D-Bus", (self.folder / "bus").exists)
        self.start("pipewire")
        self.wait_for("PipeWire", (self.folder / "pipewire-0").exists)
        self.start("wireplumber")

    def start_pipewire(self):
        self.start_pipewire_alone()
        self.start("pipewire-pulse")
        self.wait_for("WirePlumber", lambda: self.pactl_says("wireplumber", "list", "clients"))
        # Long periods ride out a busy machine.
        self.run("pw-metadata", "--name=settings", "0", "clock.force-quantum", "2048")
        self.run("pactl", "load-module", *AIR.split())
        self.choose_default("sink", "air")
        self.run("pactl", "load-module", *MICROPHONE.split())
        self.choose_default("source", "mic")

    def choose_default(self, kind, name):
        def is_default():
            self.pactl_says("", f"set-default-{kind}", name)
            return self.pactl_says(name, f"get-default-{kind}")

        self.wait_for(f"the default {kind}", is_default)
