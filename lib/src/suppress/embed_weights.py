#!/usr/bin/env python3
"""Turns weights.bin into C++. The build runs it, so it uses the standard library alone.

The file is a run of arrays, in the order of struct Weights. Each is a struct format character,
a 32-bit count and the values, all little-endian.
"""

import struct
import sys
from collections.abc import Iterator
from pathlib import Path


def arrays(data: bytes) -> Iterator[tuple[float, ...]]:
    offset = 0
    while offset < len(data):
        kind, count = struct.unpack_from("<cI", data, offset)
        values = struct.Struct(f"<{count}{kind.decode()}")
        yield values.unpack_from(data, offset + 5)
        offset += 5 + values.size


def literal(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.9e}F"


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    lists = ["{" + ",".join(map(literal, array)) + "}" for array in arrays(source.read_bytes())]
    dense_layers, arrays_per_layer = 4, 3
    members = [
        "{" + ",\n".join(lists[arrays_per_layer * i : arrays_per_layer * (i + 1)]) + "}"
        for i in range(dense_layers)
    ] + lists[arrays_per_layer * dense_layers :]
    target.write_text(
        '// NOLINTBEGIN\n#include "suppress/weights.hpp"\n'
        "const echocancel::suppress::Weights echocancel::suppress::kWeights{\n"
        + ",\n".join(members)
        + "};\n// NOLINTEND\n"
    )


if __name__ == "__main__":
    main()
