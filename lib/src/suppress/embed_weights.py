#!/usr/bin/env python3
"""Turns weights.bin into C++. The build runs it, so it uses the standard library alone.

The file is a run of arrays, in the order of struct Weights. Each is a struct format character,
a 32-bit count and the values, all little-endian. A dense layer is the weights of its kept tiles,
output by output, its tiles' sources, its scales and its biases. A band layer is its weights and
its biases.
"""

import struct
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

DENSE_LAYERS = 4
# These follow dense.hpp.
TILE_OUTPUTS = 32
TILE_INPUTS = 4
TILES_PER_SUM = 4
MOST_WEIGHT_SUM = 258

Array = tuple[float, ...]


def arrays(data: bytes) -> Iterator[Array]:
    offset = 0
    while offset < len(data):
        kind, count = struct.unpack_from("<cI", data, offset)
        values = struct.Struct(f"<{count}{kind.decode()}")
        yield values.unpack_from(data, offset + 5)
        offset += 5 + values.size


def literal(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.9e}F"


def check_sums(weights: Array) -> None:
    """Of one output's weights."""
    span = TILES_PER_SUM * TILE_INPUTS
    for first in range(0, len(weights), span):
        for pair in (0, 1):
            part = [weights[first + i] for i in range(span) if i % TILE_INPUTS // 2 == pair]
            if sum(map(abs, part)) + abs(sum(part)) > 2 * MOST_WEIGHT_SUM:
                raise SystemExit("these weights would overflow the network's 16-bit sums")


def dense_layer(weights: Array, sources: Array, scales: Array, biases: Array) -> list[Array]:
    """The members of struct Dense."""
    inputs = len(weights) // len(scales)
    by_output = [weights[first : first + inputs] for first in range(0, len(weights), inputs)]
    for output in by_output:
        check_sums(output)
    tiles = tuple(
        weight
        for first_output in range(0, len(by_output), TILE_OUTPUTS)
        for first_input in range(0, inputs, TILE_INPUTS)
        for output in by_output[first_output : first_output + TILE_OUTPUTS]
        for weight in output[first_input : first_input + TILE_INPUTS]
    )
    return [tiles, sources, tuple(float(sum(output)) for output in by_output), scales, biases]


def braced(array: Array) -> str:
    return "{" + ",".join(map(literal, array)) + "}"


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    given = arrays(source.read_bytes())
    layers = [dense_layer(*islice(given, 4)) for _ in range(DENSE_LAYERS)]
    members = ["{" + ",\n".join(map(braced, layer)) + "}" for layer in layers]
    bands = ("{" + braced(weights) + "," + braced(next(given)) + "}" for weights in given)
    members.append("{" + ",\n".join(bands) + "}")
    target.write_text(
        '// NOLINTBEGIN\n#include "suppress/weights.hpp"\n'
        "const echocancel::suppress::Weights echocancel::suppress::kWeights{\n"
        + ",\n".join(members)
        + "};\n// NOLINTEND\n"
    )


if __name__ == "__main__":
    main()
