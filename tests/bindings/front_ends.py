"""Each front end as a function of one call, which gives the output aligned with the microphone.

`given` says of each block of 20 ms whether the application hands its playback over. The others
are silence in `far`, which is how a recording and PipeWire show them.
"""

import ctypes
import subprocess
from ctypes import CDLL, CFUNCTYPE, POINTER, byref, c_int, c_size_t, c_void_p

import echocancel
import gi
import numpy as np
import soundfile
from workshop import BUILD, RATE_HZ

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

BLOCK = RATE_HZ // 50
LATENCY = echocancel.Canceller(RATE_HZ).stats.latency_samples


def blocks(mic, far, given):
    return zip(mic.reshape(-1, BLOCK), far.reshape(-1, BLOCK), given, strict=True)


def aligned(out):
    return np.concatenate([*out, np.zeros(LATENCY)])[LATENCY:]


def pointer(array):
    return c_void_p(array.ctypes.data)


def python(mic, far, given, folder, on_voice=None):
    dump, out = folder / "python.wav", []
    canceller = echocancel.Canceller(RATE_HZ, dump_location=dump, on_voice_activity=on_voice)
    for heard, played, is_given in blocks(mic, far, given):
        if is_given:
            canceller.playback(played)
        out.append(canceller.capture(heard))
    return aligned(out)


def c(mic, far, given, folder):
    class Config(ctypes.Structure):
        _fields_ = [
            ("struct_size", c_size_t),
            ("forgetting_factor", ctypes.c_double),
            ("numbers", ctypes.c_int32 * 20),
            ("dump_location", ctypes.c_char_p),
        ]

    library, config, canceller = CDLL(BUILD / "lib/libechocancel.so"), Config(), c_void_p()
    assert library.echocancel_config_init(byref(config), c_size_t(ctypes.sizeof(config))) == 0
    config.numbers[0], config.dump_location = RATE_HZ, bytes(folder / "c.wav")
    assert library.echocancel_create(byref(config), byref(canceller)) == 0
    out = mic.copy()
    for heard, played, is_given in blocks(out, far, given):
        if is_given:
            library.echocancel_playback_f32(canceller, pointer(played), c_size_t(BLOCK))
        library.echocancel_capture_f32(canceller, pointer(heard), pointer(heard), c_size_t(BLOCK))
    library.echocancel_destroy(canceller)
    return aligned([out])


class Engine:
    """The PipeWire engine, as the module loads it. Each member of its structs is pointer-sized."""

    def __init__(self):
        table = POINTER(c_void_p)
        factory, self.interface = table(), table()
        plugin = CDLL(BUILD / "lib/bindings/pipewire/libspa-aec-echocancel.so")
        plugin.spa_handle_factory_enum(byref(factory), byref(ctypes.c_uint32()))
        self.handle = (c_void_p * self.call(factory[3], factory, None))()
        self.call(factory[4], factory, self.handle, None, None, None)
        kind = b"Spa:Pointer:Interface:Audio:AEC"
        self.call(self.handle[1], self.handle, kind, byref(self.interface))
        self.methods = ctypes.cast(self.interface[2], table)

    @staticmethod
    def call(function, *arguments):
        return CFUNCTYPE(c_int, *[c_void_p] * len(arguments))(function)(*arguments)

    def start(self, name, value):
        item = (ctypes.c_char_p * 2)(name, value)
        arguments = (ctypes.c_uint64 * 2)(1 << 32, ctypes.addressof(item))
        audio = (ctypes.c_uint32 * 100)(0, 0, RATE_HZ, 1)
        return self.call(self.methods[2], self.interface[3], arguments, audio)

    def run(self, *planes):
        channels = (byref(pointer(plane)) for plane in planes)
        self.call(self.methods[3], self.interface[3], *channels, len(planes[0]))

    def close(self):
        self.call(self.handle[2], self.handle)


def pipewire(mic, far, given, folder):
    engine, out = Engine(), mic.copy()
    assert engine.start(b"dump-location", bytes(folder / "pipewire.wav")) == 0
    for heard, played, _ in blocks(out, far, given):
        engine.run(heard, played, heard)
    engine.close()
    return aligned([out])


def element(mic, far, given, folder, on_voice=None):
    """Live and with no clock, one block at a time. The playback has no timestamps."""
    Gst.init([])
    caps = f"audio/x-raw,format=F32LE,layout=interleaved,rate={RATE_HZ},channels=1"
    source = f"appsrc is-live=true format=time caps={caps}"
    pipeline = Gst.parse_launch(
        f"{source} name=mic ! echocancel dump-location={folder}/element.wav "
        f"voice-detection={on_voice is not None} ! appsink name=out async=false "
        f"{source} name=far ! echocancelprobe ! appsink name=played async=false"
    )
    pipeline.use_clock(None)
    pipeline.set_state(Gst.State.PLAYING)
    pipeline.get_state(Gst.CLOCK_TIME_NONE)

    def push(name, block, pts=Gst.CLOCK_TIME_NONE):
        buffer = Gst.Buffer.new_wrapped(block.tobytes())
        buffer.pts = pts
        pipeline.get_by_name(name).emit("push-buffer", buffer)

    def pull(name):
        buffer = pipeline.get_by_name(name).emit("try-pull-sample", 60 * Gst.SECOND).get_buffer()
        return buffer.extract_dup(0, buffer.get_size())

    out = bytearray()
    for number, (heard, played, is_given) in enumerate(blocks(mic, far, given), 1):
        if is_given:
            push("far", played)
            pull("played")
        push("mic", heard, (number - 1) * BLOCK * Gst.SECOND // RATE_HZ)
        while len(out) < 4 * (number * BLOCK - LATENCY):
            out += pull("out")
    while message := pipeline.get_bus().pop_filtered(Gst.MessageType.ELEMENT):
        if message.has_name("voice-activity"):
            field = message.get_structure().get_value
            on_voice((field("stream-time") / Gst.SECOND, field("stream-has-voice")))
    pipeline.set_state(Gst.State.NULL)
    return np.pad(np.frombuffer(out, np.float32), (0, LATENCY))


def replay(folder, *inputs):
    command = [BUILD / "lib/tools/echocancel", *inputs, "--quiet", "--out", "out.wav"]
    subprocess.run(command, cwd=folder, check=True, timeout=300)
    return soundfile.read(folder / "out.wav")[0]


def command(mic, far, given, folder):
    for name, audio in (("heard.wav", mic), ("played.wav", far)):
        soundfile.write(folder / name, audio, RATE_HZ, "FLOAT")
    return replay(folder, "--mic", "heard.wav", "--ref", "played.wav")
