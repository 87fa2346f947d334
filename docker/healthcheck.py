"""The image's health check. The ready file has the HTTP address, whatever the config or the flags made it."""

import json
import os
import sys
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

# A standby answers 503, and so does a primary that waits for NATS. A restart would help neither.
_ALIVE = (200, 503)


def main() -> int:
    try:
        url = json.loads(Path(os.environ["SEAWALL_READY_FILE"]).read_bytes())["url"]
        connection = HTTPConnection(urlsplit(url).netloc, timeout=4)
        connection.request("GET", "/healthz")
        answer = connection.getresponse()
        print(answer.status, answer.read().decode())
    except (OSError, HTTPException) as error:
        print(f"the venue is not answering: {error}")
        return 1
    return 0 if answer.status in _ALIVE else 1


if __name__ == "__main__":
    sys.exit(main())
