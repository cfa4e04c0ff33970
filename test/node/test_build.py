import subprocess
import sys

from scenes import ROOT


def test_our_package_is_installed_after_whatever_ament_package_installs(tmp_path):
    """From Lyrical on, that is where the generated messages bring an empty __init__.py."""
    (tmp_path / 'late.cmake').write_text('install(CODE "set(installed_by_ament_package 1)")')
    (hook := tmp_path / 'hook.cmake').write_text(
        f'set(late_DIR "{tmp_path}")\nset(AMENT_EXTENSIONS_ament_package "late:late.cmake")'
    )
    options = f'-DCMAKE_PROJECT_INCLUDE={hook}', f'-DPython3_EXECUTABLE={sys.executable}'
    subprocess.run(
        ['cmake', '-S', ROOT, '-B', tmp_path / 'build', *options], check=True, timeout=250
    )
    script = (tmp_path / 'build' / 'cmake_install.cmake').read_text()
    assert script.index('installed_by_ament_package') < script.index(f'"{ROOT}/cbf_safety_filter/"')
