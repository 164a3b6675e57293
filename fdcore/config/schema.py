"""`python -m fdcore.config.schema [PATH]` writes the JSON schema, by default to config/schema.json."""

import json
import sys
from pathlib import Path

from fdcore.config import json_schema

if __name__ == "__main__":
    target = Path(sys.argv[1] if sys.argv[1:] else "config/schema.json")
    target.write_text(json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
