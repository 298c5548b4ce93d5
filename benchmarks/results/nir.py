from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## NIR graphs\n\nEach graph gets the input spikes that `reference` got over at least 200"
        " steps. The columns are its spikes over the chip's, the correlation of the cells' counts,"
        " and the share of all spikes that both have in the same cell and step."
    )
    keys = ("spike_ratio", "count_correlation", "same_step")
    page.table(
        ["Circuit and simulator", "Spikes", "Correlation", "Same step"],
        ([row["name"], *(f"{row[k]:.3f}" for k in keys)] for row in page.benchmark("nir_graphs")),
    )
