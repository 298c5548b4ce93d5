from benchmarks.results.page import Page

PARTS = ("physics", "sensors", "inference", "rest")
RATIO = "{ratio:.2f} ({least_ratio:.2f} to {greatest_ratio:.2f})"


def write(page: Page) -> None:
    page.text("## Speed")
    for part in (_loop, _footprint, _kernel_cache, _lattice):
        part(page)


def _loop(page: Page) -> None:
    page.text(
        "The first table times one control step on `emulator`, without building the world. A"
        " direct step is compared with the time inside its PyBullet calls and compiled kernels."
        " A lockstep step is compared with a direct step plus a bare rclpy ring that has the"
        " same hops and messages. Each ratio is that of the medians of five rounds, with the"
        " least and greatest of one round in brackets."
    )
    rows = page.benchmark("loop")
    page.table(
        [
            "Behaviour",
            "Set-up (ms)",
            "Direct (µs)",
            *(f"{part} (%)" for part in PARTS),
            "Ratio to native code",
            "Lockstep (µs)",
            "Ratio to its peer",
        ],
        (
            [
                direct["name"].removeprefix("direct_"),
                f"{1e3 * direct['set_up_s']:.0f}",
                f"{1e6 * direct['ours_s']:.0f}",
                *(f"{100 * direct[part]:.0f}" for part in PARTS),
                RATIO.format_map(direct),
                f"{1e6 * ros['ours_s']:.0f}",
                RATIO.format_map(ros),
            ]
            for direct, ros in zip(rows[::2], rows[1::2], strict=True)
        ),
    )
    page.text(
        "Pursuit has the least native code to compare with. Its geometry is compiled, so its"
        " controller and simulator nodes load numba, as escape's do."
    )


def _footprint(page: Page) -> None:
    page.text(
        "The next table compares a start and a drive with bare rclpy nodes that import NumPy."
        " The start is the median of seven, with warm caches and the report included. Memory is"
        " the proportional set size, summed over the command, its fork server and its nodes."
    )
    names = (
        "`run wall_following --duration 0.5`, CPU seconds",
        "`drive wall_following --arm`, MB",
        "`drive wall_following`, MB",
    )
    page.table(
        ["Command", "instar", "Bare", "Bare nodes", "Ratio"],
        (
            [name, f"{r['ours']:.3g}", f"{r['bare']:.3g}", r["bare_nodes"], f"{r['ratio']:.2f}"]
            for name, r in zip(names, page.benchmark("footprint"), strict=True)
        ),
    )


def _kernel_cache(page: Page) -> None:
    page.text(
        "instar keeps compiled kernels in [a cache of its own](guides/install.md#caches). The next"
        " table times a process that starts wall following's emulator with warm caches. Each"
        " figure is the median of seven, with the least and greatest of one round in brackets."
    )
    (row,) = page.benchmark("kernel_cache")
    loss = f"{row['peer_s'] - row['ours_s']:.2f} ({{least_gain_s:.2f}} to {{greatest_gain_s:.2f}})"
    page.table(
        ["Cache", "CPU seconds", "Seconds more than instar's", "Resident memory (MB)"],
        [
            ["instar's", f"{row['ours_s']:.2f}", "", f"{row['ours_mb']:.0f}"],
            ["numba's", f"{row['peer_s']:.2f}", loss.format_map(row), f"{row['peer_mb']:.0f}"],
        ],
    )


def _lattice(page: Page) -> None:
    page.text(
        "The last table times an 80 ms window of the 16x16 lattice, against the same in Brian2."
    )
    page.table(
        [
            "Peer",
            "Signs",
            "Milliseconds",
            "Times as fast",
            "Spikes in 30 windows",
            "Brian2's spikes",
        ],
        (
            [
                r["peer"],
                "By cell" if "dale" in r["name"] else "By synapse",
                f"{1e3 * r['ours_s']:.2f}",
                f"{r['speedup']:.1f}",
                r["spikes"],
                r["peer_spikes"],
            ]
            for r in page.benchmark("lattice")
        ),
    )
