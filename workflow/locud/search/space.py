"""A search space: a span per constant, and the map between constants and points.

A span is `{choices: [...]}` or `{low, high, scale}`, and a point holds a choice or a fraction of
the way from low to high. A numeric span may also have:

- `open: true`: it says only where to start. Without this, its ends are limits.
- `least`, `most`: the policy refuses a constant beyond these.
- `unit`: the span's numbers are multiples of this; see UNITS.
- `bottom`, `top`: a value that switches the constant off, such as 0. Its fraction is infinite.
- `threshold: true`: the policy pools more users as this constant grows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Span = dict[str, Any]
Point = dict[str, Any]
Values = dict[str, Any]

END = 0.05  # This share of a span, at either end, is its edge.
SWITCHED_ON = 0.25  # How far into its span a constant that was off is tried.
FURTHEST = 2.0  # In spans, beyond an open one. It keeps the constants finite.
TYPICAL_CONFIDENCE = 0.4  # f(n) + f(n) for two users with 150 samples each
PASSES = 40


def first_weight(values: Values) -> float:
    """Of a user's first sample, which is the lightest."""
    alpha = values.get("alpha", "off")
    return 1.0 if alpha == "off" else min(1, alpha * math.sqrt(values.get("ridge", 1)))


def bonus_unit(values: Values) -> float:
    size = first_weight(values) + values.get("ridge", 1)
    return size if values.get("bonus") == "linear" else math.sqrt(size)


# The regret has narrow ridges. Scaling lambda, beta and all weights alike changes no choice, a
# large lambda shrinks the estimates faster than the bonus, and alpha1 and the offset act as a
# product. In these units the ridges run along the axes, where a search can follow them.
UNITS: dict[str | None, Callable[[Values], float]] = {
    None: lambda _: 1.0,
    "inverse root ridge": lambda values: values.get("ridge", 1) ** -0.5,
    "first weight": first_weight,
    "bonus": bonus_unit,
    "typical threshold": lambda values: 1 / (TYPICAL_CONFIDENCE + values.get("offset", 0)),
}


@dataclass(frozen=True)
class Space:
    spans: dict[str, Span]
    fixed: Values

    @property
    def numeric(self) -> list[str]:
        return [name for name, span in self.spans.items() if "choices" not in span]

    @property
    def threshold(self) -> str | None:
        return next((name for name in self.spans if self.spans[name].get("threshold")), None)

    def movable(self, point: Point) -> list[str]:
        """The numeric constants that are not switched off."""
        return [name for name in self.numeric if math.isfinite(point[name])]

    def values(self, point: Point) -> Values:
        """The constants at the point, rounded to be easy to retype, with the fixed ones."""
        spans = self.spans
        numbers = {name: number_at(span, point[name]) for name, span in spans.items()}
        values, movable = numbers | self.fixed, self.movable(point)
        measured = [name for unit in UNITS for name in movable if spans[name].get("unit") == unit]
        for _ in range(PASSES):  # The units of alpha and lambda depend on each other.
            for name in measured:
                values[name] = numbers[name] * UNITS[spans[name].get("unit")](values)
        return values | {name: rounded(spans[name], values[name]) for name in movable}

    def point(self, values: Values) -> Point:
        """The nearest point to these constants."""
        values = values | self.fixed
        return {name: place_of(span, values[name], values) for name, span in self.spans.items()}

    def nearest(self, values: Values) -> Values:
        """Constants from elsewhere, within this space's limits and with its fixed ones."""
        return self.values(self.point(values))

    def distance(self, left: Values, right: Values) -> float:
        """In spans. Another choice, or a constant that only one has switched off, counts as 1."""
        ours, theirs, numeric = self.point(left), self.point(right), self.numeric
        return math.hypot(
            *(
                min(1, abs(ours[name] - theirs[name])) if name in numeric else 1
                for name in self.spans
                if ours[name] != theirs[name]
            )
        )

    def switches(self, point: Point) -> list[Point]:
        """The changes that no small step makes: another choice, or a constant switched on."""
        changes: list[Point] = []
        for name, span in self.spans.items():
            if "choices" in span:
                changes += [{name: other} for other in span["choices"] if other != point[name]]
            elif math.isinf(point[name]):
                changes.append({name: SWITCHED_ON if point[name] < 0 else 1 - SWITCHED_ON})
        return changes

    def on_edge(self, values: Values) -> list[str]:
        """The constants at a limit. Nothing lies beyond 0, so that is none."""
        point = self.point(values)
        return [
            name
            for name in self.movable(point)
            if not (span := self.spans[name]).get("open")
            and (point[name] >= 1 - END or (point[name] <= END and span["low"] != 0))
        ]


def confined(span: Span, fraction: float) -> float:
    beyond = FURTHEST if span.get("open") else 0.0
    return min(max(fraction, -beyond), 1 + beyond)


def number_at(span: Span, place: Any) -> Any:
    if "choices" in span:
        return place
    if math.isinf(place):
        return span["top" if place > 0 else "bottom"]
    low, high, fraction = span["low"], span["high"], confined(span, place)
    if span.get("scale") == "log":
        return low * (high / low) ** fraction
    return low + (high - low) * fraction


def place_of(span: Span, value: Any, values: Values) -> Any:
    if "choices" in span:
        return value if value in span["choices"] else span["choices"][0]
    if value == span.get("bottom"):
        return -math.inf
    low, high = span["low"], span["high"]
    number = math.inf if value == "off" else value / UNITS[span.get("unit")](values)
    if "top" in span and number >= high:
        return math.inf
    if number == math.inf:  # A threshold that pools everyone
        return 1.0
    if span.get("scale") == "log":
        return confined(
            span, math.log(number / low) / math.log(high / low) if number else -math.inf
        )
    return confined(span, (number - low) / (high - low))


def rounded(span: Span, value: float) -> float:
    """To four digits, or more in a narrow span, and never past a limit."""
    if span.get("scale") == "whole":
        value = round(value)
    else:
        narrowness = max(abs(span["low"]), abs(span["high"])) / (span["high"] - span["low"])
        value = float(f"{value:.{4 + int(math.log10(max(narrowness, 1)))}g}")
    if span.get("open") or "unit" in span:
        return min(max(value, span.get("least", 0)), span.get("most", math.inf))
    return min(max(value, span["low"]), span["high"])
