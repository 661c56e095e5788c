"""Check the built-in rules while a wheel is built, so that no user's first run has to.

An editable install is left without them: it uses the user's cache, as a checkout does.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import MagicMock

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CheckedRules(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        self.cache = TemporaryDirectory()
        env = os.environ | {"COMPLIANCE_CACHE_DIR": self.cache.name}
        subprocess.run([sys.executable, "-B", __file__], env=env, check=True)
        for entry in Path(self.cache.name).glob("*.rulebook"):
            entry.chmod(0o644)
            build_data["force_include"][str(entry)] = f"compliance/_data/checked/{entry.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            self.cache.cleanup()


def fill_cache() -> None:
    """Load the rules of this source tree, with their examples and without.

    Installing Polars for the build would take longer than all the rest, so a stand-in is imported.
    The checker only asks it whether a rule's pattern is valid. `make lint` asks the real one, and a
    pattern that is not valid still stops the run that uses it.
    """
    sys.modules["polars"] = polars = MagicMock()
    sys.path.insert(0, str(Path(__file__).parent))
    import compliance.language.checker  # noqa: F401
    from compliance.language.loader import load_rulebook
    from compliance.support.process import own_the_process

    own_the_process()
    polars.reset_mock()
    load_rulebook(examples=True)
    load_rulebook(examples=False)
    if others := {name for name, _, _ in polars.mock_calls} - {"Series", "Series().str.contains"}:
        sys.exit(f"The build has no Polars, but checking the rules called its {sorted(others)}.")


if __name__ == "__main__":
    fill_cache()
