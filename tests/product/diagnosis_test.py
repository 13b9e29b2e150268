"""A table of bad calls, each with its own diagnosis, and of good calls, which get none."""

import json
import random
import re
import unittest
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from command_test import COMMAND, CommandTest
from workshop import RATE_HZ, ROOT, level_db

SPHINX = Path("/usr/share/pocketsphinx/test/data")
VOICES = {
    "far.wav": sorted(SPHINX.glob("librivox/*.wav")),
    "other.wav": [*sorted(SPHINX.glob("cards/*.wav")), "/usr/share/sounds/linphone/hello16000.wav"],
}


def room(seconds, reflections):
    chance = random.Random(1)
    times = [chance.uniform(0.01, 1) for _ in range(reflections)]
    delays = "|".join(f"{1000 * seconds * x:.2f}" for x in times)
    return f"aecho=1:0.3:{delays}:" + "|".join(f"{0.4 * 0.1**x:.3f}" for x in times)


def mix(*chains):
    return (
        "".join(f"{x}[{{}}{n}];" for n, x in enumerate(chains))
        + "".join(f"[{{}}{n}]" for n in range(len(chains)))
        + f"amix={len(chains)}:normalize=0"
    )


# FFmpeg's filters on the far end and on another voice, 16 s each.
FAR = "[0]anull"
ECHO = f"[0]adelay=30,{room(0.1, 40)}"
TURN = "volume=eval=frame:volume='{}(mod(t,8),4)'"
MY_TURNS = "[1]asetnsamples=160," + TURN.format("lt")
FAR_TURNS = "[0]asetnsamples=160," + TURN.format("gte")
TURNS = mix(f"{FAR_TURNS},adelay=30,{room(0.1, 40)}", MY_TURNS)
LATE_TALKER = "[1]volume=0:enable='lt(t,12)'"
JUMPS = "asetnsamples=160,aselect='gte(mod(t,1.7),0.02)',asetpts=N/SR/TB"


@dataclass
class Call:
    kinds: str
    mic: str = ECHO
    ref: str = FAR
    # Given as "two" files, as "one" of two channels, or as a "dump".
    form: str = "two"
    options: str = ""
    words: str = ""
    least_erle_db: float | None = None
    keeps_talker: bool = False


def at_speed(rate_hz):
    return f"asetrate={rate_hz},aresample={RATE_HZ}"


# In the order of the troubleshooting page's table.
BAD_CALLS = {
    "no probe, or one that gets silence": Call("silent-reference", ref="[0]volume=0", form="dump"),
    "a player that passes no probe": Call(
        "reference-falls-silent", ref="[0]volume=0:enable='gt(t,8)'", form="dump"
    ),
    "a reference after its echo": Call("late-reference", ref="[0]adelay=300", form="dump"),
    "a reference that was not played": Call("no-echo", ref="[1]anull"),
    "an echo 4 s late": Call("out-of-reach", mic=f"{ECHO},adelay=4000", form="dump", words="4.0"),
    "an echo far louder": Call("loud-echo", mic=f"{ECHO},volume=4.5", ref="[0]volume=0.5"),
    "swapped inputs": Call("swapped", mic=FAR, ref=ECHO, keeps_talker=True),
    "swapped, and started apart": Call("swapped", mic=f"{FAR_TURNS},adelay=900", ref=TURNS),
    "nine jumps": Call("delay-jumps", mic=f"{ECHO},adelay=80,{JUMPS}"),
    "44.1 kHz taken for 48": Call(
        "wrong-rate", ref=f"[0]{at_speed(17415)}", words="8.84% faster", least_erle_db=30
    ),
    "a resampler that rounds up": Call("wrong-rate", ref=f"[0]{at_speed(15907)}", least_erle_db=30),
    "half the rate in a dump": Call(
        "wrong-rate", ref=f"[0]{at_speed(8000)}", form="dump", words="fit at 32000 Hz"
    ),
    "clipping": Call("clipping", mic=f"{ECHO},volume=12"),
    "gain control before": Call("unsteady-echo", mic=f"{ECHO},tremolo=37:1"),
    "a hall": Call("long-echo", mic=f"[0]adelay=30,{room(1.2, 200)}"),
    "a noisy room": Call("noise", mic=mix(ECHO, "anoisesrc=r=16000:a=0.03:seed=1")),
    "no suppressor": Call(
        "suppressor-off",
        mic=f"[0]adelay=30,{room(0.4, 40)}",
        options="echo-suppression-level=off",
    ),
    "the far end returns the talker": Call(
        "returned-voice",
        mic=MY_TURNS,
        ref=mix(FAR_TURNS, f"{MY_TURNS},adelay=250,volume=-30dB"),
        keeps_talker=True,
    ),
    # The rest are the command's own.
    "a stereo recording": Call(
        "same-signal", ref=f"{ECHO},adelay=5S,volume=0.8", form="one", keeps_talker=True
    ),
    "a wrong fixed delay": Call("out-of-reach", options="auto-delay=false delay=900"),
    "a slow clock, so that the delay turns negative": Call(
        "drift", mic=f"[0]adelay=4,{at_speed(16006)}", words="by -3", least_erle_db=30
    ),
    "a loudspeaker that is turned off": Call("echo-lost", mic=f"{ECHO},volume=0:enable='gt(t,4)'"),
}
GOOD_CALLS = {
    "the far end alone": Call("", least_erle_db=30),
    "then both ends": Call("", mic=mix(ECHO, LATE_TALKER), least_erle_db=30),
    "turns": Call("", mic=TURNS, ref=FAR_TURNS),
    "a second, louder loudspeaker": Call(
        "", mic=mix(f"{ECHO},volume=0.8", "[0]adelay=110,volume=0.4"), least_erle_db=30
    ),
    "a dump": Call("", form="dump", least_erle_db=30),
    "a loopback beside the microphone": Call(
        "", mic=f"[0]adelay=1,{room(0.1, 40)}", form="one", least_erle_db=30
    ),
    "an offset": Call("", mic=f"{ECHO},dcshift=0.02", least_erle_db=30),
    "a dead channel": Call("", mic=f"{ECHO},aeval=0.02|val(0):c=stereo", least_erle_db=30),
}


class Diagnosis(CommandTest):
    def report_on(self, numbered):
        number, call = numbered
        mic, ref, both, out, report = (
            f"{number}{end}" for end in ("m.wav", "r.wav", "b.wav", "o.wav", ".json")
        )
        hiss = "anoisesrc=r=16000:a=0.0001:seed=2"
        graph = f"{call.mic.replace('{}', 'x')}[m];{hiss}[h];[m][h]amix=normalize=0,atrim=0:16[m];"
        graph += f"{call.ref.replace('{}', 'y')},apad=whole_dur=16[r]"
        outputs, inputs = f"-map [m] {mic} -map [r] {ref}", f"--mic {mic} --ref {ref}"
        if call.form != "two":
            graph += ";[m]asplit[m][n];[n][r]join=2:stereo:0.0-FL|1.0-FR[b]"
            outputs, inputs = f"-map [m] {mic} -map [b] {both}", f"--in {both}"
        outputs = outputs.split()
        if call.form == "dump":
            outputs[-1:-1] = ["-metadata", "comment=echocancel dump, mic-channels=1"]
        sources = ("-i", "far.wav", "-i", "other.wav")
        self.succeed("ffmpeg", *sources, "-filter_complex", graph, *outputs)
        self.succeed(COMMAND, *f"{inputs} --out {out} --report {report} {call.options}".split())
        return json.loads(self.get(report))

    def check(self, calls):
        for name, files in VOICES.items():
            parts = [(part, sum(part) // len(part)) for part in map(self.read, files)]
            voice = [(x - mean) // 2 for part, mean in parts for x in part]
            self.write(name, voice[: 16 * RATE_HZ])
        with ThreadPoolExecutor(2) as pool:
            reports = list(pool.map(self.report_on, enumerate(calls.values())))
        for number, ((name, call), report) in enumerate(zip(calls.items(), reports, strict=True)):
            with self.subTest(name):
                findings = report["findings"]
                self.assertEqual(" ".join(x["kind"] for x in findings), call.kinds, findings)
                self.assertIn(call.words, str(findings))
                if call.least_erle_db:
                    self.assertGreater(report["erle_db"], call.least_erle_db)
                if call.keeps_talker:
                    mic, out = (level_db(self.read(f"{number}{x}.wav"), 8, 12) for x in "mo")
                    self.assertAlmostEqual(mic, out, delta=0.5)

    def test_each_bad_call_gets_its_own(self):
        self.check(BAD_CALLS)

    def test_good_calls_get_none(self):
        self.check(GOOD_CALLS)

    def test_the_manual_explains_each_kind(self):
        source = (ROOT / "lib/tools/report/diagnosis.cpp").read_text()
        manual = (ROOT / "docs/command.md").read_text()
        kinds = set(re.findall(r'(?:say\(|\{)\s*"([a-z-]+)",', source))
        self.assertLessEqual({call.kinds for call in BAD_CALLS.values()}, kinds)
        self.assertEqual([kind for kind in kinds if f"`{kind}`" not in manual], [])


if __name__ == "__main__":
    unittest.main()
