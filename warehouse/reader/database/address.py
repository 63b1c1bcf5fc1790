"""A database's URL. It is read from the environment, and its password is never shown."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote, unquote_plus

from pickwise.warehouse.errors import LONGEST_ERROR, Fault, InputError

EXAMPLE = "postgresql+psycopg://USER:PASSWORD@HOST/DATABASE"
HIDDEN = "***"
# Up to the last @, as a password may hold another one that was not escaped.
PASSWORD_BEFORE_HOST = re.compile(r"://[^:/]*:(.*)@", re.DOTALL)
PASSWORD_IN_OPTIONS = re.compile(r"(?:password|passwd|pwd|secret|token)=([^&;]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """The URL in an environment variable."""

    variable: str
    url: str = field(repr=False)

    @classmethod
    def named(cls, variable: str) -> "Address":
        """That in this variable, which must be set."""
        address = cls(variable, os.environ.get(variable, "").strip())
        if not address.url:
            remedy = f"Set it to the database's URL, as in {EXAMPLE}."
            raise InputError(Fault(f"the environment variable {variable} is not set", remedy))
        return address

    def fault(self, problem: str, remedy: str) -> InputError:
        """A fault of the database as a whole."""
        return InputError(Fault(problem, remedy, f"the database in {self.variable}"))

    def malformed(self) -> InputError:
        """The fault for a URL that cannot be taken apart. It shows no part of it."""
        remedy = f"Write it as in {EXAMPLE}. In a password, write @ as %40 and % as %25."
        return self.fault("its URL cannot be read", remedy)

    def explain(self, error: BaseException) -> str:
        """What the driver says of an error, on one line and without the password."""
        text = str(getattr(error, "orig", None) or error)
        for secret in sorted(self._secrets(), key=len, reverse=True):
            text = text.replace(secret, HIDDEN)
        return text.partition("\n")[0].strip()[:LONGEST_ERROR]

    def _secrets(self) -> set[str]:
        found = PASSWORD_BEFORE_HOST.findall(self.url)
        for spelling in (self.url, unquote_plus(self.url)):  # ODBC's options are escaped as a whole
            found += PASSWORD_IN_OPTIONS.findall(spelling)
        return {*found, *map(unquote, found)} - {""}
