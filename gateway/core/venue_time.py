"""The time as the core has it, which only the sequencer moves."""


class VenueTime:
    def __init__(self, now_ns: int) -> None:
        self.now_ns = now_ns
        self.stepped_ns = 0

    @property
    def steady_ns(self) -> int:
        """The time without its steps. Rates and windows are measured on this, and `now_ns` says when."""
        return self.now_ns - self.stepped_ns

    def step(self, step_ns: int) -> None:
        """The wall clock was set, either way, and no time has passed."""
        self.now_ns += step_ns
        self.stepped_ns += step_ns
