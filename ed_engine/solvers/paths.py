from ed_engine.formulation.paths import TOUCH_MW, Paths, find_paths, outside_zones

__all__ = ["TOUCH_MW", "Paths", "find_paths", "outside_zones"]
