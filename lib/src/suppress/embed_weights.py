#!/usr/bin/env python3
"""Turns weights.bin into C++. The build runs it, so it uses the standard library alone.

The file holds the floats of struct Weights in their order, each in 16 bits and little-endian.
"""

import struct
import sys
from pathlib import Path


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    values = [f"{value:.9e}F" for (value,) in struct.iter_unpack("<e", source.read_bytes())]
    target.write_text(
        '// NOLINTBEGIN\n#include <bit>\n#include "suppress/weights.hpp"\n'
        "namespace echocancel::suppress {\nconstinit const Weights kWeights = "
        f"std::bit_cast<Weights>(std::array<float, {len(values)}>{{{','.join(values)}}});\n"
        "}\n// NOLINTEND\n"
    )


if __name__ == "__main__":
    main()
