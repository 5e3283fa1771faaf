# SPDX-License-Identifier: GPL-2.0-only
"""make deb, and make install for a packager."""

import re
import shutil

from installing import TOOLS, VERSION, paths_under, run


def assert_has_extcap(root):
    """It must be where this system's Wireshark looks."""
    [folder] = re.findall(r"(?m)^(?:Global )?Extcap path:\s*/(.*)",
                          run("tshark -G folders").stdout)
    assert run([root / folder / "canwire", "--extcap-interfaces"]
               ).stdout.startswith(f"extcap {{version={VERSION}}}")


def test_lintian_has_no_error_or_warning(packages):
    assert set(packages) == {"can-adapters-dkms", "can-adapters-utils"}
    run(["lintian", "--fail-on", "error,warning", *packages.values()])


def test_packages_and_tools_have_the_version(packages, tmp_path):
    for path in packages.values():
        assert run(["dpkg-deb", "-f", path, "Version"]).stdout.split() == [
            VERSION]
    run(["dpkg-deb", "-x", packages["can-adapters-utils"], tmp_path])
    for tool in TOOLS:
        assert VERSION in run(
            [tmp_path / "usr/bin" / tool, "--version"]).stdout.split()
        assert (tmp_path / f"usr/share/man/man8/{tool}.8.gz").exists()
    assert_has_extcap(tmp_path)


def test_destdir_upgrade_and_uninstall(checkout, tmp_path):
    older = shutil.copytree(checkout, tmp_path / "older")
    (older / "VERSION").write_text("0.0.1\n")
    (older / "packaging/examples/dropped.conf").touch()
    destdir = tmp_path / "a root"
    (destdir / "usr/lib/udev").mkdir(parents=True)
    (destdir / "opt").mkdir()
    (destdir / "opt/not-ours").touch()
    before, source = paths_under(destdir), paths_under(checkout)

    def make(*words, cwd=checkout):
        run(["make", f"DESTDIR={destdir}", *words], cwd=cwd, CFLAGS="-O0")
        return paths_under(destdir)

    assert "/usr/local/share/doc/can-adapters/examples/dropped.conf" in make(
        "install", cwd=older)
    installed = make("install", "PREFIX=/opt/can")
    assert installed >= {
        *(f"/opt/can/bin/{tool}" for tool in TOOLS),
        *(f"/opt/can/share/man/man8/{tool}.8" for tool in TOOLS),
        "/usr/lib/modprobe.d/can-adapters.conf",
        "/usr/lib/udev/rules.d/70-can-adapters.rules",
        f"/usr/src/can-adapters-{VERSION}/dkms.conf"}
    assert not [path for path in installed
                if path.startswith("/usr/local") or "0.0.1" in path]
    assert_has_extcap(destdir)
    assert "ExecStart=/opt/can/bin/canattach " in (
        destdir / "usr/lib/systemd/system/canattach@.service").read_text()

    assert make("uninstall") == before
    assert make("uninstall") == before
    assert paths_under(checkout) == source


def test_relative_prefix_is_refused(checkout, tmp_path):
    result = run(["make", "install", f"DESTDIR={tmp_path}", "PREFIX=usr"],
                 cwd=checkout, check=False)
    assert result.returncode
    assert "must be absolute" in result.stderr
    assert not paths_under(tmp_path)
