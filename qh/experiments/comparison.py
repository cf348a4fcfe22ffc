"""The answer of `compare`, and its summaries: shifted geometric means and a performance profile."""

from __future__ import annotations

import itertools
import math
import statistics
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.text import clip, percent
from qh.experiments.rows import Experiment
from qh.reports.pictures.style import drawing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SHIFT = 1.0
SHORTEST_SECONDS = 1e-9
"""Stands for a time of 0, which has no logarithm and cannot be divided by."""
PLOT_INCHES = 4.2
RIGHT_MARGIN = 1.5
"""The profile runs on to this multiple of the slowest ratio."""
NAME_LENGTH = 28
FINISHED = ("optimal", "within_gap", "infeasible")


@dataclass(frozen=True, repr=False)
class Comparison(Experiment):
    """Its status is `failed` if two proved answers disagree, `stopped` if it was interrupted, and else `optimal`."""

    time_limit: float
    _method = "compare"
    _title = "Solver comparison"
    _caption = "For each contestant, the share of the instances that it finished within a factor of the fastest time."

    def _times(self) -> dict[str, dict[str, float]]:
        """By contestant and instance, the median time of the repeats. A run that did not finish takes for ever."""
        runs: dict[str, dict[str, list[float]]] = {}
        for row in self.rows:
            seconds = row["seconds"] if row["status"] in FINISHED and row["agrees"] is not False else math.inf
            runs.setdefault(row["contestant"], {}).setdefault(row["instance"], []).append(seconds)
        return {
            name: {instance: statistics.median(times) for instance, times in own.items()} for name, own in runs.items()
        }

    def _summary(self, shift: float) -> list[dict[str, Any]]:
        penalty = self.time_limit if 0 < self.time_limit < math.inf else max(row["seconds"] or 0.0 for row in self.rows)
        summary = []
        for name, own in self._times().items():
            times = [penalty if seconds == math.inf else seconds for seconds in own.values()]
            summary.append(
                {
                    "contestant": name,
                    "finished": sum(seconds < math.inf for seconds in own.values()),
                    "instances": len(own),
                    "disagreements": sum(row["agrees"] is False for row in self.rows if row["contestant"] == name),
                    "mean_seconds": math.exp(
                        statistics.fmean(math.log(max(t + shift, SHORTEST_SECONDS)) for t in times)
                    )
                    - shift,
                }
            )
        return sorted(summary, key=lambda row: row["mean_seconds"])

    def summary(self, shift: float = SHIFT) -> pd.DataFrame:
        """One row a contestant, fastest first: the geometric mean of its times, shifted by `shift` seconds.

        Repeats give their median, and an instance that it did not finish counts as the time limit.
        """
        import pandas as pd

        return pd.DataFrame(self._summary(shift))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"summary": self._summary(SHIFT)}

    def _verdict(self) -> str:
        proved = [row["agrees"] for row in self.rows if row["agrees"] is not None]
        agreement = "They all agree." if all(proved) else f"{proved.count(False)} of them DISAGREE with the reference."
        return f"{len(proved)} of {len(self.rows)} runs proved their answer." + f" {agreement}" * (len(proved) > 1)

    def frames(self) -> dict[str, pd.DataFrame]:
        return {"runs": self.to_frame(), "summary": self.summary()}

    def _tables(self) -> dict[str, list[list[str]]]:
        runs = [["instance", "contestant", "status", "gap", "seconds", "solves", "variables", "peak MB", "agrees"]]
        for row in self.rows:
            figures = [
                "-" if row[name] is None else f"{row[name]:,.{digits}f}"
                for name, digits in (("seconds", 2), ("solves", 0), ("variables", 0), ("peak_mb", 0))
            ]
            agrees = (
                "reference"
                if row["contestant"] == row["reference"] and row["agrees"]
                else {True: "yes", False: "NO", None: "-"}[row["agrees"]]
            )
            runs.append(
                [
                    clip(row["instance"], NAME_LENGTH),
                    clip(row["contestant"]),
                    row["status"],
                    percent(row["gap"]),
                    *figures,
                    agrees,
                ]
            )
        summary = [["contestant", "finished", "disagreements", "mean seconds"]]
        summary += [
            [
                clip(row["contestant"]),
                f"{row['finished']} of {row['instances']}",
                str(row["disagreements"]),
                f"{row['mean_seconds']:.2f}",
            ]
            for row in self._summary(SHIFT)
        ]
        return {
            "Runs": runs,
            f"Geometric means, shifted by {SHIFT:g} s; an unfinished run counts as the time limit": summary,
        }

    def plot(self) -> Figure:
        """The performance profile, as a matplotlib figure. It needs the `plot` extra."""
        times = self._times()
        seconds = np.maximum([list(own.values()) for own in times.values()], SHORTEST_SECONDS)
        fastest = seconds.min(axis=0)
        ratios = np.sort(seconds / np.where(np.isfinite(fastest), fastest, 1.0), axis=1)
        end = RIGHT_MARGIN * ratios[np.isfinite(ratios)].max(initial=2.0)
        with drawing(PLOT_INCHES) as figure:
            axes = figure.subplots()
            dashes = itertools.cycle(("-", "--", "-.", ":"))
            lines = []
            for row, dash in zip(ratios, dashes, strict=False):
                done = row[np.isfinite(row)]
                shares = 100 * np.append(np.arange(len(done) + 1), len(done)) / len(row)
                lines += axes.step([1, *done, end], shares, where="post", linestyle=dash, linewidth=2)
            axes.set(xscale="log", xlim=(0.97, end), ylim=(-2, 103))
            axes.set(xlabel="time, as a multiple of the fastest on the instance", ylabel="instances finished (%)")
            axes.xaxis.set_major_formatter("{x:,g}×")
            axes.xaxis.set_minor_formatter("{x:g}×" if end < 10 else "")
            figure.legend(lines, list(map(clip, times)), loc="outside right upper")
        return figure
