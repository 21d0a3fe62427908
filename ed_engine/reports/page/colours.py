"""The colours of the charts. Red is kept for what is wrong."""

INK, MUTED, GRID, PALE = "#1b2733", "#5b6876", "#e6eaee", "#cfd6dd"
ACCENT, GOOD, WARNING, BAD, SURPLUS = "#1f5f99", "#2a7f62", "#e0a030", "#d1242f", "#8e44ad"
ROUTINE = "#d5d9de"  # a shortage that is expected

# For things in no order, such as methods: Okabe and Ito's, which stay apart for colour-blind readers.
DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a7a7a", "#b8a900")

BY_KIND = {
    "hydro": ("#4a90c8", "#a9d0ee", "#2b6399", "#7db4de"),
    "renewable": ("#4fa878", "#a5d6a7", "#2a7f62", "#c9e4a0"),
    "thermal": ("#f2d48a", "#e9a94f", "#cf7a3a", "#96573c", "#5f4b4b", "#a89f94", "#d9b8a0", "#7d7f4f", "#c4b454",
                "#b5838d", "#6d6875", "#e3dccb"),
}  # fmt: skip
OF_OTHER_KINDS = ("#8e7cc3", "#c3b5e6", "#5e4b9c", "#ab9bd6")

# What a reader expects of a fuel whose name matches the pattern. The first that is still free is taken.
BY_FUEL = (
    (r"gas|methane|\bl?ng\b", "#e9a94f"), (r"gas|methane|\bl?ng\b", "#f2d48a"),
    ("brown|lignite", "#96573c"), ("coal", "#5f4b4b"), ("nuclear|uranium", "#b5838d"),
    ("oil|diesel|kerosene", "#cf7a3a"), ("oil|diesel|kerosene", "#d9b8a0"), ("bio|wood|waste", "#7d7f4f"),
    ("^other", "#a89f94"),
)  # fmt: skip
