"""Where a session's events go. To add an output, write a module with an `Output` and give it a line here."""

from importlib import import_module

from bci_online.common.errors import InputError, Option, listing
from bci_online.outputs.output import Output

# By the word before the colon in `--send`: its module and class, and how it is written.
OUTPUTS = {
    "lsl": ("lsl:LslOutput", "lsl:NAME"),
    "udp": ("udp:UdpOutput", "udp://HOST:PORT"),
    "osc": ("osc:OscOutput", "osc://HOST:PORT"),
    "keys": ("keys:KeyOutput", "keys:left=a,right=d"),
    "serial": ("serial_line:SerialOutput", "serial:PORT"),
}


def open_output(address: str) -> Output:
    """From `KIND:TARGET` or `KIND://TARGET`."""
    kind, _, target = address.strip().partition(":")
    if kind.casefold() not in OUTPUTS:
        forms = listing(form for _, form in OUTPUTS.values())
        raise InputError(f'There is no output "{address}". Write ', Option("send"), f" as one of: {forms}.")
    module, attribute = OUTPUTS[kind.casefold()][0].split(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)(target.removeprefix("//").strip())
