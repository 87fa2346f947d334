"""Misbehaviour that the operator has asked of a port. It is not journalled: a restart or a reset ends it."""


class Faults:
    def __init__(self) -> None:
        self.delay_ms = 0
        self.silent = False
        self.silent_until_disconnect = False
        # How many of the next application messages, or for `reject` new orders.
        self.withhold = 0
        self.duplicate = 0
        self.garble = 0
        self.reject = 0
        self.reject_reason = ""
        self.reject_text = ""
        self.fill_before_cancel = 0  # How many of the next cancels.

    @property
    def spoil_messages(self) -> bool:
        return bool(self.withhold or self.duplicate or self.garble)
