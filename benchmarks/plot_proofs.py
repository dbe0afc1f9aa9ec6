"""Draws the share of theorems proved against CPU time, from folders of `holist evaluate --out`.

python -m benchmarks.plot_proofs OUT.png LABEL=FOLDER...
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from pipelines import campaign


def main():
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for argument in sys.argv[2:]:
        label, folder = argument.split("=", 1)
        outcomes = campaign.Campaign(folder).outcomes()
        limit = campaign.Campaign(folder).record()["search"]["time_limit"]
        times = np.geomspace(0.01, limit, 80)
        found = np.sort([outcome.seconds for outcome in outcomes if outcome.checked])
        axes.plot(times, 100 * np.searchsorted(found, times, "right") / len(outcomes), label=label)
    axes.axhline(38.9, color="grey", linestyle=":", label="the paper's best")
    axes.set(
        xscale="log", xlabel="CPU seconds a theorem", ylabel="% of val-400 proved", ylim=(0, 75)
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    figure.savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
