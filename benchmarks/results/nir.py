from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Exported NIR graphs\n\nEach exported graph gets the input spikes that the emulated"
        " chip got, for at least 200 steps. The columns give the ratio of its spike count to the"
        " chip's, the correlation of the cells' counts, and the share of spikes that both have in"
        " the same cell and step."
    )
    keys = ("spike_ratio", "count_correlation", "same_step")
    page.table(
        ["Circuit and simulator", "Spikes", "Correlation", "Same step"],
        ([row["name"], *(f"{row[k]:.3f}" for k in keys)] for row in page.benchmark("nir_graphs")),
    )
