"""Builds the library and the command-line tool, which need no ROS. colcon uses CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from setuptools import Extension, find_packages, setup

NAME = 'cbf_safety_filter'
SHARED = {f'{NAME}.share.{folder}': folder for folder in ('config', 'msg')}

setup(
    version=ElementTree.parse('package.xml').findtext('version'),
    packages=[*find_packages(include=[f'{NAME}*']), *SHARED],
    package_dir=SHARED,
    package_data={'': ['*.yaml', '*.msg', 'py.typed']},
    ext_modules=[
        Extension(
            f'{NAME}._kernel',
            sources=sorted(map(str, Path('kernel').glob('*.c'))),
            depends=sorted(map(str, Path('kernel').glob('*.h'))),
            include_dirs=[np.get_include()],
            extra_compile_args=Path('kernel/flags.txt').read_text().splitlines()[1:],
            optional=True,  # without a compiler the Python path runs, and says so
        )
    ],
)
