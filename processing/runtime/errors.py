"""The errors that a user can do something about."""


class SpreadwiseError(Exception):
    """The run cannot go on. The message says why, in words meant for the user."""


class InputError(SpreadwiseError, ValueError):
    """The inputs cannot be used as they are. Each of `problems` names a cause and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        numbered = (f"{number}. {text}" for number, text in enumerate(self.problems, 1))
        return "\n".join([f"There are {len(self.problems)} problems with the inputs:", *numbered])
