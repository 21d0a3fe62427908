"""`[hydro]`: plants whose output is given."""

from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.plants import Plant
from ed_engine.inputs.case.section import PlantsSection
from ed_engine.inputs.reading import File


class HydroSection(PlantsSection):
    file: File


class HydroPart(Part):
    def __init__(self, section: HydroSection, files: Files) -> None:
        series = files.series(section.file, section, "hydro", None, hold=True)
        files.feeds["hydro"] = Feed(series, "hydro", may_be_negative=True)  # pumping is negative hydro
        files.plants.fixed += [Plant(name, series.source, section.buses.get(name, "")) for name in series.names]
        files.check_names("buses under [hydro]", section.buses, series.names, "one of its plants")
