"""Removes a loudspeaker's echo from a microphone, and keeps the local talker.

`clean` does that for whole recordings, and a `Canceller` for a call as it goes on.
"""

from . import _native
from ._canceller import Canceller, VoiceActivity
from ._clean import clean
from ._settings import Settings
from ._stats import Stats

__all__ = ["Canceller", "Settings", "Stats", "VoiceActivity", "clean"]
__version__: str = _native.version()
