"""`instar drive`"""

import logging
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from instar.cli import options
from instar.cli.output import Output
from instar.cli.train import learn
from instar.core.errors import InputError

_log = logging.getLogger(__name__)


@options.setting_flags(without=("seed", "duration", "robot"), ros="graph")
def drive(
    behaviour: options.BehaviourName,
    changes: options.Changes,
    robot: Annotated[
        str, Option(metavar="PROFILE", help="A name from `instar list`, or a YAML file.")
    ],
    arm: Annotated[bool, Option("--arm", help="Let the robot move.")] = False,
    wait: Annotated[
        bool, Option("--wait", help="Stay idle, and silent on cmd_vel, until `start` is called.")
    ] = False,
    until_done: Annotated[
        bool, Option("--until-done", help="End with the job: status 0 if it succeeded, or else 3.")
    ] = False,
    teach: Annotated[
        Path | None,
        Option(metavar="MODEL", help="Watch while you drive, and then learn this new model file."),
    ] = None,
    duration: Annotated[
        float, Option(min=0, help="Seconds to drive; by default until Ctrl-C.")
    ] = 0,
    namespace: options.Namespace = "",
    remap: options.Remap = None,
    use_sim_time: Annotated[bool, Option("--use-sim-time", help="Take time from /clock.")] = False,
    network: options.Network = False,
    remote_inference: Annotated[
        bool, Option("--remote-inference", help="Use `instar serve` on another computer.")
    ] = False,
    record_images: Annotated[
        bool, Option("--record-images", help="Put the camera's images in the bag.")
    ] = False,
    max_bag_mb: Annotated[
        float,
        Option(metavar="MB", help="Keep the bag within this size, by dropping its oldest part."),
    ] = 0,
    no_record: Annotated[bool, Option("--no-record", help="Leave no bag and no report.")] = False,
    foxglove: options.Foxglove = False,
    foxglove_port: options.FoxglovePort = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Control a physical robot in your ROS_DOMAIN_ID. It moves only with --arm."""
    from instar import behaviours, ros
    from instar.backends import chip_command
    from instar.behaviours import scenarios
    from instar.files.atomic import refuse_existing
    from instar.files.run_folder import RunFolder
    from instar.ros import graph, isolation, processes, supervisor

    output = Output(as_json)
    if until_done and duration and not wait:  # the drive is the job
        if "job.limit_s" in changes:
            raise InputError("With --until-done, --duration is job.limit_s: give only one of them.")
        changes, duration = changes | {"job.limit_s": duration}, 0
    settings = scenarios.for_robot(behaviour, changes | {"robot": robot} | scenarios.renamed(remap))
    if remote_inference and chip_command.given():
        _log.warning("With --remote-inference, the chip's Python is for `instar serve` to start.")
    if teach:
        if arm:
            raise InputError("With --teach you drive, and instar only watches: leave --arm out.")
        if not behaviours.find(settings.behaviour).learns_from_a_drive:
            raise InputError(f"{settings.behaviour} learns nothing from a drive.")
        refuse_existing(teach)
    ros.require(namespace)
    mode = graph.Mode(
        physical=True,
        realtime=True,
        arm=arm,
        remote_inference=remote_inference,
        record_images=record_images,
        use_sim_time=use_sim_time,
        limit_s=float(duration),
        foxglove_port=options.view_port(foxglove, foxglove_port),
        wait=wait,
        until_done=until_done,
        teach=bool(teach),
        record=not no_record,
        max_bag_mb=float(max_bag_mb),
    )
    folder = RunFolder.create(out, settings)
    environment = isolation.users_domain(network=network)
    try:
        processes.run_graph(settings, mode, folder, environment, namespace, output.descriptors)
    except supervisor.NodeError as error:
        if error.exit_code == 2:  # the node has named the fault and its fix
            raise Exit(2) from None
        raise
    if folder.summary.exists():
        summary = folder.read_summary()
        kept = "The bag and the report are" if folder.report.exists() else "What it left is"
        output.say(f"{summary['outcome']}\nStopped. {kept} in {folder.path}")
        if teach:
            if summary["recording"]["fault"]:
                raise InputError(
                    "The bag holds only the start of the drive, so no model is made. Make room, and"
                    " teach it again."
                )
            given = [f"{key}={value}" for key, value in changes.items()]
            summary |= learn(output, behaviour, settings, folder.bag, teach, robot, given)
        output.result(summary)
    elif teach:
        raise InputError(
            f"The recording in {folder.path} was not finished, so no model is made. Check that the"
            " disk has room, and teach it again."
        )
    if status := supervisor.job_status(mode, folder):
        raise Exit(status)
