"""What can go wrong. Every message is a sentence that can be shown to a user as it is."""


class InputError(ValueError):
    """An argument or a file cannot be used; the message names the cause."""


class InfeasibleError(InputError):
    """No distribution meets all the constraints at once."""


class SolverError(RuntimeError):
    """An optimum could not be proven to its tolerance, so none is returned."""


class PhysicsWarning(UserWarning):
    """The result is right, but may not mean what was intended."""
