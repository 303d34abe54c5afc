"""Puts the spots and wells of a pick list or log into a document."""

from collections.abc import Iterable

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.spots import SpotRow, read_spots
from pemltools.formats.experiment.wells import analytes_in, plain_label
from pemltools.io.source import Source
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Gel, GelItem, products, title
from pemltools.workflows.experiments.draft import Draft


class Layout:
    """The gels and plates of a document, by name."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.plates = {(plate.name or "").lower(): plate for plate in draft.document.plates}
        self.wells = {(p.id, plain_label(title(well))): well for p in draft.document.plates for well in p.wells}
        self.spots = {(gel.id, plain_label(title(item))): item for gel in draft.gels() for item in products(gel)}

    def held(self, well: peml.Well) -> list[str]:
        by_id = self._draft.index.by_id
        return analytes_in(well.id, lambda id: ((c.analyte_ref, c.well_ref) for c in by_id[id].contents))

    def shared_wells(self) -> Iterable[str]:
        for plate in self._draft.document.plates:
            for well in plate.wells:
                if len(held := self.held(well)) > 1:
                    spots = listing((title(self._draft.index.by_id[id]) for id in held), "and")
                    yield f"{well_name(plate, well)} holds the spots {spots}."

    def take(self, source: Source, gel: str | None, plate: str | None, analyte: str | None, replaces: bool) -> None:
        """With `replaces`, the source is a corrected one, and what it says of a well holds alone."""
        notes = self._draft.notes
        rows = read_spots(source, self._draft.notes)
        names = dict.fromkeys(row.gel for row in rows if row.spot)
        gels = {name: self._gel(gel if gel and len(names) == 1 else name, analyte) for name in names}
        said: dict[tuple[str, str], object] = {}
        for row in rows if replaces else ():
            if row.well:
                self._well(row.plate or plate or "", row.well).contents.clear()
        for row in rows:
            spot = self._spot(gels[row.gel], row, said) if row.spot else None
            if row.well:
                well = self._well(row.plate or plate or "", row.well)
                well.use = row.use or (None if replaces else well.use)
                origin = self._well(row.from_plate, row.from_well) if row.from_well else None
                content = peml.Content(analyte_ref=spot.id if spot else None, well_ref=origin.id if origin else None)
                if (spot or origin) and origin is not well and content not in well.contents:
                    well.contents.append(content)
            elif row.plate:
                notes.warn_of(f"These spots of {source.name} have a plate but no well", [row.spot])

    def _gel(self, name: str, analyte: str | None) -> Gel:
        draft = self._draft
        if gels := [gel for gel in draft.gels() if name.lower() in (gel.id.lower(), (gel.name or "").lower())]:
            return gels[0]
        if not name and draft.gels():
            return draft.gel(None)
        if blank := [gel for gel in draft.gels() if not gel.name and not products(gel) and not analyte]:
            blank[0].name = name
            return blank[0]
        if not analyte and len(draft.document.samples) > 1:
            remedy = (
                f"Say which sample was run on it: {mention('--analyte')} "
                f"{listing(sample.id for sample in draft.document.samples)}."
            )
            raise UsageError(draft.path, f"The gel {quote(name)} is not in the document.", remedy)
        made: Gel = draft.add(
            draft.document.steps, peml.Gel2D, "gel", name or None, analyte_ref=analyte or draft.document.samples[0].id
        )
        draft.notes.warn(f"The gel {quote(title(made))} was added, as a gel of {made.analyte_ref}.")
        return made

    def _spot(self, gel: Gel, row: SpotRow, said: dict[tuple[str, str], object]) -> GelItem:
        draft = self._draft
        if not (spot := self.spots.get((gel.id, row.spot))):
            items, kind = (gel.spots, peml.Spot) if isinstance(gel, peml.Gel2D) else (gel.bands, peml.Band)
            spot = self.spots[gel.id, row.spot] = draft.add(items, kind, f"{gel.id}_spot", row.spot)
            draft.index.makers[spot.id] = gel
        for field, value in row.fields.items():
            if said.setdefault((spot.id, field), value) != value:
                draft.notes.warn_of(
                    "These spots are listed twice with different values; the first were kept", [row.spot]
                )
            elif hasattr(spot, field):
                if getattr(spot, field) not in (None, value):
                    draft.notes.warn_of("The earlier values of these spots were replaced", [row.spot])
                setattr(spot, field, value)
        return spot  # type: ignore[no-any-return]

    def _well(self, plate_name: str, name: str) -> peml.Well:
        draft = self._draft
        if not (plate := self.plates.get(plate_name.lower())):
            plate = draft.add(draft.document.plates, peml.Plate, "plate", plate_name or None)
            self.plates[plate_name.lower()] = plate
        if (plate.id, name) not in self.wells:
            self.wells[plate.id, name] = draft.add(plate.wells, peml.Well, plate.id, name)
        return self.wells[plate.id, name]


def well_name(plate: peml.Plate, well: peml.Well) -> str:
    return f"Well {title(well)}" + (f" of {plate.name}" if plate.name else "")
