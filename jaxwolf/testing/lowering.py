"""What can be told, with no accelerator at hand, from a program that is lowered for one."""

import re


def portability_faults(text: str) -> list[str]:
    """The lines of StableHLO that would be imprecise on a GPU or TPU, or that a TPU is known to refuse."""
    lines = text.splitlines()
    products = [
        line for line in lines if re.search(r"stablehlo\.(dot_general|convolution)\b.*x?f(32|64)>", line)
    ]
    rounded = [line for line in products if "HIGHEST" not in line]
    refused = [line for line in lines if re.search(r"bitcast_convert.*f64>|complex<f64>", line)]
    return [line.strip()[:200] for line in rounded + refused]
