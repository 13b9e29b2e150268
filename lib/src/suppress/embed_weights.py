#!/usr/bin/env python3
"""Turns the files of weights into C++. The build runs it, so it uses the standard library alone.

Each holds the floats of struct Weights in their order, each in 16 bits and little-endian.
"""

import struct
import sys
from pathlib import Path


def defined(name: str, source: Path) -> str:
    values = [f"{value:.9e}F" for (value,) in struct.iter_unpack("<e", source.read_bytes())]
    floats = f"std::array<float, {len(values)}>{{{','.join(values)}}}"
    return f"constinit const Weights {name} = std::bit_cast<Weights>({floats});\n"


def main() -> None:
    suppressor, denoiser, target = map(Path, sys.argv[1:])
    target.write_text(
        '// NOLINTBEGIN\n#include <bit>\n#include "suppress/weights.hpp"\n'
        "namespace echocancel::suppress {\n"
        f"{defined('kWeights', suppressor)}{defined('kDenoiserWeights', denoiser)}"
        "}\n// NOLINTEND\n"
    )


if __name__ == "__main__":
    main()
