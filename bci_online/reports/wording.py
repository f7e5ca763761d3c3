"""Events and results in plain words, the same in the terminal, the app and the report."""

from collections.abc import Iterator, Mapping
from typing import Any

from bci_online.common.errors import listing
from bci_online.dsp.quality import ADVICE
from bci_online.engine.events import Command, ContinuousOutput, Event, Evidence, Notice, Quality, Status, Summary, Trial
from bci_online.reports.statistics import SIGNIFICANCE

SIMULATED = "Simulated signal: this shows that the program works, not how well it decodes a person."
SEEN = (
    "This recording or person is in the decoder's training data, so these figures are inflated. "
    "`evaluate` gives honest ones."
)
_CONDITIONS = {"flat": "is flat", "railed": "is railed", "mains": "picks up mains hum", "noisy": "is noisy"}


def headline(figures: Mapping[str, Any]) -> str:
    if "commands" in figures:
        return f"{figures['commands']} commands in {figures['seconds']:.0f} s."
    if not figures["trials"]:
        return "No trials were scored."
    low, high = figures["interval"]
    undecided = figures["trials"] - figures["scored"]
    text = (
        f"{figures['correct']} of {figures['trials']} correct: {figures['accuracy']:.0%} "
        f"(95% interval {low:.0%} to {high:.0%})."
        + (f" {undecided} without a decision counted as wrong." if undecided else "")
    )
    if figures.get("auc") is not None:
        return f"AUC {figures['auc']:.3f}, F1 {figures['f1']:.2f} on targets. {text}"
    return text


def verdict(figures: Mapping[str, Any], separator: str = " ") -> str:
    """Whether the result beats chance. `separator` comes before the p-value."""
    p = figures.get("auc_p_value", figures["p_value"])
    if p is None:
        return ""
    value = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    subject = "The AUC" if "auc_p_value" in figures else "This"
    return f"{subject} {'beats' if p < SIGNIFICANCE else 'does not beat'} chance{separator}({value})."


def caveats(figures: Mapping[str, Any]) -> list[str]:
    lines = [text for key, text in (("simulated", SIMULATED), ("in_training_data", SEEN)) if figures.get(key)]
    if figures.get("calibration"):
        lines.append(f"{figures['calibration']} calibration trials were not scored.")
    if figures.get("unfinished"):
        lines.append(f"The signal ended during {figures['unfinished']} more, which are not counted.")
    if figures.get("recording_error"):
        lines.append(figures["recording_error"])
    return [*lines, *advice(figures)]


def advice(figures: Mapping[str, Any]) -> Iterator[str]:
    """What the result suggests for the next session."""
    if swapped := figures.get("swapped"):
        causes = "the electrodes' names and the wiring, and " if set(swapped) == {"left", "right"} else ""
        yield (
            f"This is far below chance, so {swapped[0]} and {swapped[1]} may be swapped. "
            f"Check {causes}which marker means which class."
        )
    if len(pairs := figures.get("pairs", ())) > 1:
        each = ", ".join(f"{' or '.join(pair['classes'])} {pair['accuracy']:.0%}" for pair in pairs)
        best = max(pairs, key=lambda pair: pair["accuracy"])
        yield (
            f"Two at a time, where chance is 50%: {each}. The best pair to try is {' or '.join(best['classes'])}. "
            "Picking the best of several flatters it, so confirm it in a new session."
        )


def transport(figures: Mapping[str, Any]) -> str:
    """A live session's own latency and losses."""
    if "lost_samples" not in figures:
        return ""
    latency = figures.get("latency_ms")
    timing = f"Latency: median {latency['median']:.1f} ms, 99th percentile {latency['p99']:.1f} ms. " if latency else ""
    return f"{timing}{figures['lost_samples']} samples lost, {figures['samples']} received."


def fault_lines(faults: Mapping[str, str], with_advice: bool = True) -> list[str]:
    """A line for each electrode, or one for many with the same fault."""
    lines = []
    for fault, text in (ADVICE if with_advice else _CONDITIONS).items():
        names = [name for name, its_fault in faults.items() if its_fault == fault]
        lines += [f"Each of {listing(names, 6)} {text}"] if len(names) > 3 else [f"{name} {text}" for name in names]
    return lines


def describe(event: Event) -> str:
    match event:
        case Trial(decision=str(decision), probabilities=dict(probabilities)):
            mark = "correct" if decision == event.cue else "wrong"
            outcome = f"decided {decision:<8} {probabilities[decision]:4.0%}  {mark}"
            if event.warm_up:
                outcome += "  (warm-up)"
            return f"trial {event.index:>3} {event.time:7.1f} s  cue {event.cue:<8} {outcome}"
        case Trial():
            return f"trial {event.index:>3} {event.time:7.1f} s  cue {event.cue:<8} no decision: {event.reason}"
        case ContinuousOutput():
            return f"{event.time:9.2f} s  " + "  ".join(
                f"{name} {p:.2f}" for name, p in zip(event.classes, event.probabilities, strict=True)
            )
        case Evidence():
            so_far = "  ".join(f"{name} {p:.2f}" for name, p in event.probabilities.items())
            return f"{event.time:9.2f} s  {so_far}  (trial {event.index} so far)"
        case Command():
            return f"command {event.time:7.1f} s  {event.command}"
        case Quality():
            return f"signal at {event.time:.0f} s: {'; '.join(fault_lines(event.faults)) or 'all electrodes are good'}"
        case Status():
            return f"{event.state}: {event.details['detail']}" if "detail" in event.details else event.state
        case Notice():
            return event.message
        case Summary(figures):
            lines = [f"{headline(figures)} {verdict(figures)}".strip(), *caveats(figures), transport(figures)]
            return "\n".join(filter(None, lines))
