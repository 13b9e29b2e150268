"""Runs an example in a room that a private PulseAudio daemon simulates, and scores the call.

The air is a null sink, and the microphone is its monitor. The loudspeaker and a talker play into
it. The examples only see the default devices, as they would on a desktop.
"""

import argparse
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

Process = subprocess.Popen[bytes]

PATIENCE_S = 30
# A stall of the machine can spoil a call in real time. A fault in the product spoils every one.
ATTEMPTS = 3
WAV_HEADER_BYTES = 44
VOICE_OPTIONS = ["--format=s16le", "--rate=16000", "--channels=1"]


@contextmanager
def running(command: list[str]) -> Iterator[Process]:
    """Runs a command, and ends it as Ctrl-C would."""
    process = subprocess.Popen(command)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
            raise


def require_running(processes: list[Process]) -> None:
    for process in processes:
        if process.poll() is not None:
            sys.exit(f"{process.args!r} ended early, with status {process.returncode}")


def holds_audio(wav: Path) -> bool:
    return wav.exists() and wav.stat().st_size > WAV_HEADER_BYTES


def wait_for(what: str, happened: Callable[[], bool], needed: list[Process]) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not happened():
        require_running(needed)
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(0.05)


def keep_pulseaudio_in(folder: Path) -> None:
    """Keeps the daemon and its clients away from the user's sound server, settings and buses."""
    for name in ("XDG_CONFIG_HOME", "XDG_RUNTIME_DIR", "PULSE_RUNTIME_PATH", "PULSE_STATE_PATH"):
        os.environ[name] = str(folder)
    for name in ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"):
        os.environ[name] = f"unix:path={folder}/no-bus"
    for name in ("DISPLAY", "PULSE_SINK", "PULSE_SOURCE"):
        os.environ.pop(name, None)
    os.environ["PULSE_COOKIE"] = f"{folder}/cookie"
    os.environ["PULSE_SERVER"] = f"unix:{folder}/socket"


def pulseaudio_command(folder: Path, reverberant: bool) -> list[str]:
    # Without norewinds the sink rewrites audio that its monitor has already recorded.
    script = ["load-module module-null-sink sink_name=air rate=16000 channels=1 norewinds=1"]
    if reverberant:
        script += [
            # This module convolves with any impulse response.
            "load-module module-virtual-surround-sink sink_name=loudspeaker sink_master=air"
            f" hrir={folder}/room.wav",
            "set-default-sink loudspeaker",
        ]
    script += [
        "set-default-source air.monitor",
        f"load-module module-native-protocol-unix socket={folder}/socket",
    ]
    (folder / "room.pa").write_text("\n".join(script) + "\n")
    return [
        "pulseaudio",
        "-n",
        f"--file={folder}/room.pa",
        "--daemonize=no",
        "--exit-idle-time=-1",
        "--use-pid-file=no",
        "--disable-shm=yes",
        "--realtime=no",
        "--high-priority=no",
        "--log-level=error",
    ]


def two_free_ports() -> tuple[str, str]:
    with (
        socket.socket(type=socket.SOCK_DGRAM) as first,
        socket.socket(type=socket.SOCK_DGRAM) as second,
    ):
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return str(first.getsockname()[1]), str(second.getsockname()[1])


def example_commands(example: str, folder: Path, two_ends: bool) -> list[list[str]]:
    files = [f"{folder}/far.wav", f"{folder}/heard.wav"]
    if not two_ends:
        return [[example, *files]]
    near_port, far_port = two_free_ports()
    return [[example, "near", near_port, far_port], [example, "far", far_port, near_port, *files]]


def make_call(folder: Path, commands: list[list[str]], reverberant: bool) -> None:
    keep_pulseaudio_in(folder)
    with ExitStack() as stack:
        daemon = stack.enter_context(running(pulseaudio_command(folder, reverberant)))
        wait_for("PulseAudio", (folder / "socket").exists, [daemon])
        stack.enter_context(running(["parec", "--raw", *VOICE_OPTIONS, f"{folder}/mic.raw"]))
        ends = [stack.enter_context(running(command)) for command in commands]
        wait_for("the call", lambda: holds_audio(folder / "heard.wav"), ends)
        talk = ["paplay", "--device=air", f"{folder}/near.wav"]
        subprocess.run(talk, check=True, timeout=2 * PATIENCE_S)
        require_running([daemon, *ends])


def call_scores_well(arguments: argparse.Namespace) -> bool:
    with tempfile.TemporaryDirectory(prefix="echocancel-") as name:
        folder = Path(name)
        subprocess.run([arguments.live_scene, "write", name], check=True)
        commands = example_commands(arguments.example, folder, arguments.two_ends)
        try:
            make_call(folder, commands, arguments.reverberant)
        except TimeoutError as error:
            print(error, flush=True)
            return False
        limits = [arguments.least_erle_db, arguments.least_sdr_db]
        return subprocess.run([arguments.live_scene, "score", name, *limits]).returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("live_scene", help="the program that writes the sounds and scores the call")
    parser.add_argument("example")
    parser.add_argument("--two-ends", action="store_true", help="run a near end and a far end")
    parser.add_argument("--reverberant", action="store_true", help="give the room walls")
    parser.add_argument("--least-erle-db", required=True)
    parser.add_argument("--least-sdr-db", required=True)
    arguments = parser.parse_args()
    # Unwinding stops the child processes.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Terminated"))

    for attempt in range(1, ATTEMPTS + 1):
        if call_scores_well(arguments):
            return 0
        print(f"Attempt {attempt} of {ATTEMPTS} failed", flush=True)
    return 1


if __name__ == "__main__":
    sys.exit(main())
