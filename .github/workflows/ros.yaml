name: ROS 2

on: [push, pull_request]

jobs:
  colcon:
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    runs-on: ubuntu-latest
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 45
    env:
      CBF_REQUIRE_LAUNCH: 1  # a skipped launch test is a failure here
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
      PIP_BREAK_SYSTEM_PACKAGES: 1
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/cbf_safety_filter
      - name: Install dependencies
        run: |
          apt-get update
          apt-get install -y python3-pip
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths src --ignore-src
          numpy=$(python3 -c 'import numpy; print(numpy.__version__)')
          python3 -m pip install -c src/cbf_safety_filter/scripts/requirements/tools.txt \
            casadi daqp mcap rosbags "numpy==$numpy"
      - name: Build and test
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          colcon build
          colcon test --event-handlers console_direct+
          colcon test-result --verbose

  wheels:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: '3.11'
      - run: scripts/test
      - run: scripts/sanitize
