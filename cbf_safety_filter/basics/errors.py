"""The package's exceptions."""


class SafetyFilterError(Exception):
    """Base of the exceptions that this package defines."""


class ConfigError(SafetyFilterError, ValueError):
    """A configuration that cannot be used. The message names the source, the key and the fix."""


class ProjectionError(SafetyFilterError, ArithmeticError):
    """No certified answer exists in double precision. Raised rather than return a doubtful one."""
