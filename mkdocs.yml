site_name: instar
site_description: Insect brain circuits as robot controllers on ROS 2
use_directory_urls: false  # so that the site also works from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
extra_css: [tables.css]
markdown_extensions: [md_in_html]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - Experiment:
      - guides/install.md
      - guides/running.md
      - guides/reports.md
      - guides/faults.md
      - guides/experiments.md
      - guides/cost.md
      - guides/bags.md
  - Drive a robot:
      - guides/simulator.md
      - guides/gazebo.md
      - guides/robots.md
      - guides/jobs.md
      - guides/safety.md
      - guides/air-sensors.md
      - guides/camera.md
      - guides/ros.md
      - guides/parameters.md
      - guides/live-view.md
  - Extend:
      - guides/loihi.md
      - guides/own-circuit.md
      - guides/train-network.md
      - guides/own-network.md
      - guides/new-behaviour.md
      - guides/several-circuits.md
      - architecture.md
  - Scenarios:
      - scenarios/wall-following.md
      - scenarios/route-following.md
      - scenarios/escape.md
      - scenarios/room-escape.md
      - scenarios/pursuit.md
      - scenarios/drone-pursuit.md
      - scenarios/odour-tracking.md
      - scenarios/leak-search.md
      - scenarios/building-air.md
      - scenarios/sentry.md
  - Circuits:
      - circuits/mushroom-body.md
      - circuits/route-memory.md
      - circuits/cercal.md
      - circuits/dragonfly.md
      - circuits/olfaction.md
  - results.md
  - benchmarks.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/topics.md
      - reference/circuits.md
      - reference/python.md
      - reference/files.md
      - reference/tables.md
