"""Counts the aarch64 instructions of a frame from qemu's trace, since Debian's qemu has no plugins.

usage: instructions.py FRAMES LIBRARY_FOLDER
"""

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

LAYOUTS = [(16000, 1), (48000, 1), (16000, 2), (48000, 2)]


def command(*options: str) -> list[str]:
    frames, libraries = sys.argv[1:]
    root = ["-L", "/usr/aarch64-linux-gnu", "-E", f"LD_LIBRARY_PATH={libraries}"]
    return ["qemu-aarch64", "-cpu", "cortex-a76", *root, *options, frames]


def instructions_per_frame(call_path: Path, arguments: list[str]) -> float:
    """qemu lists each block's instructions once, and then names the block whenever it runs."""
    traced = [*command("-d", "in_asm,exec,nochain"), *arguments]
    with (
        call_path.open("rb") as call,
        subprocess.Popen(traced, stdin=call, stderr=subprocess.PIPE) as qemu,
    ):
        assert qemu.stderr
        sizes: dict[bytes, int] = {}
        runs: Counter[bytes] = Counter()
        listed = frames = 0
        for line in qemu.stderr:
            if line.startswith(b"Trace"):
                if listed:
                    sizes[line], listed = listed, 0
                runs[line] += 1
            elif line.startswith(b"0x"):
                listed += 1
            elif line.startswith(b"Frames"):
                frames = int(line.split()[1])
                runs.clear()
            elif line.startswith(b"frames:"):
                raise SystemExit(line.decode())
    if qemu.returncode:
        raise SystemExit(f"qemu ended with status {qemu.returncode}")
    return sum(sizes[block] * count for block, count in runs.items()) / frames


def main() -> None:
    print("| Thousands of instructions | echocancel | AEC3 |")
    print("| --- | --- | --- |")
    for rate_hz, channels in LAYOUTS:
        layout = [str(rate_hz), str(channels)]
        with tempfile.NamedTemporaryFile() as call:
            subprocess.run([*command(), "mix", *layout], stdout=call, check=True)
            aec3, ours = (
                instructions_per_frame(Path(call.name), [system, *layout]) / 1000
                for system in ("aec3", "echocancel")
            )
        name = f"{rate_hz // 1000} kHz {'mono' if channels == 1 else 'stereo'}"
        print(f"| {name} | {ours:.0f} | {aec3:.0f} |", flush=True)


if __name__ == "__main__":
    main()
