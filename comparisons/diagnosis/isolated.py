"""Name a fault of the site that a rough orbit hides in the cases. The probes show the site's error by itself."""

from . import thresholds as t
from .evidence import Guess, Guesses
from .explanation import FaultExplanation, NamedFault
from .fit import Channel
from .measure import Twins
from .stages import Probed, located


def with_hidden_site_faults(explanation: FaultExplanation, probed: Probed | None) -> FaultExplanation:
    """Return the explanation, with any fault of fixed size that takes away the site's error in the probes."""
    if probed is None or len(explanation.parts) > 1:
        return explanation
    evidence, main = explanation.evidence, explanation.parts[0]
    known = {name: explanation.guesses(main, name, explanation.findings) for name in main.found}
    hidden = {name: guess for name in known if (guess := _hidden(main.channels[name], known, probed))}
    hidden = {name: guess for name, guess in hidden.items() if guess.fault not in main.faults}
    if not hidden:
        return explanation
    part = main._replace(found=main.found | {name: (*main.found[name], guess) for name, guess in hidden.items()})
    findings = [finding._replace(part=part) for finding in explanation.findings]
    for fault in sorted({guess.fault for guess in hidden.values()}):
        guesses = {name: guess for name, guess in hidden.items() if guess.fault == fault}
        findings.append(NamedFault(guesses, part, Twins({}, set()), []))
    return FaultExplanation(evidence, [part], findings, explanation.undecided)


def _hidden(channel: Channel, known: dict[str, Guesses], probed: Probed) -> Guess | None:
    """Return the only fault that helps in the cases and all but removes the site's error from the probes."""
    evidence, name, found = channel.evidence, channel.name, known[channel.name]

    def site_error(guesses: Guesses) -> float:
        probes = located(evidence, probed, known | {name: guesses}).get(name)
        return probes.sizes["site"] if probes else float("nan")

    before = site_error(found)
    if not before > t.STAGE_FLOORS * channel.floor(found) + t.SLIGHT[name]:
        return None
    options = [Guess(each) for each in channel.variants if each.stage == "site" and not (each.steps or each.is_rare)]
    helpful = [guess for guess in options if t.HELPS_GAIN * channel.size((*found, guess)) < channel.size(found)]
    mending = [guess for guess in helpful if t.ISOLATED_GAIN * site_error((*found, guess)) < before]
    return mending[0] if len({guess.fault for guess in mending}) == 1 else None
