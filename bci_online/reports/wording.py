"""Events and results in plain words, the same in the terminal, the app and the report."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bci_online.common.errors import counted, in_english
from bci_online.engine.epochs import ABORTED
from bci_online.engine.events import (
    Choice,
    Command,
    ContinuousOutput,
    Event,
    Evidence,
    Notice,
    Prompt,
    Quality,
    Status,
    Summary,
    Trial,
    Verification,
)
from bci_online.engine.stake import PROOF
from bci_online.reports.statistics import SIGNIFICANCE

SIMULATED = "Simulated signal: this shows that the program works, not how well it decodes a person."
SEEN = (
    "This recording or person is in the decoder's training data, so these figures are inflated. "
    "`evaluate` gives honest ones."
)
CHOICE_LIMITS = (
    "The confidence holds only while the person is answering: someone who rests still drifts to a choice. "
    "Never use choices for consent, care or stimulation."
)
TOO_FEW = "There are too few trials to tell"
NOT_SHOWN = "Control has not been shown, so choices are unverified and may be noise."
_PROMPTS = {
    "rest": "rest",
    "ready": "get ready",
    "cue": "NOW: {}",
    "go": "NOW: imagine your answer",
    "relax": "relax, and keep still",
    "paused": "paused until the signal is back",
}
# By fault, the worst first: what is said of one electrode and of several, and the remedy.
FAULTS = {
    "railed": ("is railed", "are railed", "check the contact and the reference"),
    "flat": ("is flat", "are flat", "check the contact"),
    "noisy": ("is noisy", "are noisy", "check the contact, and relax the jaw and neck"),
    "mains": ("picks up mains hum", "pick up mains hum", "add gel, and move cables away from power supplies"),
}


def headline(figures: Mapping[str, Any]) -> str:
    if "commands" in figures:
        return f"{counted(figures['commands'], 'command')} in {figures['seconds']:.0f} s."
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
    if p is None or "choices" in figures:  # a check stops when it succeeds, so only its own test is valid
        return ""
    value = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    subject = "The AUC" if "auc_p_value" in figures else "This"
    return f"{subject} {'beats' if p < SIGNIFICANCE else 'does not beat'} chance{separator}({value})." + (
        f" {TOO_FEW}." * is_too_short(figures)
    )


def is_too_short(figures: Mapping[str, Any]) -> bool:
    """Whether even a faultless run does not beat chance."""
    return 0 < figures["trials"] == figures["correct"] and figures["p_value"] >= SIGNIFICANCE


def choice_lines(figures: Mapping[str, Any]) -> list[str]:
    """For a session with choices: how many, and whether they can be relied on."""
    if "choices" not in figures:
        return []
    count, verified = figures["choices"], figures["verified_choices"]
    text = f"{counted(count, 'choice')}, {verified} of them verified, and {figures['no_answers']} with no answer."
    if not (figures["verified"] or verified):
        return [f"{text} {NOT_SHOWN}"]
    return [text if figures["verified"] else f"{text} The proof of control had lapsed by the end."]


def caveats(figures: Mapping[str, Any]) -> list[str]:
    lines = [text for key, text in (("simulated", SIMULATED), ("in_training_data", SEEN)) if figures.get(key)]
    if figures.get("calibration"):
        lines.append(f"{counted(figures['calibration'], 'calibration trial')} went unscored.")
    if figures.get("unfinished"):
        lines.append(f"Not counted: {counted(figures['unfinished'], 'trial')} during which the signal ended.")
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
    return f"{timing}{counted(figures['lost_samples'], 'sample')} lost, {figures['samples']} received."


def fault_lines(faults: Mapping[str, str], with_advice: bool = True) -> list[str]:
    """A line for each kind of fault, the worst first."""
    lines = []
    for fault, (singular, plural, remedy) in FAULTS.items():
        if names := [name for name, its_fault in faults.items() if its_fault == fault]:
            condition = f"{in_english(names)} {singular if len(names) == 1 else plural}"
            lines.append(f"{condition}: {remedy}" if with_advice else condition)
    return lines


def choice_outcome(choice: Choice) -> str:
    after = f"after {counted(choice.trials, 'trial')}"
    if choice.choice is None:
        return f"no answer {after}" + (f": {choice.reason}" if choice.reason else "")
    return f"{choice.choice}, {percent(choice.confidence or 0)} sure {after}" + (
        "" if choice.verified else ", NOT VERIFIED"
    )


def percent(probability: float) -> str:
    """Never rounded up to certainty."""
    return "over 99%" if probability >= 0.995 else f"{probability:.0%}"


def control_state(state: Verification) -> str:
    if state.reason:
        return f"must be shown again: {state.reason}"
    return f"{'shown' if state.verified else 'not shown yet'} (stake {state.stake:.2g} of {PROOF:g})"


def _by_class(probabilities: Mapping[str, float]) -> str:
    return "  ".join(f"{name} {p:.2f}" for name, p in probabilities.items())


def undecided_reasons(trials: Iterable[Trial]) -> list[str]:
    """A line for each reason why trials had no decision, the commonest first, whatever the seconds lost."""
    reasons = Counter(
        re.sub(r"^[\d.]+ s of signal", "too much signal was", trial.reason)
        for trial in trials
        if trial.reason and not trial.calibration
    )
    return [
        f"No decision in {counted(count, 'trial')}: {'interrupted by a pause' if reason == ABORTED else reason}."
        for reason, count in reasons.most_common()
    ]


def clock_time(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(max(0, round(seconds)), 60))


def describe(event: Event) -> str:
    match event:
        case Trial(cue=None, decision=str(), summed=dict(summed)):
            return f"trial {event.index:>3} {event.time:7.1f} s  go           so far {_by_class(summed)}"
        case Trial(decision=str(decision), probabilities=dict(probabilities)):
            mark = "correct" if decision == event.cue else "wrong"
            outcome = f"decided {decision:<8} {probabilities[decision]:4.0%}  {mark}"
            if event.warm_up:
                outcome += "  (warm-up)"
            return f"trial {event.index:>3} {event.time:7.1f} s  cue {event.cue:<8} {outcome}"
        case Trial():
            cue = "go" if event.cue is None else f"cue {event.cue}"
            return f"trial {event.index:>3} {event.time:7.1f} s  {cue:<12} no decision: {event.reason}"
        case Choice():
            return f"choice    {event.time:7.1f} s  {choice_outcome(event)}"
        case Verification():
            return f"control   {event.time:7.1f} s  {control_state(event)}"
        case Prompt():
            return f"prompt    {event.time:7.1f} s  {_PROMPTS[event.phase].format(event.cue)}"
        case ContinuousOutput():
            return f"{event.time:9.2f} s  " + "  ".join(
                f"{name} {p:.2f}" for name, p in zip(event.classes, event.probabilities, strict=True)
            )
        case Evidence():
            return f"{event.time:9.2f} s  {_by_class(event.probabilities)}  (trial {event.index} so far)"
        case Command():
            return f"command {event.time:7.1f} s  {event.command}"
        case Quality():
            return f"signal at {event.time:.0f} s: {'; '.join(fault_lines(event.faults)) or 'all electrodes are good'}"
        case Status():
            return f"{event.state}: {event.details['detail']}" if "detail" in event.details else event.state
        case Notice():
            return event.message
        case Summary(figures):
            result = f"{headline(figures)} {verdict(figures)}".strip()
            lines = [result, *choice_lines(figures), *caveats(figures), transport(figures)]
            return "\n".join(filter(None, lines))
