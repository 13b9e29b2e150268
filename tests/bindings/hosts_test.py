"""An error inside each of our binaries stays an error, whatever its host has loaded before."""

import itertools
import subprocess
import sys
import textwrap
import unittest

from workshop import BUILD

# NumPy 2 loads libstdc++ with libgcc's unwinder, which older ones leave to us. GStreamer, which is
# loaded here as PyGObject loads it, brings libunwind's.
NEIGHBOURS = {
    "NumPy": "import numpy; CDLL('libstdc++.so.6')",
    "GStreamer": "CDLL('libgstreamer-1.0.so.0', RTLD_GLOBAL)",
}


class Host(unittest.TestCase):
    def assert_survives(self, load, fail):
        steps = NEIGHBOURS | {"ours": load}
        for order in itertools.permutations(steps):
            lines = ["from ctypes import *", *map(steps.get, order), fail]
            program = "\n".join(map(textwrap.dedent, lines))
            with self.subTest(order):
                result = subprocess.run(
                    [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
                )
                self.assertEqual(result.returncode, 0, result.stderr)


class Package(Host):
    def test_a_refusal_is_raised(self):
        self.assert_survives(
            "import echocancel",
            """
            from unittest import TestCase
            canceller = echocancel.Canceller(16000)
            TestCase().assertRaises(ValueError, canceller.capture, numpy.zeros((160, 2)))
            TestCase().assertRaises(ValueError, canceller.configure, separation="aux-iva")
            """,
        )

    def test_a_failed_dump_is_raised_or_warned_of(self):
        self.assert_survives(
            "import echocancel",
            """
            from unittest import TestCase
            import warnings
            canceller = echocancel.Canceller(16000)
            TestCase().assertRaises(OSError, canceller.configure, dump_location="missing/call.wav")
            canceller.configure(dump_location="/dev/full")
            warnings.simplefilter("error")
            with TestCase().assertRaisesRegex(RuntimeWarning, "No space"):
                while True:
                    canceller.capture(bytes(320))
            """,
        )


class Library(Host):
    def test_a_refusal_is_returned(self):
        self.assert_survives(
            f"library = CDLL('{BUILD}/lib/libechocancel.so')",
            """
            config = create_string_buffer(4096)
            sizes = range(4, len(config), 4)
            assert any(library.echocancel_config_init(config, c_size_t(n)) == 0 for n in sizes)
            # The rate has no default.
            assert library.echocancel_create(config, byref(c_void_p())) != 0
            library.echocancel_last_error.restype = c_char_p
            assert b"sample_rate_hz" in library.echocancel_last_error()
            """,
        )


class Plugin(Host):
    def test_a_refusal_is_posted(self):
        self.assert_survives(
            f"path = b'{BUILD}/gst/libgstechocancel.so'; CDLL(path.decode())",
            """
            gst = CDLL("libgstreamer-1.0.so.0")
            for name in ("parse_launch", "element_get_bus", "bus_timed_pop_filtered"):
                getattr(gst, f"gst_{name}").restype = c_void_p
            gst.gst_init(None, None)
            assert gst.gst_plugin_load_file(path, None)
            line = b"audiotestsrc ! audio/x-raw,channels=1 ! echocancel separation=aux-iva"
            pipeline = c_void_p(gst.gst_parse_launch(line + b" ! fakesink", None))
            bus = c_void_p(gst.gst_element_get_bus(pipeline))
            NULL, PLAYING, ERROR, WARNING = 1, 4, 2, 4
            gst.gst_element_set_state(pipeline, PLAYING)
            assert gst.gst_bus_timed_pop_filtered(bus, c_uint64(30 * 10**9), ERROR | WARNING)
            gst.gst_element_set_state(pipeline, NULL)
            """,
        )


class Engine(Host):
    def test_a_refusal_is_returned(self):
        self.assert_survives(
            f"engine = CDLL('{BUILD}/lib/bindings/pipewire/libspa-aec-echocancel.so')",
            """
            import errno
            def call(table, index, *arguments):
                return CFUNCTYPE(c_int, *[c_void_p] * len(arguments))(table[index])(*arguments)
            # Each member of PipeWire's structs takes a pointer's room.
            Table = POINTER(c_void_p)
            factory, interface = Table(), Table()
            GET_SIZE, MAKE, GET_INTERFACE, METHODS, OBJECT, START = 3, 4, 1, 2, 3, 2
            engine.spa_handle_factory_enum(byref(factory), byref(c_uint32()))
            handle = (c_void_p * call(factory, GET_SIZE, factory, None))()
            call(factory, MAKE, factory, handle, None, None, None)
            kind = b"Spa:Pointer:Interface:Audio:AEC"
            call(handle, GET_INTERFACE, handle, kind, byref(interface))
            methods, no_rate = cast(interface[METHODS], Table), create_string_buffer(4096)
            assert call(methods, START, interface[OBJECT], None, no_rate) == -errno.EINVAL
            """,
        )


if __name__ == "__main__":
    unittest.main()
