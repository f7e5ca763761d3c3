"""Open Sound Control, for game engines and for music and visual tools."""

from pythonosc.osc_message_builder import OscMessageBuilder

from bci_online.common.errors import InputError
from bci_online.engine.events import ContinuousOutput, Event, Evidence, Prompt, Trial, Verification
from bci_online.outputs.datagrams import DatagramSender
from bci_online.outputs.output import Actuator, RunInfo


class OscOutput(Actuator):
    """Choices on `/bci/choice`. The other addresses are for a display, and are not to be acted on."""

    never_blocks = True
    always_gets = (ContinuousOutput, Evidence)

    def __init__(self, target: str) -> None:
        self._sender = DatagramSender(target.rstrip("/"), "OSC")
        self._per_trial = False

    def start(self, run: RunInfo) -> None:
        self._per_trial = not run.output_rate

    def act(self, name: str, confidence: float) -> None:
        try:
            self._sender.send(_message("choice", name, confidence))
        except OSError as error:
            raise InputError(f"{error.strerror}. Check the address and the network.") from None

    def send(self, event: Event) -> None:
        match event:
            case ContinuousOutput():
                self._sender.offer(_message("probabilities", *event.probabilities.tolist()))
            case Trial(probabilities=dict(probabilities)) if self._per_trial:
                self._sender.offer(_message("probabilities", *probabilities.values()))
            case Evidence():
                self._sender.offer(_message("evidence", *(event.summed or event.probabilities).values()))
            case Prompt():
                self._sender.offer(_message("prompt", event.phase, event.cue or ""))
            case Verification():
                self._sender.offer(_message("verified", int(event.verified)))

    def close(self) -> None:
        self._sender.close()


def _message(address: str, *arguments: str | float) -> bytes:
    builder = OscMessageBuilder(f"/bci/{address}")
    for argument in arguments:
        builder.add_arg(argument)
    return builder.build().dgram
