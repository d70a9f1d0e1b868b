"""The error for a program that a device cannot run or that no schedule can hold."""

from ...ir.errors import InputError


class DeviceRefusal(InputError):
    """`reason` is the message without its advice, which is for whoever compiles the program."""

    reason = ""


def refusal(reason: str, advice: str, line: int = 0) -> DeviceRefusal:
    error = DeviceRefusal(f"{reason}; {advice}", line=line or None)
    error.reason = reason
    return error
