"""Recover a second-order filter from a noisy recording, and draw the fit. Needs the `report` extra."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import jaxwolf as jw

# Replace these two arrays with your own recording.
rng = np.random.default_rng(0)
true_b, true_a = [0.2, 0.1, -0.15], [1, -1.2, 0.8]
inputs = rng.normal(size=300)
outputs = signal.lfilter(true_b, true_a, inputs) + rng.normal(0, 0.05, size=300)

problem = jw.problems.get("iir", inputs=inputs, outputs=outputs, poles=2, zeros=2, bound=2)
result = jw.solve(problem, max_evals=5000)
x = np.asarray(result.x)
a, b = np.array([1, *x[:2]]), x[2:]
print(f"a = {a.round(3)}, b = {b.round(3)}")
print(f"mean squared error {result.fun:.4f}; the noise alone has variance {0.05**2:.4f}")

figure, (in_time, in_frequency) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
in_time.plot(outputs[:80], ".", color="0.3", label="recorded")
in_time.plot(signal.lfilter(b, a, inputs)[:80], label="fitted")
in_time.set(xlabel="sample", ylabel="output")
for label, coefficients, style in (("fitted", (b, a), "C0"), ("true", (true_b, true_a), "k:")):
    frequencies, response = signal.freqz(*coefficients, fs=1)
    in_frequency.plot(frequencies, 20 * np.log10(np.abs(response)), style, label=label)
in_frequency.set(xlabel="cycles per sample", ylabel="gain (dB)")
in_time.legend()
in_frequency.legend()
figure.savefig("filter-fit.png", dpi=110)
print("wrote filter-fit.png")
