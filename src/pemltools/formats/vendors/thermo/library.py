"""Through opentfraw: the RAW files whose layout we do not know, such as those of triple quadrupoles.

It is not used for the others, because it puts an ion trap's profile one bin off, finds no trailers in older files,
takes the monoisotopic peak for the middle of the isolation, and holds all trailers in memory.
tests/vendors/test_thermo.py fails when these are mended.

It is native code, and runs in a process of its own, so that a crash costs one file.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import kind_or_text
from pemltools.formats.base.vendors.acquisition import isolation, peak_arrays, scan_window
from pemltools.formats.base.vendors.run_detection import msconvert_advice
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Precursor, Scan, Spectrum

ID = "controllerType=0 controllerNumber=1 scan={}"
_READER = """
import opentfraw, pickle, sys
try:
    raw = opentfraw.RawFile(sys.argv[1])
    for number in range(raw.first_scan, raw.last_scan + 1):
        pickle.dump(raw.scan(number), sys.stdout.buffer)
    end = ""
except BaseException as error:  # a panic is no Exception
    end = str(error) or repr(error)
pickle.dump(end, sys.stdout.buffer)
"""


def read(files: RunFiles, reading: Reading) -> Iterator[Spectrum]:
    if not find_spec("opentfraw"):
        raise files.lacking_extra("a kind of Thermo RAW file")
    heading = "The centroids were read by opentfraw, and this kind of RAW file was never compared with Thermo's library"
    reading.notes.warn_of(heading, [files.source.name])
    command = [sys.executable, "-P", "-c", _READER, str(files.path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        try:
            while isinstance(scan := pickle.load(process.stdout), dict):
                yield _spectrum(scan)
        except (EOFError, pickle.UnpicklingError):
            scan = "its reader crashed"
        finally:
            process.kill()
    if scan:
        remedy = f"Check that the file is whole. {msconvert_advice(files.source)}"
        raise ReadError(files.source, f"The RAW file cannot be read ({scan}).", remedy, kind="unreadable")


def _spectrum(scan: dict[str, Any]) -> Spectrum:
    params = [*known.level_params(scan["ms_level"]), known.CENTROID, known.TOTAL_CURRENT.of(scan["total_ion_current"])]
    params += {"+": [known.POSITIVE], "-": [known.NEGATIVE]}.get(scan["polarity"], [])
    how = [known.TIME_IN_MINUTES.of(scan["retention_time"])]
    how += [known.FILTER.of(scan["filter_string"])] if scan["filter_string"] else []
    arrays = peak_arrays(scan["mz"], scan["intensity"])
    window = scan_window(scan["low_mz"], scan["high_mz"])
    spectrum = Spectrum(ID.format(scan["scan_number"]), params, arrays, scans=[Scan(how, [window])])
    if scan["ms_level"] > 1 and (mz := scan["precursor_mz"]):
        ion = [known.SELECTED_MZ.of(mz), *known.charge_params((scan["charge"],) if scan["charge"] else ())]
        activation = kind_or_text(known.DISSOCIATION, scan["activation"] or "")
        activation += [known.COLLISION_ENERGY.of(scan["collision_energy"])] if scan["collision_energy"] else []
        isolated = isolation(scan["isolation_target_mz"] or mz, scan["isolation_width"] or 0)
        spectrum.precursors.append(Precursor([ion], isolated, activation))
    return spectrum
