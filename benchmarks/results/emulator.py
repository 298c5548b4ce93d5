from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Emulator\n\nThe table times one whole inference call on `emulator`, against"
        " `reference`, which gives the same spikes. The network `learning` has on-chip PES. The"
        " last three are rings of sparsely wired cores. Times are by the wall clock, from the best"
        " of 7 rounds that the two take in turn. CPU time is that of all threads. A round's first"
        " call finds the processor's caches filled by the other emulator, and the warm figure"
        " leaves it out. A ring's round has two calls. Pursuit's call lasts only three steps, and"
        " about half of it is Python."
    )
    page.table(
        [
            "Network",
            "Neurons",
            "Microseconds",
            "CPU microseconds",
            "Times as fast",
            "Times as fast, warm",
            "Nanoseconds per neuron or synaptic event",
        ],
        (
            [
                row["name"],
                row["neurons"],
                f"{1e6 * row['ours_s']:.0f}",
                f"{1e6 * row['cpu_s']:.0f}",
                f"{row['speedup']:.0f}",
                f"{row['warm_speedup']:.0f}",
                f"{row['ns_per_neuron_or_event']:.2f}",
            ]
            for row in page.benchmark("emulator")
        ),
    )
    page.text(
        "NIR's convolutional network, `cnn_sinabs.nir`, has 8,970 cells and 1.1 million weights."
        " Each simulator runs it for 300 steps on the same random input spikes, in a process of its"
        " own. snnTorch and Brian2 use floating point, so their spikes differ a little from the"
        " chip's. Brian2's time is its program's simulation loop alone, and its memory while"
        " running is that program's. The other figures for memory are of a whole Python process."
    )
    page.table(
        [
            "Input spikes per line and step",
            "Simulator",
            "Milliseconds",
            "CPU milliseconds",
            "Spikes",
            "MB at the peak, building included",
            "MB while running",
        ],
        (
            [
                row["input_rate"],
                row["name"],
                f"{1e3 * row['wall_s']:.1f}",
                f"{1e3 * row['cpu_s']:.1f}",
                f"{row['spikes']:,}",
                f"{row['peak_mb']:.0f}",
                f"{row['running_mb']:.0f}",
            ]
            for row in page.benchmark("convolutional")
        ),
    )
