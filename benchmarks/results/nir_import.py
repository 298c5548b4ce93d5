from benchmarks.nir_import import STEPS, TRIALS
from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Imported NIR graphs\n\nThe three graphs of the NIR paper (Pedersen et al. 2024) run on"
        " `emulator`. *Same step* is the share of the spikes in either run that both have, in the"
        " same cell and step, once the layers' delay is taken out. *Counts* is the cosine between"
        f" the cells' counts. The random rows are means of {TRIALS} inputs at that input's rates,"
        " or for the convolutional network of 3 inputs of 300 steps, at 0.05 spikes per step. The"
        " second Braille network was trained with a reset by subtraction, which NIR cannot say."
    )
    rows = page.benchmark("nir_import")
    layers = [(row["name"].split("|"), row) for row in rows if "counts" in row]
    page.table(
        ["Graph", "Compared with", "Layer", "Same step", "Counts"],
        ([*names, f"{row['same_step']:.2f}", f"{row['counts']:.3f}"] for names, row in layers),
    )
    page.text(
        "The next table has networks of 64, 32 and 10 cells that were trained on scikit-learn's"
        f" digits, as {STEPS} steps of random spikes. It gives how often the emulated chip decides"
        " as the network does in its own simulator, on digits that were held out."
    )
    keys = ("right", "same_decision", "without_reset")
    page.table(
        ["Trained in", "Digits", "Right there", "Same decision, with `reset`", "Without"],
        ([r["name"], r["inputs"], *(f"{r[k]:.1%}" for k in keys)] for r in rows if "right" in r),
    )
