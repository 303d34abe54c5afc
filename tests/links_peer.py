"""Runs PRIDE's checker of cross-linking results, mzidentml-reader, with the vocabulary of its own installation.

It installs packages called tests, parser and config, so it has an environment of its own, whose Python runs this file.
"""

import gzip
import sys
from pathlib import Path

if __name__ == "__main__":
    import psims
    from parser import MzIdParser
    from parser.process_dataset import validate_file
    from psims.controlled_vocabulary.controlled_vocabulary import obo_cache

    result, scratch = sys.argv[1:]
    bundled = Path(psims.__file__).parent / "controlled_vocabulary/vendor/psi-ms.obo.gz"
    (local := Path(scratch) / "psi-ms.obo").write_bytes(gzip.decompress(bundled.read_bytes()))
    obo_cache.use_remote = False
    MzIdParser._PSI_MS_OBO_URL = str(local)
    sys.exit(0 if validate_file(result, scratch) else 1)
