FROM ros:jazzy

# PyBullet has no wheel for this image's Python 3.12, so it compiles here.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends build-essential python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/instar
COPY . .
SHELL ["/bin/bash", "-c"]
RUN source /opt/ros/jazzy/setup.bash && make install workspace

ENV PATH=/opt/instar/.venv/bin:$PATH
# ros2 launch runs on the system's Python, and the launch files import instar.
ENV PYTHONPATH=/opt/instar/src:/opt/instar/.venv/lib/python3.12/site-packages
WORKDIR /results
ENTRYPOINT ["/bin/bash", "-c", "source /opt/ros/jazzy/setup.bash && source /opt/instar/ros2_ws/install/local_setup.bash && exec \"$@\"", "--"]
CMD ["instar", "run", "wall_following"]
