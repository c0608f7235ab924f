"""Short names for values that are the same on every machine."""

import hashlib
import json


def digest(*parts: object) -> str:
    """Hash JSON values to 20 hexadecimal digits. The order of a mapping's keys plays no part."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]
